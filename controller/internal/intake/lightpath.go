package intake

import (
	"cmp"
	"fmt"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/controller/internal/overlay"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

// DefaultWidth is that of a slot of which nothing is said.
const DefaultWidth = 50 * topology.GHz

// LightpathRequest asks for a lightpath. Only From and To are needed.
type LightpathRequest struct {
	Name string `json:"name,omitempty"`
	From string `json:"from"`
	To   string `json:"to"`
	// FrequencyTHz pins the centre frequency. Without it, the lowest free slot is taken.
	FrequencyTHz *float64 `json:"frequency_thz,omitempty"`
	// WidthGHz is 50 by default or, with a rate, that of the mode.
	WidthGHz *float64 `json:"width_ghz,omitempty"`
	// RateGbps asks for a mode that carries it, on a way that keeps the margin.
	RateGbps *float64 `json:"rate_gbps,omitempty"`
	// FromPort and ToPort pin the add/drop ports.
	FromPort topology.PortNumber `json:"from_port,omitempty"`
	ToPort   topology.PortNumber `json:"to_port,omitempty"`
	// Order is "km", "hops" or "spectrum". The last is the default with a rate, and the first without.
	Order string `json:"order,omitempty"`
	// Via names nodes and links that the route passes, in this order.
	Via []string `json:"via,omitempty"`
	// Avoid names nodes, links and risk groups.
	Avoid        []string `json:"avoid,omitempty"`
	MaxLatencyMS *float64 `json:"max_latency_ms,omitempty"`
	// Recovery is what is done after a failure: "restore", the default, finds another route; "protect" switches to
	// a standby that is kept lit; "none" waits for the repair.
	Recovery string `json:"recovery,omitempty"`
	// Priority, from 0 to 7, decides who is restored first. The highest is.
	Priority int `json:"priority,omitempty"`
	// RevertAfterS takes it back to the route that it was granted, once that has worked for so long.
	RevertAfterS *float64 `json:"revert_after_s,omitempty"`
	// Slice is the id of the lease or slice within which the lightpath is lit. A lease's token implies its own.
	Slice string `json:"slice,omitempty"`
	When
	// Transit is only for the controller of a neighbouring island.
	Transit *Transit `json:"transit,omitempty"`
}

func (LightpathRequest) isRequest() {}

// Lasting returns the request without what can change, or is kept apart for every service.
func (r LightpathRequest) Lasting() LightpathRequest {
	r.Name, r.Slice, r.When, r.Transit = "", "", When{}, nil
	return r
}

// LightpathChange holds the fields of a lightpath that are to change.
type LightpathChange struct {
	Name *string `json:"name,omitempty"`
	// FrequencyTHz and WidthGHz retune the lightpath, which is dark for a moment and may take another route.
	FrequencyTHz *float64 `json:"frequency_thz,omitempty"`
	WidthGHz     *float64 `json:"width_ghz,omitempty"`
	// RateGbps retunes it too, and leaves the width to the mode unless WidthGHz is given with it. Zero drops the rate,
	// and retunes nothing.
	RateGbps *float64 `json:"rate_gbps,omitempty"`
	RecoveryChange
	WhenChange
}

func (LightpathChange) isRequest() {}

// Retunes reports whether the change is to the slot.
func (c LightpathChange) Retunes() bool {
	return cmp.Or(c.FrequencyTHz, c.WidthGHz, c.NewRate()) != nil
}

// NewRate returns nil if the rate stays, or is dropped.
func (c LightpathChange) NewRate() *float64 {
	if c.RateGbps == nil || *c.RateGbps == 0 {
		return nil
	}
	return c.RateGbps
}

// Rebooks reports whether the change is to more than the name.
func (c LightpathChange) Rebooks() bool {
	c.Name = nil
	return c != LightpathChange{}
}

// Applied returns a request with the change made to all but its name and its window. One that loses its rate keeps the
// width that it was granted.
func (c LightpathChange) Applied(r LightpathRequest, grantedGHz float64) LightpathRequest {
	if c.NewRate() != nil {
		r.RateGbps, r.WidthGHz = c.RateGbps, nil
	} else if c.RateGbps != nil {
		r.RateGbps, r.WidthGHz = nil, &grantedGHz
	}
	r.FrequencyTHz, r.WidthGHz = cmp.Or(c.FrequencyTHz, r.FrequencyTHz), cmp.Or(c.WidthGHz, r.WidthGHz)
	c.Apply(&r.Recovery, &r.Priority, &r.RevertAfterS)
	return r
}

// Route is a way through the network, in its own names.
type Route struct {
	Nodes     []string `json:"nodes"`
	Links     []string `json:"links"`
	KM        float64  `json:"km"`
	LatencyMS float64  `json:"latency_ms"`
}

// NewRoute is for links that have their names already.
func NewRoute(network *topology.Network, nodes []topology.NodeIndex, links []string, length topology.Length) Route {
	route := Route{Nodes: make([]string, len(nodes)), Links: links, KM: length.KM()}
	route.LatencyMS = LatencyMS(length)
	for i, node := range nodes {
		route.Nodes[i] = network.Nodes[node].Name
	}
	return route
}

// NameRoute returns a route of the planner's as users see it.
func NameRoute(network *topology.Network, route circuit.Route) Route {
	links := make([]string, len(route.Links))
	for i, link := range route.Links {
		links[i] = network.Links[link].ID
	}
	return NewRoute(network, route.Nodes, links, route.Length)
}

// LightpathWish is a checked request, for the planner and in the network's own names.
type LightpathWish struct {
	planning.Request
	Timing
	network *topology.Network
	// stretch lets the ends be the far ones of borders.
	stretch bool
	// unsized says that the request has named neither a rate nor a width.
	unsized bool
	Named   LightpathRequest
	// Insides has what via and avoid say of places within domains.
	Insides map[topology.NodeIndex]overlay.Inside
}

// ResolveLightpath checks a request for a lightpath.
func ResolveLightpath(network *topology.Network, r LightpathRequest) (LightpathWish, error) {
	return LightpathWish{network: network, Named: r}.resolved()
}

// ResolveStretch is [ResolveLightpath] for the part of a lightpath that lies in this island.
func ResolveStretch(network *topology.Network, r LightpathRequest) (LightpathWish, error) {
	return LightpathWish{network: network, Named: r, stretch: true}.resolved()
}

func (w LightpathWish) resolved() (LightpathWish, error) {
	steps := []func() error{w.resolveEnds, w.resolveSlot, w.resolvePolicy, w.resolveVia, w.resolveAvoid, w.resolveWhen}
	for _, step := range steps {
		if err := step(); err != nil {
			return LightpathWish{}, err
		}
	}
	return w, CheckName(w.Named.Name)
}

func (w *LightpathWish) resolveEnds() (err error) {
	if w.From, err = w.findEnd("from", w.Named.From); err != nil {
		return err
	}
	if w.To, err = w.findEnd("to", w.Named.To); err != nil {
		return err
	}
	from, to := &w.network.Nodes[w.From], &w.network.Nodes[w.To]
	if w.From == w.To && (from.Kind != topology.Domain || w.Named.FromPort == w.Named.ToPort) {
		return Invalid("to", fmt.Errorf("from and to are both %s; a lightpath joins two nodes", from.Name))
	}
	w.Named.From, w.Named.To, w.FromPort, w.ToPort = from.Name, to.Name, w.Named.FromPort, w.Named.ToPort
	return cmp.Or(checkAddDrop(from, "from_port", w.FromPort), checkAddDrop(to, "to_port", w.ToPort),
		checkKnowable(from, w.Named.RateGbps), checkKnowable(to, w.Named.RateGbps))
}

func (w *LightpathWish) findEnd(field, name string) (topology.NodeIndex, error) {
	if index, err := w.network.FindNode(name); w.stretch && err == nil && w.network.Nodes[index].IsForeign() {
		return index, nil
	}
	return findROADM(w.network, field, name)
}

func findROADM(network *topology.Network, field, name string) (topology.NodeIndex, error) {
	index, err := FindNode(network, field, name)
	if err == nil && !network.Nodes[index].Kind.SwitchesLight() {
		err = Invalid(field, fmt.Errorf("%s, and a lightpath joins ROADMs; a packet link or a TDM link builds "+
			"one between other nodes", network.Nodes[index].Describe()))
	}
	return index, err
}

func checkAddDrop(node *topology.Node, field string, port topology.PortNumber) error {
	if relay, _, isRelayed := node.RelayAt(port); isRelayed {
		return Invalid(field, fmt.Errorf("port %d of %s belongs to a %v, at which nothing ends", port, node.Name,
			relay.Kind))
	}
	if _, found := node.AddDropPort(port); found || (port == 0 && node.Kind != topology.Domain) {
		return nil
	}
	const most = 12
	var known []topology.PortNumber
	ports := node.WithoutRelayPorts().AddDrop
	for _, p := range ports[:min(most, len(ports))] {
		known = append(known, p.Port)
	}
	if port == 0 {
		return Invalid(field, fmt.Errorf("%s, so the lightpath can end only at the port of a patch, such as one of %v",
			node.Describe(), known))
	}
	return Invalid(field, fmt.Errorf("%s has no add/drop port %d; its first are %v", node.Name, port, known))
}

func (w *LightpathWish) resolveSlot() (err error) {
	named := &w.Named
	w.Rate, w.unsized = RateOf(named.RateGbps), named.RateGbps == nil && named.WidthGHz == nil
	named.WidthGHz = widthOrDefault(named.RateGbps, named.WidthGHz)
	w.Centre, w.Width, err = resolveChannel(w.network.Band, named.FrequencyTHz, named.WidthGHz)
	return err
}

// resolveSlot returns a zero centre if none is asked for.
func resolveSlot(band topology.Band, thz, ghz *float64) (centre, width topology.Frequency, err error) {
	if width = DefaultWidth; ghz != nil {
		width = topology.FromGHz(*ghz)
	}
	if err := circuit.CheckWidth(band, width); err != nil {
		return 0, 0, Invalid("width_ghz", fmt.Errorf("%v: %w", *cmp.Or(ghz, new(width.GHz())), err))
	}
	if thz == nil {
		return 0, width, nil
	}
	centre = topology.FromTHz(*thz)
	if err := circuit.CheckCentre(band, centre, width); err != nil {
		return 0, 0, Invalid("frequency_thz", fmt.Errorf("%v: %w", *thz, err))
	}
	return centre, width, nil
}

func (w *LightpathWish) resolvePolicy() error {
	if w.Rate != 0 {
		w.Named.Order = cmp.Or(w.Named.Order, "spectrum")
	}
	switch w.Named.Order = cmp.Or(w.Named.Order, "km"); w.Named.Order {
	case "km":
		w.Order = circuit.ByLength
	case "hops":
		w.Order = circuit.ByHops
	case "spectrum":
		w.Order = circuit.BySpectrum
	default:
		return Invalid("order", fmt.Errorf(`%s is not "km", "hops" or "spectrum"`, suggest.Quote(w.Named.Order)))
	}
	_, err := ResolvePolicy(&w.Named.Recovery, w.Named.Priority, w.Named.RevertAfterS)
	if err != nil {
		return err
	}
	w.MaxLatency, err = ResolveDuration("max_latency_ms", w.Named.MaxLatencyMS, time.Millisecond)
	return err
}

// Protected reports whether the lightpath is to have a standby.
func (w *LightpathWish) Protected() bool { return w.Named.Recovery == Protect }

func (w *LightpathWish) resolveWhen() (err error) {
	w.Timing, err = ResolveWhen(&w.Named.When)
	return err
}

// MovedTo returns the user's request for another window.
func (w *LightpathWish) MovedTo(window circuit.Window) LightpathRequest {
	r := w.Named
	r.Start, r.End = FormatTime(window.Start), FormatTime(window.End)
	return r
}

// ChangeTo returns the change that makes another request of the wish, which is that of a lightpath as it stands.
func (w *LightpathWish) ChangeTo(r LightpathRequest) (change LightpathChange) {
	if r.Start != w.Named.Start {
		change.Start = new(cmp.Or(r.Start, "now"))
	}
	if r.End != w.Named.End {
		change.End = new(cmp.Or(r.End, "never"))
	}
	if r.FrequencyTHz != nil && topology.FromTHz(*r.FrequencyTHz) != w.Centre {
		change.FrequencyTHz = r.FrequencyTHz
	}
	if r.Recovery != w.Named.Recovery {
		change.Recovery = &r.Recovery
	}
	if RateOf(r.RateGbps) != w.Rate || r.WidthGHz == nil && w.Width != 0 {
		change.RateGbps, change.WidthGHz = cmp.Or(r.RateGbps, new(0.0)), r.WidthGHz
	} else if r.WidthGHz != nil && topology.FromGHz(*r.WidthGHz) != w.Width {
		change.WidthGHz = r.WidthGHz
	}
	return change
}

// RelaxedTo returns the user's request with the changes that make it the planner's alternative.
func (w *LightpathWish) RelaxedTo(alternative planning.Request) LightpathRequest {
	r := w.Named
	r.FrequencyTHz, r.WidthGHz, r.FromPort, r.ToPort = nil, nil, alternative.FromPort, alternative.ToPort
	if alternative.Width != 0 {
		r.WidthGHz = new(alternative.Width.GHz())
	}
	if alternative.Rate != w.Rate {
		r.RateGbps = new(alternative.Rate.Gbps())
	}
	if alternative.Centre != 0 {
		r.FrequencyTHz = new(alternative.Centre.THz())
	}
	if alternative.MaxLatency == 0 {
		r.MaxLatencyMS = nil
	}
	if len(alternative.Via) == 0 {
		r.Via = nil
	}
	if len(alternative.AvoidNodes)+len(alternative.AvoidLinks) == 0 {
		r.Avoid = nil
	}
	return r
}
