package controller

import (
	"cmp"
	"fmt"

	"lightloom/circuit"
	"lightloom/topology"
)

// edit is the change from the network that the ledger's services were planned on to today's.
type edit struct {
	before, after *topology.Network
	// shuffled holds, for each node whose datapath id was or is now another node's, why that is a fault.
	shuffled map[string]error
}

// newEdit tells a device that was replaced, whose id is new, from ids that moved because a file
// which leaves them out was put in another order. Those would send each entry to the wrong device.
func newEdit(before, after *topology.Network) edit {
	e := edit{before: before, after: after, shuffled: map[string]error{}}
	was, is := map[topology.DatapathID]bool{}, map[topology.DatapathID]bool{}
	for _, node := range before.Nodes {
		was[node.Datapath] = true
	}
	for _, node := range after.Nodes {
		is[node.Datapath] = true
	}
	for _, node := range after.Nodes {
		if i, found := exactNode(before, node.Name); found {
			if old := before.Nodes[i].Datapath; old != node.Datapath && (is[old] || was[node.Datapath]) {
				e.shuffled[node.Name] = fmt.Errorf("%s had the datapath id %v and now has %v, so one of the two has "+
					"changed hands; keep the nodes in their order, or give each its datapath_id", node.Name, old, node.Datapath)
			}
		}
	}
	return e
}

func exactNode(network *topology.Network, name string) (topology.NodeIndex, bool) {
	node, err := network.FindNode(name)
	return node, err == nil && network.Nodes[node].Name == name
}

// place finds a stored service's legs in today's network. A service that is leaving need not fit it:
// taking a node out of the topology is how an operator says that it will never confirm anything.
func (e edit) place(s *service) error {
	for _, stored := range s.terms.Legs {
		node, found := exactNode(e.after, stored.Node)
		if !found && s.State.Wanted() {
			return fmt.Errorf("there is no node %q", stored.Node)
		} else if !found {
			continue
		}
		leg := circuit.NewLeg(node, stored.In, stored.Out, stored.slot())
		if err := cmp.Or(e.shuffled[stored.Node], e.checkClaims(stored.Node, leg)); err != nil {
			return err
		}
		if err := leg.Check(e.after); err != nil && s.State.Wanted() {
			return err
		}
		s.legs = append(s.legs, leg)
	}
	if s.terms.Route == nil || !s.State.Wanted() {
		return nil
	}
	route, err := circuit.RouteOf(e.after, s.legs)
	if err == nil {
		s.terms.Route = newRoute(e.after, route)
	}
	return err
}

// checkClaims sees to it that the planner takes the leg to hold just what the ledger has claimed for it.
func (e edit) checkClaims(name string, leg circuit.Leg) error {
	old := leg
	var found bool
	if old.Node, found = exactNode(e.before, name); !found {
		return nil // The node was taken out while the service was leaving, and has been put back.
	}
	if was, is := old.Claims(e.before), leg.Claims(e.after); was[0].Slot != is[0].Slot || was[1].Slot != is[1].Slot {
		return fmt.Errorf("port %d or %d of %s is of another kind", leg.In.Port, leg.Out.Port, name)
	}
	return nil
}
