package circuit

import (
	"fmt"
	"slices"

	"lightloom/topology"
)

// PacketPatch returns the patch that joins a transceiver to a packet switch, and so carries Ethernet.
func PacketPatch(network *topology.Network, transceiver topology.End) (topology.LinkIndex, bool) {
	cable, found := network.Nodes[transceiver.Node].Cable(transceiver.Port)
	return cable.Link, found && network.Links[cable.Link].Kind == topology.Patch &&
		network.Nodes[cable.Neighbour].Kind == topology.PacketSwitch
}

// PacketPatches returns those at the two ends of a lightpath, as far as it has any.
func (l Lightpath) PacketPatches(network *topology.Network) (patches []topology.LinkIndex) {
	from, to := l.Route.Nodes[0], l.Route.Nodes[len(l.Route.Nodes)-1]
	for _, end := range [2]topology.End{{Node: from, Port: l.FromPort}, {Node: to, Port: l.ToPort}} {
		if patch, found := PacketPatch(network, end); found {
			patches = append(patches, patch)
		}
	}
	return patches
}

// FreePatched returns the transceivers of a node that are free, and have a working patch to a packet switch.
func (o *Occupancy) FreePatched(node topology.NodeIndex) (free []topology.AddDropPort) {
	for _, port := range o.network.Nodes[node].AddDrop {
		end := topology.End{Node: node, Port: port.Port}
		if port.Patched && o.patchRate(end) != 0 && o.Free(Claim{Port: end, Slot: WholePort()}) {
			free = append(free, port)
		}
	}
	return free
}

// patchRate returns that of a transceiver's patch to a packet switch, or zero if it has none that works and is open.
func (o *Occupancy) patchRate(transceiver topology.End) topology.BitRate {
	patch, found := PacketPatch(o.network, transceiver)
	if !found || o.LinkDown(patch) || o.LinkClosed(patch) {
		return 0
	}
	return o.network.Links[patch].Rate
}

// commonRates returns those at which both ends of a request have a free patched transceiver, and that carry its
// own rate, from the lowest up.
func (o *Occupancy) commonRates(r *Request) []topology.BitRate {
	at := func(node topology.NodeIndex, pinned topology.PortNumber) (rates []topology.BitRate) {
		for _, port := range o.FreePatched(node) {
			if pinned == 0 || pinned == port.Port {
				rates = append(rates, o.patchRate(topology.End{Node: node, Port: port.Port}))
			}
		}
		slices.Sort(rates)
		return slices.Compact(rates)
	}
	far := at(r.To, r.ToPort)
	return slices.DeleteFunc(at(r.From, r.FromPort), func(rate topology.BitRate) bool {
		return !slices.Contains(far, rate) || rate < r.Rate
	})
}

// withPorts tries a request with each sort of port that it may take, until one does: those without a patch, or
// patched transceivers of one rate after another. Within a share it is both, since those there are the tenant's own.
func (p *Planner) withPorts(o *Occupancy, r *Request, try func() bool) bool {
	if !r.Patched {
		if found := try(); found || o.fence.bits == nil || r.FromPort != 0 && r.ToPort != 0 {
			return found
		}
	}
	found := slices.ContainsFunc(o.commonRates(r), func(rate topology.BitRate) bool {
		r.patchRate = rate
		return try()
	})
	if r.patchRate = 0; !found {
		p.prepare(o, r) // for whoever explains the refusal
	}
	return found
}

// whyNoPatches says why no two patched transceivers can end a route that has room.
func (p *Planner) whyNoPatches(r Request) string {
	o := p.fit.occupancy
	for _, end := range [2]topology.NodeIndex{r.From, r.To} {
		if len(o.FreePatched(end)) == 0 {
			return p.name(end) + " has no free transceiver that is patched to a packet switch"
		}
	}
	if len(o.commonRates(&r)) == 0 {
		why := "the free patched transceivers at the two ends have no rate in common"
		if r.Rate != 0 {
			why += " that carries " + gbps(r.Rate)
		}
		return why
	}
	return fmt.Sprintf("no two free patched transceivers of one rate can both send %s at a frequency and into a route "+
		"that is free", wish(r))
}
