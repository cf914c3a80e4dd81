package intake

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"lightloom/circuit/planning"
	"lightloom/internal/suggest"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

// The limits of one lease.
const (
	maxLeaseLinks    = 200
	maxLeaseChannels = 4096
	maxSiteNodes     = 16
)

// LeaseRequest asks for a virtual optical network. Only Links is needed.
type LeaseRequest struct {
	Name string `json:"name,omitempty"`
	// Project is to own the lease. It is by default the caller's, and only an operator names another.
	Project string `json:"project,omitempty"`
	// Sites names endpoints that may be any of some nodes. Each is the same node in all links.
	Sites map[string][]string `json:"sites,omitempty"`
	Links []LeaseLink         `json:"links"`
	When
	opticalvisor.Settings
}

func (LeaseRequest) isRequest() {}

// LeaseLink asks for channels that all take one route.
type LeaseLink struct {
	// From and To each name a ROADM or a site.
	From     string `json:"from"`
	To       string `json:"to"`
	Channels int    `json:"channels"`
	// WidthGHz is that of each channel, and 50 by default or, with a rate, that of the mode.
	WidthGHz *float64 `json:"width_ghz,omitempty"`
	// RateGbps is what each channel can carry with its margin, and without a relay.
	RateGbps     *float64 `json:"rate_gbps,omitempty"`
	MaxLatencyMS *float64 `json:"max_latency_ms,omitempty"`
	// Avoid names nodes, links and risk groups.
	Avoid []string `json:"avoid,omitempty"`
	// Disjoint names a group. The links of a group share neither a fibre nor a risk group.
	Disjoint string `json:"disjoint,omitempty"`
	// Patched ends each channel at two transceivers that are patched to packet switches, at one rate.
	Patched bool `json:"patched,omitempty"`
}

// LeaseChange holds the fields of a lease that are to change. A list or a map replaces the whole of the present one.
type LeaseChange struct {
	Name  *string             `json:"name,omitempty"`
	Sites map[string][]string `json:"sites,omitzero"`
	Links []LeaseLink         `json:"links,omitzero"`
	WhenChange
	ProxyChange
}

func (LeaseChange) isRequest() {}

// ProxyChange is the part of a change that concerns the controller of a lease or a slice.
type ProxyChange struct {
	// Controller is empty for none.
	Controller   *string                   `json:"controller,omitempty"`
	OpenFlow     *topology.OpenFlowVersion `json:"openflow,omitempty"`
	RequestsPerS *float64                  `json:"requests_per_s,omitempty"`
}

// Reconfigure returns settings with a change made to them.
func Reconfigure(settings opticalvisor.Settings, change ProxyChange) opticalvisor.Settings {
	settings.Controller = *cmp.Or(change.Controller, &settings.Controller)
	settings.OpenFlow = *cmp.Or(change.OpenFlow, &settings.OpenFlow)
	settings.RequestsPerS = *cmp.Or(change.RequestsPerS, &settings.RequestsPerS)
	return settings
}

// LeaseWish is the checked virtual topology of a request, for the embedder and in the network's own names.
type LeaseWish struct {
	opticalvisor.Request
	network *topology.Network
	Named   LeaseRequest
	// sites has the index of each site that has a name.
	sites map[string]int
}

// ResolveLease checks the sites and the links of a request.
func ResolveLease(network *topology.Network, r LeaseRequest) (LeaseWish, error) {
	w := LeaseWish{network: network, Named: r, sites: map[string]int{}}
	if err := cmp.Or(checkCount("links", len(r.Links), maxLeaseLinks), w.resolveSites()); err != nil {
		return LeaseWish{}, err
	}
	channels := 0
	w.Named.Links = slices.Clone(r.Links)
	for i := range w.Named.Links {
		link, err := w.resolveLink(&w.Named.Links[i])
		if err != nil {
			return LeaseWish{}, inItem("links", i, err)
		}
		w.Links, channels = append(w.Links, link), channels+link.Channels
	}
	if channels > maxLeaseChannels {
		return LeaseWish{}, Invalid("links", fmt.Errorf("they have %d channels; the limit is %d", channels,
			maxLeaseChannels))
	}
	for name, site := range w.sites {
		if !slices.ContainsFunc(w.Links, func(l opticalvisor.Link) bool { return l.From == site || l.To == site }) {
			return LeaseWish{}, Invalid("sites", fmt.Errorf("no link ends at %s", suggest.Quote(name)))
		}
	}
	return w, nil
}

func checkCount(field string, count, most int) error {
	switch {
	case count == 0:
		return Invalid(field, errors.New("there is none, and at least one is needed"))
	case count > most:
		return Invalid(field, fmt.Errorf("it has %d entries; the limit is %d", count, most))
	}
	return nil
}

// inItem moves the blame from a field to that field in an item of a list.
func inItem(list string, i int, err error) error {
	return Invalid(fmt.Sprintf("%s[%d]", list, i), err)
}

func (w *LeaseWish) resolveSites() error {
	sites := w.Named.Sites
	if w.Named.Sites = nil; len(sites) > 0 {
		w.Named.Sites = map[string][]string{}
	}
	for _, site := range slices.Sorted(maps.Keys(sites)) {
		if _, err := w.network.FindNode(site); err == nil || site == "" {
			return Invalid("sites", fmt.Errorf("%s cannot name a site, since it is empty or names a node",
				suggest.Quote(site)))
		}
		field := "sites." + site
		if err := cmp.Or(CheckLine("sites", site), checkCount(field, len(sites[site]), maxSiteNodes)); err != nil {
			return err
		}
		var nodes []topology.NodeIndex
		for _, name := range sites[site] {
			node, err := findLeasable(w.network, field, name)
			if err != nil {
				return err
			}
			if !slices.Contains(nodes, node) {
				nodes, w.Named.Sites[site] = append(nodes, node), append(w.Named.Sites[site], w.network.Nodes[node].Name)
			}
		}
		w.sites[site], w.Sites = len(w.Sites), append(w.Sites, nodes)
	}
	return nil
}

func findLeasable(network *topology.Network, field, name string) (topology.NodeIndex, error) {
	index, err := FindNode(network, field, name)
	switch {
	case err != nil:
	case network.Nodes[index].Kind == topology.Domain:
		err = Invalid(field, fmt.Errorf("%s, in which nothing can be reserved", network.Nodes[index].Describe()))
	case network.Nodes[index].Kind != topology.ROADM:
		err = Invalid(field, fmt.Errorf("%s, and only a ROADM adds and drops light", network.Nodes[index].Describe()))
	}
	return index, err
}

// resolveEnd returns the index of a site, and makes one of a node.
func (w *LeaseWish) resolveEnd(field string, name *string) (int, error) {
	if site, named := w.sites[*name]; named {
		return site, nil
	}
	node, err := findLeasable(w.network, field, *name)
	if err == nil {
		*name, w.Sites = w.network.Nodes[node].Name, append(w.Sites, []topology.NodeIndex{node})
	}
	return len(w.Sites) - 1, err
}

func (w *LeaseWish) resolveLink(named *LeaseLink) (link opticalvisor.Link, err error) {
	if link.From, err = w.resolveEnd("from", &named.From); err != nil {
		return link, err
	}
	if link.To, err = w.resolveEnd("to", &named.To); err != nil {
		return link, err
	}
	if named.From == named.To {
		return link, Invalid("to", fmt.Errorf("from and to are both %s; a link joins two nodes", named.From))
	}
	if link.Channels = named.Channels; link.Channels < 1 || link.Channels > maxLeaseChannels {
		return link, Invalid("channels", fmt.Errorf("%d: it must be from 1 to %d", link.Channels, maxLeaseChannels))
	}
	named.WidthGHz = widthOrDefault(named.RateGbps, named.WidthGHz)
	if _, link.Width, err = resolveChannel(w.network.Band, nil, named.WidthGHz); err != nil {
		return link, err
	}
	if link.MaxLatency, err = ResolveDuration("max_latency_ms", named.MaxLatencyMS, time.Millisecond); err != nil {
		return link, err
	}
	channel := LightpathWish{network: w.network, Named: LightpathRequest{Avoid: named.Avoid}}
	channel.Request = planning.Request{From: w.onlyNode(link.From), To: w.onlyNode(link.To)}
	err = cmp.Or(channel.resolveAvoid(), CheckLine("disjoint", named.Disjoint))
	link.AvoidNodes, link.AvoidLinks, link.Disjoint = channel.AvoidNodes, channel.AvoidLinks, named.Disjoint
	link.Patched, link.Rate, named.Avoid = named.Patched, RateOf(named.RateGbps), channel.Named.Avoid
	return link, err
}

// onlyNode returns the index of no node for a site that has a choice.
func (w *LeaseWish) onlyNode(site int) topology.NodeIndex {
	if len(w.Sites[site]) > 1 {
		return -1
	}
	return w.Sites[site][0]
}
