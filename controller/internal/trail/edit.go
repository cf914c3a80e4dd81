package trail

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"lightloom/circuit"
	"lightloom/packet"
	"lightloom/topology"
)

// Edit is the change from the network that the ledger's services were planned on to today's.
type Edit struct {
	before, after roster
	// mistaken holds, for each node whose entries would now go to the wrong place, why.
	mistaken map[string]error
}

// roster finds a network's nodes by their exact names, which is how the ledger has them.
type roster struct {
	*topology.Network
	nodes     map[string]topology.NodeIndex
	datapaths map[topology.DatapathID]bool
}

func newRoster(network *topology.Network) roster {
	r := roster{network, map[string]topology.NodeIndex{}, map[topology.DatapathID]bool{}}
	for i, node := range network.Nodes {
		r.nodes[node.Name], r.datapaths[node.Datapath] = topology.NodeIndex(i), true
	}
	return r
}

// NewEdit tells a device that was replaced, whose id is new, from ids that moved because a file
// which leaves them out was put in another order. Those would send each entry to the wrong device.
func NewEdit(before, after *topology.Network) Edit {
	e := Edit{before: newRoster(before), after: newRoster(after), mistaken: map[string]error{}}
	for _, node := range after.Nodes {
		if i, found := e.before.nodes[node.Name]; found {
			old, wasDomain := before.Nodes[i].Datapath, before.Nodes[i].Kind == topology.Domain
			switch isDomain := node.Kind == topology.Domain; {
			case isDomain && !wasDomain:
				e.mistaken[node.Name] = fmt.Errorf("%s has become a domain", node.Name)
			case wasDomain && !isDomain:
				e.mistaken[node.Name] = fmt.Errorf("%s is no longer a domain", node.Name)
			case !isDomain && old != node.Datapath && (e.after.datapaths[old] || e.before.datapaths[node.Datapath]):
				e.mistaken[node.Name] = fmt.Errorf("%s had the datapath id %v and now has %v, so one of the two has "+
					"changed hands; keep the nodes in their order, or give each its datapath_id", node.Name, old, node.Datapath)
			}
		}
	}
	return e
}

// Place finds stored legs in today's network. Those of a service that is leaving need not fit it:
// taking a node out of the topology is how an operator says that it will never confirm anything.
func (e Edit) Place(named []Leg, wanted bool) (legs []circuit.Leg, err error) {
	legs = slices.Grow(legs, len(named))
	for _, stored := range named {
		node, found := e.after.nodes[stored.Node]
		if !found && wanted {
			return nil, fmt.Errorf("there is no node %q", stored.Node)
		} else if !found {
			continue
		}
		leg := circuit.Leg{Node: node, CrossConnect: stored.CrossConnect()}
		if err := cmp.Or(e.checkLinks(stored), e.checkRelays(stored)); err != nil && wanted {
			return nil, err
		}
		if err := cmp.Or(e.mistaken[stored.Node], e.checkClaims(stored.Node, leg)); err != nil {
			return nil, err
		}
		if err := cmp.Or(leg.Check(e.after.Network), e.checkAttachments(stored)); err != nil && wanted {
			return nil, err
		}
		legs = append(legs, leg)
	}
	return legs, nil
}

// checkLinks says which link a leg has lost, where other checks could only name the port.
func (e Edit) checkLinks(leg Leg) error {
	for _, port := range [2]topology.PortNumber{leg.In, leg.Out} {
		if was := e.before.link(leg.Node, port); was != "" && e.after.link(leg.Node, port) == "" {
			return fmt.Errorf("it uses the link %s, at port %d of %s", was, port, leg.Node)
		}
	}
	return nil
}

// checkRelays names the regenerator or converter that a leg has lost. Its ports may be another's now.
func (e Edit) checkRelays(leg Leg) error {
	for _, port := range [2]topology.PortNumber{leg.In, leg.Out} {
		if was, had := e.before.relay(leg.Node, port); had {
			if is, _ := e.after.relay(leg.Node, port); is != was {
				return fmt.Errorf("it uses the %v at ports %d and %d of %s", was.Kind, was.Ports[0], was.Ports[1], leg.Node)
			}
		}
	}
	return nil
}

func (r roster) relay(name string, port topology.PortNumber) (relay topology.Relay, found bool) {
	if node, isNode := r.nodes[name]; isNode {
		relay, _, found = r.Nodes[node].RelayAt(port)
	}
	return relay, found
}

// link returns the id of the one at a port, or nothing.
func (r roster) link(name string, port topology.PortNumber) string {
	if node, found := r.nodes[name]; found {
		if link, isLinked := r.Nodes[node].LinkAt(port); isLinked {
			return r.Links[link].ID
		}
	}
	return ""
}

// checkClaims sees to it that the planner takes the leg to hold just what the ledger has claimed for it.
func (e Edit) checkClaims(name string, leg circuit.Leg) error {
	old := leg
	var found bool
	if old.Node, found = e.before.nodes[name]; !found {
		return nil // The node was taken out while the service was leaving, and has been put back.
	}
	was, is := old.Claims(e.before.Network), leg.Claims(e.after.Network)
	if was[0].Slot != is[0].Slot || was[1].Slot != is[1].Slot {
		return fmt.Errorf("port %d or %d of %s is of another kind", leg.In.Port, leg.Out.Port, name)
	}
	return nil
}

// checkAttachments keeps a connection through a domain from being torn down because its name has changed.
func (e Edit) checkAttachments(leg Leg) error {
	for _, port := range [2]topology.PortNumber{leg.In, leg.Out} {
		was, is := e.before.address(leg.Node, port), e.after.address(leg.Node, port)
		if was.IsValid() && is.IsValid() && was != is {
			return fmt.Errorf("attachment %d of %s had the address %v, and now has %v", port, leg.Node, was, is)
		}
	}
	return nil
}

// address returns that of a domain's port, or none.
func (r roster) address(name string, port topology.PortNumber) netip.Addr {
	node, found := r.nodes[name]
	if !found {
		return netip.Addr{}
	}
	attachment, _ := r.Nodes[node].UNI.Attachment(port)
	return attachment.Address
}

// CheckFlow keeps a static flow from sending to another place because ports have been renumbered or unplugged.
func (e Edit) CheckFlow(name string, flow packet.Flow) error {
	for _, port := range append(flow.Actions.Output.List(), flow.Match.InPort) {
		was, is := e.before.behind(name, port), e.after.behind(name, port)
		if was != "" && was != is {
			return fmt.Errorf("port %d of %s led to %s, and now leads to %s", port, name, was, cmp.Or(is, "nothing"))
		}
	}
	return nil
}

// behind names the node or the host that a port leads to, if the network says.
func (r roster) behind(name string, port topology.PortNumber) string {
	node, found := r.nodes[name]
	if !found {
		return ""
	}
	if cable, isCable := r.Nodes[node].Cable(port); isCable {
		return r.Nodes[cable.Neighbour].Name
	}
	for _, host := range r.Hosts {
		if host.At == (topology.End{Node: node, Port: port}) {
			return host.Name
		}
	}
	return ""
}

// CheckNode says why a node's entries would now go to the wrong place, if that is so.
func (e Edit) CheckNode(name string) error { return e.mistaken[name] }
