// Package linkstate turns nodes, links and prefixes into the NLRIs and attributes of BGP-LS (RFC 9552), and back.
// It knows nothing of sessions, or of who may say what.
package linkstate

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"
)

// NodeID names a node. Router is its IGP router id as text.
type NodeID struct {
	AS     uint32
	Router string
}

func (id NodeID) String() string { return fmt.Sprintf("%s of AS %d", id.Router, id.AS) }

// Compare orders nodes by AS and router id.
func (id NodeID) Compare(other NodeID) int {
	return cmp.Or(cmp.Compare(id.AS, other.AS), strings.Compare(id.Router, other.Router))
}

// Graph is what an AS says of itself.
type Graph struct {
	Nodes    []Node
	Links    []Link
	Prefixes []Prefix
	// Exclusive, in one that is exported, keeps the topology that internal neighbours describe from all others.
	Exclusive bool
}

// Node is a switch, a router, or the pseudonode of a LAN.
type Node struct {
	ID     NodeID
	Name   string
	Opaque []byte
}

// Link is one direction of a link. To is in another AS if the link is a border.
type Link struct {
	From, To         NodeID
	FromPort, ToPort uint32
	Name             string
	Metric           uint32
	Mbps             float64
	Risks            []uint32
	Opaque           []byte
}

// Compare orders links by their ends, which are all that tells two links apart.
func (l Link) Compare(other Link) int {
	return cmp.Or(l.From.Compare(other.From), l.To.Compare(other.To),
		cmp.Compare(l.FromPort, other.FromPort), cmp.Compare(l.ToPort, other.ToPort))
}

// Prefix is a subnet at a node.
type Prefix struct {
	At     NodeID
	Prefix netip.Prefix
}

// Compare orders prefixes by node and subnet.
func (p Prefix) Compare(other Prefix) int {
	return cmp.Or(p.At.Compare(other.At), p.Prefix.Compare(other.Prefix))
}

// Item is what one NLRI describes. One of its fields is set.
type Item struct {
	Node   *Node
	Link   *Link
	Prefix *Prefix
}

// Local returns the node that the item belongs to.
func (i Item) Local() NodeID {
	switch {
	case i.Node != nil:
		return i.Node.ID
	case i.Link != nil:
		return i.Link.From
	}
	return i.Prefix.At
}

func (i Item) String() string {
	switch {
	case i.Node != nil:
		return fmt.Sprintf("node %v", i.Node.ID)
	case i.Link != nil:
		return fmt.Sprintf("the link from port %d of %v to %v", i.Link.FromPort, i.Link.From, i.Link.To)
	}
	return fmt.Sprintf("prefix %v at %v", i.Prefix.Prefix, i.Prefix.At)
}
