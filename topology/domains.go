package topology

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"lightloom/internal/suggest"
)

const (
	// maxDomains limits the domains of a network.
	maxDomains = 100
	// maxCoreNodes limits the core nodes of a domain.
	maxCoreNodes = 250

	// maxDomainPort lets a port's number be the end of its default address.
	maxDomainPort PortNumber = 0xfffe
)

// UNI is what a [Domain] shows of itself: whom to ask for a lightpath, and what to call its ports.
type UNI struct {
	// Raw says that RSVP goes straight over IP, and not over UDP.
	Raw bool
	// NoHello says that the core nodes do not answer Hellos, and are taken to be always there.
	NoHello bool
	// CoreNodes are by default one for each port.
	CoreNodes []CoreNode
	// Attachments has, after [New], one for each port of the domain, in the order of their numbers.
	Attachments []Attachment
	// Inside is for a testbed, which otherwise joins the core nodes in a ring. A controller never reads it.
	Inside []Span
}

// CoreNode is a switch of a domain.
type CoreNode struct {
	Name string
	// Address defaults to one on the loopback network: 127.128.0.1 for the first node of the first domain.
	Address netip.Addr
	// Port is the node's UDP port. Zero means the one that the controller uses itself.
	Port uint16
}

// Attachment is a port of a domain.
type Attachment struct {
	Port PortNumber
	// CoreNode is the name of the one that has the port. It may be left out if there is only one.
	CoreNode string
	// Address names the port in requests. That of port 1 of the first domain defaults to 10.128.0.1.
	Address netip.Addr
	// Frequency is the only centre frequency of the transceiver at the other end of a patch, or zero.
	Frequency Frequency
}

// Span is a pair of fibres between two core nodes.
type Span struct {
	A, B   string
	Length Length
	// Risks are the numbers of its shared-risk link groups.
	Risks []uint32
}

// IsZero reports whether nothing is said.
func (u *UNI) IsZero() bool {
	return !u.Raw && !u.NoHello && len(u.CoreNodes)+len(u.Attachments)+len(u.Inside) == 0
}

// Attachment returns the one at a port.
func (u *UNI) Attachment(port PortNumber) (Attachment, bool) {
	return first(u.Attachments, func(a Attachment) bool { return a.Port == port })
}

// CoreNode returns the one with a name.
func (u *UNI) CoreNode(name string) (CoreNode, bool) {
	return first(u.CoreNodes, func(c CoreNode) bool { return c.Name == name })
}

// Domains returns the nodes of that kind.
func (n *Network) Domains() (domains []NodeIndex) {
	for i := range n.Nodes {
		if n.Nodes[i].Kind == Domain {
			domains = append(domains, NodeIndex(i))
		}
	}
	return domains
}

// completeDomains is run when the ports have their numbers.
func (n *Network) completeDomains() error {
	domains, listeners, owners := n.Domains(), map[netip.AddrPort]string{}, map[netip.Addr]string{}
	if len(domains) > maxDomains {
		return fmt.Errorf("the network has %d domains; the limit is %d", len(domains), maxDomains)
	}
	for ordinal, i := range domains {
		node := &n.Nodes[i]
		d := domainDraft{UNI: &node.UNI, node: node, subnet: byte(128 + ordinal), listeners: listeners, owners: owners}
		steps := []func() error{
			d.listAttachments, d.completeCoreNodes, d.completeAttachments, d.checkInside, d.claimAddresses,
			func() error { return n.tuneAttachments(node) },
		}
		for _, step := range steps {
			if err := step(); err != nil {
				return n.nodeError(i, err)
			}
		}
	}
	return nil
}

type domainDraft struct {
	*UNI
	node *Node
	// subnet is the second byte of default addresses.
	subnet byte
	// listeners and owners name the core nodes and the attachments of all domains, by their addresses.
	listeners map[netip.AddrPort]string
	owners    map[netip.Addr]string
}

func (d domainDraft) listAttachments() error {
	given := map[PortNumber]Attachment{}
	ends := slices.Concat(d.node.Degrees, d.node.Cables)
	if len(ends) == 0 {
		return errors.New("no link ends at this domain, so none of its core nodes could ever be heard")
	}
	for _, a := range d.Attachments {
		if !slices.ContainsFunc(ends, func(end Degree) bool { return end.Port == a.Port }) {
			return fmt.Errorf("attachment %d: no link ends at that port; give the link its a_port or b_port", a.Port)
		}
		if _, twice := given[a.Port]; twice {
			return fmt.Errorf("attachment %d is listed twice", a.Port)
		}
		given[a.Port] = a
	}
	d.Attachments = nil
	for _, end := range ends {
		a := given[end.Port]
		a.Port = end.Port
		d.Attachments = append(d.Attachments, a)
	}
	slices.SortFunc(d.Attachments, func(a, b Attachment) int { return cmp.Compare(a.Port, b.Port) })
	return nil
}

func (d domainDraft) completeCoreNodes() error {
	if d.CoreNodes = slices.Clone(d.CoreNodes); len(d.CoreNodes) == 0 {
		for i := range d.Attachments {
			a := &d.Attachments[i]
			a.CoreNode = cmp.Or(a.CoreNode, fmt.Sprintf("%s-%d", d.node.Name, a.Port))
			if _, known := d.CoreNode(a.CoreNode); !known {
				d.CoreNodes = append(d.CoreNodes, CoreNode{Name: a.CoreNode})
			}
		}
	}
	if len(d.CoreNodes) > maxCoreNodes {
		return fmt.Errorf("it has %d core nodes; the limit is %d", len(d.CoreNodes), maxCoreNodes)
	}
	for i := range d.CoreNodes {
		c := &d.CoreNodes[i]
		c.Address = cmp.Or(c.Address, netip.AddrFrom4([4]byte{127, d.subnet, 0, byte(i + 1)}))
		err := cmp.Or(checkName(c.Name), checkUnicast(c.Address))
		switch {
		case err != nil:
		case slices.ContainsFunc(d.CoreNodes[:i], func(other CoreNode) bool { return other.Name == c.Name }):
			err = errors.New("another core node has this name")
		case d.Raw && c.Port != 0:
			err = fmt.Errorf("raw IP has no ports, and it is given port %d", c.Port)
		}
		if err != nil {
			return fmt.Errorf("core node %s: %w", suggest.Quote(c.Name), err)
		}
	}
	return nil
}

func (d domainDraft) completeAttachments() error {
	for i := range d.Attachments {
		a := &d.Attachments[i]
		a.Address = cmp.Or(a.Address, netip.AddrFrom4([4]byte{10, d.subnet, byte(a.Port >> 8), byte(a.Port)}))
		if len(d.CoreNodes) == 1 {
			a.CoreNode = cmp.Or(a.CoreNode, d.CoreNodes[0].Name)
		}
		err := checkUnicast(a.Address)
		switch other, taken := d.owners[a.Address]; {
		case err != nil:
		case taken:
			err = fmt.Errorf("%v is also the address of %s", a.Address, other)
		case a.CoreNode == "":
			err = fmt.Errorf("say which of the %d core nodes has this port", len(d.CoreNodes))
		default:
			err = d.checkKnown(a.CoreNode)
		}
		if err != nil {
			return fmt.Errorf("attachment %d: %w", a.Port, err)
		}
		d.owners[a.Address] = fmt.Sprintf("attachment %d of %q", a.Port, d.node.Name)
	}
	return nil
}

func (d domainDraft) checkKnown(coreNode string) error {
	if _, known := d.CoreNode(coreNode); known {
		return nil
	}
	var names []string
	for _, c := range d.CoreNodes {
		names = append(names, c.Name)
	}
	return fmt.Errorf("the domain has no core node %s%s", suggest.Quote(coreNode), suggest.Hint(coreNode, names))
}

func (d domainDraft) checkInside() error {
	if len(d.Inside) > MaxPorts {
		return fmt.Errorf("it has %d spans inside; the limit is %d", len(d.Inside), MaxPorts)
	}
	for i, span := range d.Inside {
		err := cmp.Or(d.checkKnown(span.A), d.checkKnown(span.B), checkLength(span.Length))
		if err == nil && span.A == span.B {
			err = errors.New("both ends are at one core node")
		}
		if err != nil {
			return fmt.Errorf("span %d inside: %w", i+1, err)
		}
	}
	return nil
}

// claimAddresses makes sure that a message's source tells which core node of the whole network sent it.
func (d domainDraft) claimAddresses() error {
	for _, c := range d.CoreNodes {
		at := netip.AddrPortFrom(c.Address, c.Port)
		if other, taken := d.listeners[at]; taken {
			return fmt.Errorf("core node %s: %v is also the address of %q", suggest.Quote(c.Name), c.Address, other)
		}
		d.listeners[at] = c.Name
	}
	return nil
}

// tuneAttachments gives the transceivers of a domain's patches their frequencies.
func (n *Network) tuneAttachments(node *Node) error {
	for i := range node.AddDrop {
		p := &node.AddDrop[i]
		a, _ := node.UNI.Attachment(p.Port)
		p.Frequency = a.Frequency
		if err := n.checkAddDrop(node, *p, nil); err != nil {
			return fmt.Errorf("attachment %d: %w", p.Port, err)
		}
	}
	for _, d := range node.Degrees {
		if a, _ := node.UNI.Attachment(d.Port); a.Frequency != 0 {
			return fmt.Errorf("attachment %d: only a transceiver has a fixed frequency, and a fibre ends there", d.Port)
		}
	}
	return nil
}

func checkUnicast(ip netip.Addr) error {
	if !isHostAddress(ip) && (!ip.Is4() || !ip.IsLoopback()) {
		return fmt.Errorf("%v is not the IPv4 address of one interface", ip)
	}
	return nil
}
