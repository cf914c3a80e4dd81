package abroad

import (
	"slices"
	"strings"

	"lightloom/circuit"
	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/peering"
	"lightloom/topology"
)

// role is what an island has to do with a lightpath.
type role string

const (
	// The origin has an end of it, chooses its chain of islands, and heals its borders.
	origin role = "origin"
	// A transit island was asked by the one before it in the chain. The last is one too.
	transit role = "transit"
	// A relay has neither end, and only passes the request on towards the origin.
	relay role = "relay"
)

// Span is the part of a lightpath's terms that reaches beyond the island. It is never changed, only replaced.
type Span struct {
	Role role `json:"role"`
	// Asked is the request for the whole, or for all that lies ahead. Other islands' nodes are written as "island/node".
	Asked intake.LightpathRequest `json:"asked"`
	// Reversed says that the origin has the end "to".
	Reversed bool `json:"reversed,omitempty"`
	// Ahead has the borders from this island on.
	Ahead []intake.Border `json:"ahead,omitempty"`
	// Onward is nil in the last island.
	Onward *Onward `json:"onward,omitempty"`
}

// Onward is the rest of a lightpath, which is one in the next island's ledger.
type Onward struct {
	Peer string `json:"peer"`
	// Held is what that answered when it was asked.
	Held *peering.Lightpath `json:"held"`

	// fresh says that this process has asked.
	fresh bool
}

// part names a lightpath in a peer's ledger.
type part struct {
	Peer string `json:"peer"`
	ID   string `json:"id"`
}

func (o *Onward) part() part { return part{o.Peer, o.Held.ID} }

func chainOf(borders []intake.Border) (chain atlas.Chain) {
	for _, b := range borders {
		chain = append(chain, atlas.Border{ID: b.ID, From: atlas.ParsePlace(b.From), To: atlas.ParsePlace(b.To)})
	}
	return chain
}

func bordersOf(chain atlas.Chain) (borders []intake.Border) {
	for _, b := range chain {
		borders = append(borders, intake.Border{ID: b.ID, From: b.From.String(), To: b.To.String()})
	}
	return borders
}

// Whole is a lightpath with the parts that other islands have.
type Whole struct {
	// Request has its ports and its frequency filled in.
	Request intake.LightpathRequest
	Route   intake.Route
	Islands []peering.Stretch
	// NeedsApproval says that an island ahead waits for its administrator.
	NeedsApproval bool
}

// Whole is given the route within this island. It needs the lock.
func (o *Office) Whole(s *service, route intake.Route) Whole {
	span, legs := o.clerk.SpanOf(s), s.Layout().Legs
	w := Whole{Request: span.Asked, Route: o.withStubsQualified(route)}
	if len(legs) > 0 {
		first, last := legs[0], legs[len(legs)-1]
		w.Request.FromPort, w.Request.ToPort = first.In, last.Out
		w.Request.FrequencyTHz = new(first.CrossConnect().In.Slot.Centre().THz())
		w.Islands = []peering.Stretch{{
			Island: o.peers.Name, ID: s.ID(), State: desk.State(s.State()), Transceiver: o.isTransceiver(last.Node, last.Out),
		}}
	}
	if span.Onward != nil {
		far := span.Onward.Held
		if f := o.byPart[span.Onward.part()]; f != nil && f.s == s && f.far != nil {
			far = f.far
		}
		w.extend(o.peers.Name, span.Onward.Peer, far, o.lengthOfLast(route))
		w.NeedsApproval = far.NeedsApproval && !s.Leaving()
	}
	for i := range w.Islands {
		if s.State().Finished() { // Nothing is heard of the others any more.
			w.Islands[i].State = ""
		}
	}
	if span.Reversed {
		w.reverse()
	}
	return w
}

// extend adds what the next island has, whose route begins with the border that this one's ends with.
func (w *Whole) extend(home, peer string, far *peering.Lightpath, border topology.Length) {
	nodes, links := far.Route.Nodes, far.Route.Links
	if len(w.Route.Nodes) == 0 {
		w.Request.FromPort, w.Request.FrequencyTHz = far.FromPort, &far.FrequencyTHz
	} else {
		nodes, links = nodes[min(2, len(nodes)):], links[min(1, len(links)):]
	}
	if w.Request.ToPort, w.Islands = far.ToPort, append(w.Islands, far.Islands...); len(far.Islands) == 0 {
		w.Islands = append(w.Islands, peering.Stretch{Island: peer, ID: far.ID, State: far.State})
	}
	qualify := func(names []string) (qualified []string) {
		for _, name := range names {
			isOf := func(s peering.Stretch) bool { return strings.HasPrefix(name, s.Island+"/") }
			if !slices.ContainsFunc(far.Islands, isOf) {
				name = peer + "/" + name
			}
			qualified = append(qualified, strings.TrimPrefix(name, home+"/"))
		}
		return qualified
	}
	length := topology.FromKM(w.Route.KM) + max(0, topology.FromKM(far.Route.KM)-border)
	w.Route = intake.Route{
		Nodes: append(w.Route.Nodes, qualify(nodes)...), Links: append(w.Route.Links, qualify(links)...),
		KM: length.KM(), LatencyMS: intake.LatencyMS(length),
	}
}

// lengthWith returns that of a stretch and all that lies ahead, both of which have the border between them.
func (o *Office) lengthWith(stretch circuit.Route, far *peering.Lightpath) topology.Length {
	length := topology.FromKM(far.Route.KM)
	for _, link := range stretch.Links[:max(0, len(stretch.Links)-1)] {
		length += o.network.Links[link].Length
	}
	return length
}

func (w *Whole) reverse() {
	w.Request.FromPort, w.Request.ToPort = w.Request.ToPort, w.Request.FromPort
	slices.Reverse(w.Route.Nodes)
	slices.Reverse(w.Route.Links)
	slices.Reverse(w.Islands)
}

// withStubsQualified returns a copy.
func (o *Office) withStubsQualified(route intake.Route) intake.Route {
	route.Nodes, route.Links = append([]string{}, route.Nodes...), append([]string{}, route.Links...)
	for i, name := range route.Nodes {
		if node := o.node(name); node != nil && node.IsForeign() {
			route.Nodes[i] = placeOf(node).String()
		}
	}
	return route
}

func placeOf(foreign *topology.Node) atlas.Place {
	return atlas.Place{Network: foreign.Island, Node: foreign.NameAtHome()}
}

// node returns the one with just that name, or nil.
func (o *Office) node(name string) *topology.Node {
	if node, found := o.network.NodeNamed(name); found {
		return &o.network.Nodes[node]
	}
	return nil
}

func (o *Office) isTransceiver(name string, number topology.PortNumber) bool {
	node := o.node(name)
	if node == nil {
		return false
	}
	port, _ := node.AddDropPort(number)
	return port.Kind == topology.Transceiver
}

func (o *Office) lengthOfLast(route intake.Route) topology.Length {
	if len(route.Links) == 0 {
		return 0
	}
	link, err := o.network.FindLink(route.Links[len(route.Links)-1])
	if err != nil {
		return 0
	}
	return o.network.Links[link].Length
}
