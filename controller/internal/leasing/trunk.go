package leasing

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/circuit/qot"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/quality"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

// Trunk is a link of a lease, with the route and the channels that it was given.
type Trunk struct {
	intake.LeaseLink
	Nodes []string `json:"nodes"`
	// Ports has the one by which the route leaves each node but the last. Fibres and Length follow from them.
	Ports  []topology.PortNumber `json:"ports"`
	Fibres []string              `json:"fibres"`
	Length topology.Length       `json:"m"`
	// Slots has the low end of each channel's slot, and its two add/drop ports, from the lowest up.
	Slots [][3]int64 `json:"slots"`
	// ChosenGHz is the width of the channels, if the link has left that to its rate.
	ChosenGHz float64 `json:"chosen_ghz,omitempty"`
	// Signal is that of the worst channel, if the link has a rate.
	Signal quality.Signal `json:"signal,omitzero"`
}

func nameTrunk(g ground, link intake.LeaseLink, trunk opticalvisor.Trunk) Trunk {
	t, network := Trunk{LeaseLink: link}, g.network
	if link.WidthGHz == nil {
		t.ChosenGHz = trunk.Channels[0].Slot.Width().GHz()
	}
	t.Signal = signalOf(g.planner.Reach(), network, link.RateGbps, trunk)
	for _, node := range trunk.Route.Nodes {
		t.Nodes = append(t.Nodes, network.Nodes[node].Name)
	}
	for i, fibre := range trunk.Route.Links {
		near, _ := network.Links[fibre].From(trunk.Route.Nodes[i])
		t.Ports = append(t.Ports, near.Port)
	}
	t.follow(network, trunk.Route)
	for _, channel := range trunk.Channels {
		t.Slots = append(t.Slots, [3]int64{int64(channel.Slot.Low), int64(channel.FromPort), int64(channel.ToPort)})
	}
	slices.SortFunc(t.Slots, func(a, b [3]int64) int { return int(a[0] - b[0]) })
	return t
}

// signalOf is zero without a rate. All channels take one route, but a mode may not tune to them all.
func signalOf(reach qot.Reach, network *topology.Network, gbps *float64, t opticalvisor.Trunk) quality.Signal {
	if gbps == nil {
		return quality.Signal{}
	}
	bySlot := func(a, b circuit.Lightpath) int { return int(a.Slot.Low - b.Slot.Low) }
	lowest := quality.Of(reach, network, intake.RateOf(gbps), slices.MinFunc(t.Channels, bySlot))
	highest := quality.Of(reach, network, intake.RateOf(gbps), slices.MaxFunc(t.Channels, bySlot))
	if lowest.MarginDB == nil || highest.MarginDB != nil && *lowest.MarginDB <= *highest.MarginDB {
		return lowest
	}
	return highest
}

// GrantedGHz returns the width of each channel.
func (t *Trunk) GrantedGHz() float64 { return *cmp.Or(t.WidthGHz, &t.ChosenGHz) }

func (t *Trunk) slot(i int) circuit.Slot {
	low := circuit.Slice(t.Slots[i][0])
	return circuit.Slot{Low: low, High: low + circuit.Slice(topology.FromGHz(t.GrantedGHz())/topology.GridStep)}
}

// FrequenciesTHz returns the centres of the channels, from the lowest up.
func (t *Trunk) FrequenciesTHz() []float64 {
	centres := make([]float64, len(t.Slots))
	for i := range centres {
		centres[i] = t.slot(i).Centre().THz()
	}
	return centres
}

// locate returns the trunk as a network has it.
func (t *Trunk) locate(network *topology.Network) (trunk opticalvisor.Trunk, err error) {
	route := circuit.Route{
		Nodes: make([]topology.NodeIndex, len(t.Nodes)), Links: make([]topology.LinkIndex, len(t.Ports)),
	}
	if route.Nodes[0], err = network.FindNode(t.Nodes[0]); err != nil {
		return trunk, err
	}
	for i, port := range t.Ports {
		degree, found := network.Nodes[route.Nodes[i]].Degree(port)
		if !found || network.Nodes[degree.Neighbour].Name != t.Nodes[i+1] {
			return trunk, t.rewired(t.Nodes[i])
		}
		route.Nodes[i+1], route.Links[i] = degree.Neighbour, degree.Link
		route.Length += network.Links[degree.Link].Length
	}
	trunk = opticalvisor.Trunk{Route: route, Channels: make([]circuit.Lightpath, len(t.Slots))}
	for i, slot := range t.Slots {
		trunk.Channels[i] = circuit.Lightpath{
			Route: route, Slot: t.slot(i), FromPort: topology.PortNumber(slot[1]), ToPort: topology.PortNumber(slot[2]),
		}
	}
	return trunk, nil
}

func (t *Trunk) rewired(node string) error {
	return fmt.Errorf("the route from %s to %s passes other ports of %s than it did", t.From, t.To, node)
}

// follow brings the length and the ids of the fibres up to date, and forgets to avoid what is no longer there.
func (t *Trunk) follow(network *topology.Network, route circuit.Route) {
	t.Fibres, t.Length = make([]string, len(route.Links)), route.Length
	for i, fibre := range route.Links {
		t.Fibres[i] = network.Links[fibre].ID
	}
	t.Avoid = intake.StillThere(network, t.Avoid)
}

// place finds the trunk in today's network, and makes sure that each channel can still be lit within a share.
func (t *Trunk) place(reach qot.Reach, network *topology.Network, share []circuit.Claim) error {
	trunk, err := t.locate(network)
	if err != nil {
		return err
	}
	t.follow(network, trunk.Route)
	t.Signal = signalOf(reach, network, t.RateGbps, trunk)
	for _, channel := range trunk.Channels {
		for _, leg := range channel.Legs(network) {
			claims := leg.Claims(network)
			if !opticalvisor.Covers(share, claims[0]) || !opticalvisor.Covers(share, claims[1]) {
				return t.rewired(network.Nodes[leg.Node].Name)
			}
			if err := leg.Check(network); err != nil {
				return err
			}
		}
		if t.Patched && !isPatched(network, channel) {
			return fmt.Errorf("port %d of %s and port %d of %s are no longer patched to packet switches at one rate",
				channel.FromPort, t.Nodes[0], channel.ToPort, t.Nodes[len(t.Nodes)-1])
		}
	}
	return nil
}

func isPatched(network *topology.Network, channel circuit.Lightpath) bool {
	patches := channel.PacketPatches(network)
	return len(patches) == 2 && network.Links[patches[0]].Rate == network.Links[patches[1]].Rate
}

// Chosen returns the node that each site of a lease has become.
func (t *Terms) Chosen() map[string]string {
	if len(t.Sites) == 0 {
		return nil
	}
	chosen := map[string]string{}
	for _, trunk := range t.Trunks {
		chosen[trunk.From], chosen[trunk.To] = trunk.Nodes[0], trunk.Nodes[len(trunk.Nodes)-1]
	}
	maps.DeleteFunc(chosen, func(end, _ string) bool { return t.Sites[end] == nil })
	return chosen
}

// Pick implements [desk.Picker] with the channels of a lease's links. The planner alone might piece the lightpath
// together from the channels of other links, and leave those with none that can be lit.
func (t *Terms) Pick(
	network *topology.Network, planner *planning.Planner, vacancy *circuit.Occupancy, r planning.Request,
) (circuit.Lightpath, bool) {
	if len(r.Via) > 0 {
		return circuit.Lightpath{}, false
	}
	trunks := t.between(network, r.From, r.To)
	for _, trunk := range slices.Concat(withNamedPorts(network, trunks, r), trunks) {
		if channel, found := pickOf(trunk, planner, vacancy, r); found {
			return channel, true
		}
	}
	return circuit.Lightpath{}, false
}

// RateBetween implements [desk.Picker].
func (t *Terms) RateBetween(from, to string) (gbps, ghz float64, agreed bool) {
	for i := range t.Trunks {
		switch trunk := &t.Trunks[i]; {
		case !trunk.joins(from, to):
		case trunk.RateGbps == nil, agreed && (*trunk.RateGbps != gbps || trunk.GrantedGHz() != ghz):
			return 0, 0, false
		default:
			gbps, ghz, agreed = *trunk.RateGbps, trunk.GrantedGHz(), true
		}
	}
	return gbps, ghz, agreed
}

func (t *Trunk) joins(a, b string) bool {
	ends := [2]string{t.Nodes[0], t.Nodes[len(t.Nodes)-1]}
	return ends == [2]string{a, b} || ends == [2]string{b, a}
}

// between returns the trunks that join two nodes, all leading from the first.
func (t *Terms) between(network *topology.Network, a, b topology.NodeIndex) (trunks []opticalvisor.Trunk) {
	from, to := network.Nodes[a].Name, network.Nodes[b].Name
	for i := range t.Trunks {
		named := &t.Trunks[i]
		if !named.joins(from, to) {
			continue
		}
		trunk, _ := named.locate(network) // It has been placed.
		if named.Nodes[0] == to {
			turnRound(trunk)
		}
		trunks = append(trunks, trunk)
	}
	return trunks
}

// withNamedPorts returns, as a trunk each, the channels that have a patched transceiver which a request names. On any
// other channel, it would leave the transceivers of that one without their frequency.
func withNamedPorts(
	network *topology.Network, trunks []opticalvisor.Trunk, r planning.Request,
) (named []opticalvisor.Trunk) {
	for _, trunk := range trunks {
		for i, own := range trunk.Channels {
			if (own.FromPort == r.FromPort || own.ToPort == r.ToPort) && len(own.PacketPatches(network)) > 0 {
				named = append(named, opticalvisor.Trunk{Route: trunk.Route, Channels: trunk.Channels[i : i+1]})
			}
		}
	}
	return named
}

// turnRound is given a trunk whose channels share its route's memory.
func turnRound(trunk opticalvisor.Trunk) {
	slices.Reverse(trunk.Route.Nodes)
	slices.Reverse(trunk.Route.Links)
	for i, channel := range trunk.Channels {
		trunk.Channels[i].FromPort, trunk.Channels[i].ToPort = channel.ToPort, channel.FromPort
	}
}

// pickOf returns the lowest channel of a trunk that meets a request, with its own add/drop ports if it can have those.
func pickOf(
	trunk opticalvisor.Trunk, planner *planning.Planner, vacancy *circuit.Occupancy, r planning.Request,
) (circuit.Lightpath, bool) {
	centres := []topology.Frequency{}
	r.Width = cmp.Or(r.Width, trunk.Channels[0].Slot.Width())
	for _, own := range trunk.Channels {
		centre := own.Slot.Centre()
		if own.Slot.Width() == r.Width && (r.Centres == nil || slices.Contains(r.Centres, centre)) {
			centres = append(centres, centre)
		}
	}
	r.Centres = centres
	channel, found := planner.Fit(vacancy, r, trunk.Route)
	if !found {
		return channel, false
	}
	isIt := func(own circuit.Lightpath) bool { return own.Slot == channel.Slot }
	own := trunk.Channels[slices.IndexFunc(trunk.Channels, isIt)]
	r.Centre, r.FromPort, r.ToPort = own.Slot.Centre(), cmp.Or(r.FromPort, own.FromPort), cmp.Or(r.ToPort, own.ToPort)
	if withPorts, found := planner.Fit(vacancy, r, trunk.Route); found {
		return withPorts, true
	}
	return channel, true
}
