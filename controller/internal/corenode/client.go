package corenode

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	uni "lightloom/gmpls-uni"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

// Client is a router's attachment to the network. A router may have several.
type Client struct {
	Name string
	// Neighbour is the router's control address. Over UDP, the port zero means the controller's own number.
	// A passive client needs none.
	Neighbour netip.AddrPort
	// Raw says that RSVP goes straight over IP, and NoHello that the router does not answer Hellos.
	Raw, NoHello bool
	// Passive marks a client that is sent no Path: a lightpath to it is granted without asking it.
	Passive bool
	// Address names the attachment in SESSION and SENDER_TEMPLATE. It is by default the neighbour's.
	Address netip.Addr
	// Node is where its lightpaths end, and Port their add/drop port there, or zero for any.
	Node string
	Port topology.PortNumber
	// Project owns the lightpaths that the client asks for. It is by default the administrator's.
	Project string
}

// admit checks a client against the network and the clients before it, and fills in what it leaves out.
func (n *Node) admit(c Client) error {
	c.Address = cmp.Or(c.Address, c.Neighbour.Addr())
	network := n.config.Network
	if err := cmp.Or(c.checkAddresses(), c.checkUnlikeDomains(network), c.locate(network)); err != nil {
		return err
	}
	for _, other := range n.clients {
		switch {
		case other.Name == c.Name:
			return errors.New("another client has this name")
		case other.Address == c.Address:
			return fmt.Errorf("%v is also the address of %s; give each attachment an address of its own",
				c.Address, suggest.Quote(other.Name))
		case c.Neighbour.IsValid() && other.Neighbour == c.Neighbour && other.Raw == c.Raw && other.NoHello != c.NoHello:
			return fmt.Errorf("it is on the same router as %s, so hello must be the same", suggest.Quote(other.Name))
		}
	}
	n.clients, n.byAddress[c.Address] = append(n.clients, &c), &c
	return nil
}

func (c *Client) checkAddresses() error {
	switch {
	case c.Name == "":
		return errors.New("it needs a name")
	case !c.Neighbour.IsValid() && !c.Passive:
		return errors.New("it needs a neighbour, unless it is passive")
	case !c.Address.IsValid():
		return errors.New("without a neighbour, it needs an address")
	case c.Raw && c.Neighbour.Port() != 0:
		return fmt.Errorf("raw IP has no ports, and its neighbour is given port %d", c.Neighbour.Port())
	}
	for _, ip := range []netip.Addr{c.Neighbour.Addr(), c.Address} {
		if ip.IsValid() && (!ip.Is4() || ip.IsUnspecified() || ip.IsMulticast()) {
			return fmt.Errorf("%v is not the IPv4 address of one interface", ip)
		}
	}
	return nil
}

// checkUnlikeDomains keeps a router from naming an LSP as the controller names one of its own.
func (c *Client) checkUnlikeDomains(network *topology.Network) error {
	for _, index := range network.Domains() {
		domain := &network.Nodes[index]
		for _, a := range domain.UNI.Attachments {
			if a.Address == c.Address {
				return fmt.Errorf("%v is also the address of port %d of %s", c.Address, a.Port, domain.Name)
			}
		}
	}
	return nil
}

func (c *Client) locate(network *topology.Network) error {
	index, err := network.FindNode(c.Node)
	if err != nil {
		return err
	}
	node := new(network.Nodes[index].WithoutRelayPorts())
	if node.Kind != topology.ROADM || len(node.AddDrop) == 0 {
		return fmt.Errorf("%s, and a client attaches to a ROADM with add/drop ports", node.Describe())
	}
	if _, found := node.AddDropPort(c.Port); !found && c.Port != 0 {
		return fmt.Errorf("%s has no add/drop port %d; its first is %d", node.Name, c.Port, node.AddDrop[0].Port)
	}
	c.Node = node.Name
	return nil
}

// Bind tells the node its own address, once and before any event, and returns the routers, without keys.
func (n *Node) Bind(address netip.AddrPort) (routers []uni.Neighbour) {
	n.address = address.Addr()
	for _, c := range n.clients {
		if !c.Neighbour.IsValid() {
			continue
		}
		if !c.Raw {
			c.Neighbour = netip.AddrPortFrom(c.Neighbour.Addr(), cmp.Or(c.Neighbour.Port(), address.Port()))
		}
		if !slices.ContainsFunc(routers, func(r uni.Neighbour) bool { return r.Address == c.Neighbour }) {
			routers = append(routers, uni.Neighbour{Name: c.Name, Address: c.Neighbour, NoHello: c.NoHello})
		}
	}
	return routers
}

// ClientsOf returns the names of a router's attachments.
func (n *Node) ClientsOf(router netip.AddrPort) (names []string) {
	for _, c := range n.clients {
		if c.Neighbour == router {
			names = append(names, c.Name)
		}
	}
	return names
}

// Names returns those of the clients, by the addresses of their attachments.
func (n *Node) Names() map[netip.Addr]string {
	names := map[netip.Addr]string{}
	for _, c := range n.clients {
		names[c.Address] = c.Name
	}
	return names
}

// attached reports whether an address is that of one of a router's attachments.
func (n *Node) attached(address netip.Addr, router netip.AddrPort) bool {
	c := n.byAddress[address]
	return c != nil && c.Neighbour == router
}
