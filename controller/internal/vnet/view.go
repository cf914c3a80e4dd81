package vnet

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
	"lightloom/internal/suggest"
	"lightloom/packetvisor"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// Network is a virtual one as it stands.
type Network struct {
	desk.Status
	Troubles []desk.Trouble `json:"troubles,omitempty"`
	// Request has its defaults filled in.
	Request
	// Tag is its VLAN or its MPLS label on the cables that have only one of its links, and OverheadBytes what that adds
	// to a frame.
	Tag           virtual.Tag `json:"tag"`
	OverheadBytes int         `json:"overhead_bytes"`
	// Ways is in the order of the links.
	Ways  []Way  `json:"ways"`
	Sites []Site `json:"sites"`
	// SwitchCertificates, in PEM, are those that its switches show to the controller.
	SwitchCertificates string `json:"switch_certificates,omitempty"`
	desk.Times
}

// Way is how a link stands.
type Way struct {
	// State is "up", "on_standby" or "down".
	State string `json:"state"`
	// Route and StandbyRoute have physical switches.
	Route        []string `json:"route"`
	StandbyRoute []string `json:"standby_route,omitempty"`
	Lightpath    string   `json:"lightpath,omitempty"`
}

// Site is how a network stands on one physical switch.
type Site struct {
	Switch string `json:"switch"`
	// VirtualSwitch is empty where the network only passes through. Connected is about that one's controller.
	VirtualSwitch string `json:"virtual_switch,omitempty"`
	Connected     bool   `json:"connected"`
	LastRefusal   string `json:"last_refusal,omitempty"`
	FirstTable    uint8  `json:"first_table,omitempty"`
	Load
}

// Load is what virtual networks have on a physical switch.
type Load struct {
	// Translator is "central" or "beside". Ready says that it has the switch.
	Translator string `json:"translator"`
	Ready      bool   `json:"ready"`
	// Rules are the tenants', Entries what those have become, and Saved the difference, which is below zero where rules
	// have had to be split. WiringEntries sort and carry the packets.
	Rules         int `json:"rules"`
	Entries       int `json:"entries"`
	Saved         int `json:"saved"`
	WiringEntries int `json:"wiring_entries"`
}

func (l *Load) add(r virtual.SiteReport) {
	l.Rules, l.Entries, l.WiringEntries = l.Rules+r.Rules, l.Entries+r.Entries, l.WiringEntries+r.Wiring
	l.Saved = l.Rules - l.Entries
}

// loadOf returns that of a switch before any network's counts are added. It needs the lock.
func (o *Office) loadOf(id topology.DatapathID) Load {
	if o.delegates[id] != nil {
		return Load{Translator: "beside", Ready: o.reports[id].Ready}
	}
	return Load{Translator: "central", Ready: o.reports[id].Ready}
}

func (o *Office) shown(s *provision.Service, err error) (Network, error) {
	o.readReports()
	return desk.Collect(o.desk, Kind, o.View).Show(s, err)
}

// Network returns one, live or finished.
func (o *Office) Network(ctx context.Context, id string) (Network, error) {
	return o.shown(o.e.Find(ctx, Kind, id))
}

// Networks lists those that are in one of states or, with no states, are live.
func (o *Office) Networks(ctx context.Context, states []desk.State, paging desk.Paging) (desk.Page[Network], error) {
	o.readReports()
	return desk.Collect(o.desk, Kind, o.View).List(ctx, states, paging)
}

// View has the counts that were last read. It needs the engine's lock.
func (o *Office) View(s *provision.Service) Network {
	t := s.Terms.(*Terms)
	n := t.network(virtual.NetworkID(s.Number))
	view := Network{
		Status: o.desk.Status(s), Request: t.Request, Tag: t.Tag, OverheadBytes: n.Encapsulation.Overhead(),
		Ways: []Way{}, Sites: []Site{}, Times: desk.TimesOf(s),
	}
	if view.Name, view.Project = s.Name, s.Owner; view.Links == nil {
		view.Links = []Link{}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	for i, link := range t.Links {
		if known := o.standings[s].links; len(known) == len(t.Links) {
			link.Down, link.OnStandby = known[i].Down, known[i].OnStandby
		}
		link.Down = link.Down || s.State().Finished()
		view.Ways = append(view.Ways, o.wayOf(&link, t.Circuits[i]))
		if link.OnStandby && !link.Down && view.State == desk.Up {
			view.Troubles = []desk.Trouble{desk.Away}
		}
	}
	var certificates []string
	for _, id := range slices.Sorted(maps.Keys(n.Physical())) {
		site := o.siteOf(n, id)
		if view.Sites = append(view.Sites, site); site.VirtualSwitch == "" || n.Controller.Certificate == "" {
			continue
		} else if d := o.delegates[id]; d != nil {
			certificates = append(certificates, d.Certificate)
		} else {
			certificates = append(certificates, o.flowspace.Visor().Translator().Certificate())
		}
	}
	view.SwitchCertificates = strings.Join(slices.Compact(slices.Sorted(slices.Values(certificates))), "")
	return view
}

func (o *Office) wayOf(link *virtual.Link, circuit string) Way {
	names := func(way virtual.Way) []string {
		route := []string{intake.SwitchName(o.e.Network, way.Hops[0].From.Switch)}
		for _, hop := range way.Hops {
			route = append(route, intake.SwitchName(o.e.Network, hop.To.Switch))
		}
		return route
	}
	way := Way{State: "up", Route: names(link.Ways[0]), Lightpath: strings.TrimPrefix(circuit, plannedCircuit)}
	if len(link.Ways) > 1 {
		way.StandbyRoute = names(link.Ways[1])
	}
	if link.Down {
		way.State = "down"
	} else if link.OnStandby {
		way.State = "on_standby"
	}
	return way
}

// siteOf needs the lock.
func (o *Office) siteOf(n *virtual.Network, id topology.DatapathID) Site {
	report := o.reports[id].Networks[n.ID]
	site := Site{Switch: intake.SwitchName(o.e.Network, id), LastRefusal: report.LastRefusal, Load: o.loadOf(id)}
	site.add(report)
	for i := range n.Switches {
		if own := siteAt(&n.Switches[i], id); own != nil {
			site.VirtualSwitch, site.FirstTable = n.Switches[i].Name, own.FirstTable
			site.Connected = report.Connected && (site.Ready || site.Translator == "central")
		}
	}
	return site
}

// PhysicalSwitch is one that has virtual networks.
type PhysicalSwitch struct {
	Switch     string   `json:"switch"`
	DatapathID string   `json:"datapath_id"`
	Networks   []string `json:"networks"`
	// Load has the entries that networks share once.
	Load
}

// PhysicalSwitches returns a page of them, by their datapath ids.
func (o *Office) PhysicalSwitches(paging desk.Paging) desk.Page[PhysicalSwitch] {
	shown := func(s PhysicalSwitch) bool { return s.DatapathID <= paging.Cursor }
	return desk.NewPage(slices.DeleteFunc(o.allPhysicalSwitches(), shown), paging,
		func(s PhysicalSwitch) string { return s.DatapathID })
}

func (o *Office) allPhysicalSwitches() []PhysicalSwitch {
	reports, all := o.readReports(), []PhysicalSwitch{}
	o.mu.Lock()
	defer o.mu.Unlock()
	users := map[topology.DatapathID][]virtual.NetworkID{}
	for _, n := range o.given.Networks {
		for id := range n.Physical() {
			users[id] = append(users[id], n.ID)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(users)) {
		s := PhysicalSwitch{Switch: intake.SwitchName(o.e.Network, id), DatapathID: id.String(), Load: o.loadOf(id)}
		s.Entries = reports[id].Shared
		for _, network := range users[id] {
			s.Networks = append(s.Networks, Kind.ID(ledger.ServiceID(network)))
			s.add(reports[id].Networks[network])
		}
		all = append(all, s)
	}
	return all
}

// Rule is one that a tenant's controller has written, with what it is mapped to.
type Rule struct {
	Switch string `json:"switch"`
	packetvisor.Entry
	// Policy is the type that the policies give it, and Type the one that it has after collisions.
	Policy virtual.Type `json:"policy"`
	Type   virtual.Type `json:"type"`
	// References counts the network's rules that are mapped to the same entries.
	References int     `json:"references"`
	Entries    []Entry `json:"entries"`

	cursor string
}

// Entry is one on a physical switch.
type Entry struct {
	Switch string `json:"switch"`
	packetvisor.Entry
}

// Rules returns a page of those that the central translator has, by their switches' names and then oldest first.
func (o *Office) Rules(ctx context.Context, id string, paging desk.Paging) (page desk.Page[Rule], _ error) {
	s, err := o.e.Find(ctx, Kind, id)
	if err != nil {
		return page, intake.AsRefusal(err)
	}
	digits, name, _ := strings.Cut(paging.Cursor, ".")
	serial, err := strconv.ParseUint(digits, 10, 32)
	if err != nil && paging.Cursor != "" {
		return page, intake.Invalid("cursor", fmt.Errorf(`%s is not the "next" of a page of this list`,
			suggest.Quote(paging.Cursor)))
	}
	rules := []Rule{}
	translator := o.flowspace.Visor().Translator()
	for _, found := range translator.Rules(virtual.NetworkID(s.Number), name, uint32(serial), desk.SizeOf(paging)+1) {
		rule := Rule{
			Switch: found.Switch, Entry: found.Entry, Policy: found.Asked, Type: found.Type, References: found.References,
			Entries: []Entry{}, cursor: fmt.Sprint(found.Serial, ".", found.Switch),
		}
		for _, e := range found.Entries {
			rule.Entries = append(rule.Entries, Entry{intake.SwitchName(o.e.Network, e.Switch), e.Entry})
		}
		rules = append(rules, rule)
	}
	return desk.NewPage(rules, paging, func(r Rule) string { return r.cursor }), nil
}
