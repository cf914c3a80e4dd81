package planning

import (
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// commonRates returns those at which both ends of a request have a free patched transceiver, and that carry its
// own rate, from the lowest up.
func commonRates(o *circuit.Occupancy, r *Request) []topology.BitRate {
	at := func(node topology.NodeIndex, pinned topology.PortNumber) (rates []topology.BitRate) {
		for _, port := range o.FreePatched(node) {
			if pinned == 0 || pinned == port.Port {
				rates = append(rates, o.PatchRate(topology.End{Node: node, Port: port.Port}))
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
func (p *Planner) withPorts(o *circuit.Occupancy, r *Request, try func() bool) bool {
	if !r.Patched {
		if found := try(); found || !o.IsInside() || r.FromPort != 0 && r.ToPort != 0 {
			return found
		}
	}
	found := slices.ContainsFunc(commonRates(o, r), func(rate topology.BitRate) bool {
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
	if len(commonRates(o, &r)) == 0 {
		why := "the free patched transceivers at the two ends have no rate in common"
		if r.Rate != 0 {
			why += " that carries " + gbps(r.Rate)
		}
		return why
	}
	return fmt.Sprintf("no two free patched transceivers of one rate can both send %s at a frequency and into a route "+
		"that is free", wish(r))
}
