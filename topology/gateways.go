package topology

import (
	"fmt"
	"net/netip"
	"slices"
)

// maxSubnetBits leaves room for a gateway and one host.
const maxSubnetBits = 30

// EdgeOf returns the switch whose gateway's subnet has an address.
func (n *Network) EdgeOf(ip netip.Addr) (NodeIndex, bool) {
	// Subnets do not overlap, so only the last that starts at or before the address can have it.
	i, found := slices.BinarySearchFunc(n.edges, ip, func(node NodeIndex, ip netip.Addr) int {
		return n.subnetStart(node).Compare(ip)
	})
	if !found {
		i--
	}
	if i < 0 || !n.Nodes[n.edges[i]].Gateway.Contains(ip) {
		return 0, false
	}
	return n.edges[i], true
}

func (n *Network) subnetStart(node NodeIndex) netip.Addr {
	return n.Nodes[node].Gateway.Masked().Addr()
}

func (n *Network) indexGateways() error {
	for i := range n.Nodes {
		if node := &n.Nodes[i]; node.Gateway != (netip.Prefix{}) {
			if err := checkGateway(node); err != nil {
				return n.nodeError(NodeIndex(i), err)
			}
			n.edges = append(n.edges, NodeIndex(i))
		}
	}
	slices.SortStableFunc(n.edges, func(a, b NodeIndex) int { return n.subnetStart(a).Compare(n.subnetStart(b)) })
	for i := 1; i < len(n.edges); i++ {
		if this, other := &n.Nodes[n.edges[i]], &n.Nodes[n.edges[i-1]]; this.Gateway.Overlaps(other.Gateway) {
			return n.nodeError(n.edges[i], fmt.Errorf("the subnet %v overlaps %v, which is that of %q",
				this.Gateway.Masked(), other.Gateway.Masked(), other.Name))
		}
	}
	for i, host := range n.Hosts {
		if edge, found := n.EdgeOf(host.IP); found && n.Nodes[edge].Gateway.Addr() == host.IP {
			return n.hostError(HostIndex(i), fmt.Errorf("%v is the gateway of %q", host.IP, n.Nodes[edge].Name))
		}
	}
	return nil
}

func checkGateway(node *Node) error {
	switch g := node.Gateway; {
	case !node.Kind.SwitchesPackets():
		return fmt.Errorf("only a packet or hybrid switch has a gateway, and this is %s", node.Kind.noun())
	case !g.IsValid() || !isHostAddress(g.Addr()) || g.Bits() > maxSubnetBits:
		return fmt.Errorf("the gateway %v is not an IPv4 address in a subnet of at most /%d", g, maxSubnetBits)
	case g.Addr() == g.Masked().Addr() || !g.Contains(g.Addr().Next()):
		return fmt.Errorf("the gateway needs an address of its own in the subnet, such as %v/%d",
			g.Masked().Addr().Next(), g.Bits())
	}
	return nil
}
