package packetvisor

import (
	"context"
	"math"
	"slices"

	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// IsReservation reports whether a rule of the [Visor.Policy] is one that keeps the packets of virtual networks from
// the slices.
func IsReservation(id int64) bool { return id < 0 }

// SetNetworks replaces the virtual ones, and returns their plan with its mark and its heights. Give them before a
// switch is served, or the slices' entries move there and back.
func (v *Visor) SetNetworks(plan virtual.Plan) *virtual.Plan {
	const marks = 1<<12 - 1
	plan.Mark = 1 + v.mark%marks
	plan.Rank()
	wanted := plan.Reserved()
	v.mu.Lock()
	defer v.mu.Unlock()
	reserved := map[topology.DatapathID]*flowspace.Rule{}
	for id, rule := range v.reserved {
		if slices.Equal(rule.Patterns, wanted[id]) {
			reserved[id] = rule
		} else {
			v.book.Remove(rule.ID)
			v.policy = nil
		}
	}
	for id, patterns := range wanted {
		if reserved[id] == nil {
			v.reservations++
			reserved[id] = &flowspace.Rule{ID: -v.reservations, Priority: math.MaxInt64, Switch: &id, Patterns: patterns}
			v.book.Put(reserved[id])
			v.policy = nil
		}
	}
	v.networks, v.reserved, v.trunks = &plan, reserved, trunksOf(&plan)
	v.noteChange()
	return &plan
}

// trunks has the ports of each switch that carry the tags of virtual networks.
type trunks map[topology.DatapathID]map[openflow.PortNumber]bool

func trunksOf(plan *virtual.Plan) trunks {
	all := trunks{}
	for _, n := range plan.Networks {
		for _, hop := range n.Hops() {
			for _, at := range [...]virtual.Socket{hop.From, hop.To} {
				if all[at.Switch] == nil {
					all[at.Switch] = map[openflow.PortNumber]bool{}
				}
				all[at.Switch][openflow.PortNumber(at.Port)] = true
			}
		}
	}
	return all
}

// customerPorts returns those that virtual networks have whole.
func (v *Visor) customerPorts() map[Port]bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	ports := map[Port]bool{}
	if v.networks != nil {
		for _, n := range v.networks.Networks {
			for _, at := range n.CustomerPorts() {
				ports[Port{Switch: at.Switch, Number: at.Port}] = true
			}
		}
	}
	return ports
}

// Translator returns the one that serves the networks on all switches but the delegated ones.
func (v *Visor) Translator() *Translator { return v.translator }

// Confirms reports whether a switch that is served here has carried out a plan of [Visor.SetNetworks].
func (v *Visor) Confirms(ctx context.Context, id topology.DatapathID, plan *virtual.Plan) bool {
	return v.translator.inner.Confirms(ctx, id, plan)
}

// Examine tries what a switch that is served here can do for virtual networks.
func (v *Visor) Examine(ctx context.Context, id topology.DatapathID) (virtual.Abilities, error) {
	return v.translator.inner.Examine(ctx, id)
}
