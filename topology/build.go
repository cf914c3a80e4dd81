package topology

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"lightloom/internal/suggest"
)

// Limits of a network. Past them, [New] and the readers refuse.
const (
	MaxNodes      = 10_000
	MaxLinks      = 50_000
	maxHosts      = 50_000
	MaxNameLength = 200 // bytes
	MaxLinkLength = 50_000 * Kilometre
	MaxBandWidth  = 12_800 * GHz // the C and L bands together fit
)

// NodeError is a fault in one node of a description.
type NodeError struct {
	Node NodeIndex
	Err  error
}

func (e *NodeError) Error() string { return e.Err.Error() }
func (e *NodeError) Unwrap() error { return e.Err }

// LinkError is a fault in one link of a description.
type LinkError struct {
	Link LinkIndex
	Err  error
}

func (e *LinkError) Error() string { return e.Err.Error() }
func (e *LinkError) Unwrap() error { return e.Err }

// New checks a description and fills in its defaults. The description is left as it was.
func New(description Network) (*Network, error) {
	description.description = nil
	n := new(description.Description())
	n.description = new(description.Description())
	if n.Band == (Band{}) {
		n.Band = DefaultBand()
	}
	steps := []func() error{
		n.checkWhole, n.indexNodes, n.assignDatapaths, n.indexLinks, n.indexHosts, n.assignPorts,
		n.completeDomains, n.indexGateways, n.checkIslands, n.checkOptics,
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return n, nil
}

// Empty returns the network without nodes, which no file describes. It is that of a controller that
// knows only the packet switches that connect to it.
func Empty() *Network { return &Network{Name: "none", Band: DefaultBand()} }

func (n *Network) checkWhole() error {
	switch {
	case len(n.Nodes) == 0:
		return errors.New("the network has no nodes")
	case len(n.Nodes) > MaxNodes:
		return fmt.Errorf("the network has %d nodes; the limit is %d", len(n.Nodes), MaxNodes)
	case len(n.Links) > MaxLinks:
		return fmt.Errorf("the network has %d links; the limit is %d", len(n.Links), MaxLinks)
	case len(n.Hosts) > maxHosts:
		return fmt.Errorf("the network has %d hosts; the limit is %d", len(n.Hosts), maxHosts)
	}
	if n.Name != "" {
		if err := checkName(n.Name); err != nil {
			return fmt.Errorf("network %s: %w", suggest.Quote(n.Name), err)
		}
	}
	return n.Band.Check()
}

// Check says why no network can have this band, or returns nil.
func (b Band) Check() error {
	switch {
	case !isLight(b.Low) || !isLight(b.High):
		return fmt.Errorf("the band's edges must lie between 170 and 240 THz, on steps of %v from %v",
			GridStep, GridAnchor)
	case b.High-b.Low < 2*GridStep || b.High-b.Low > MaxBandWidth:
		return fmt.Errorf("the band %v must be from %v to %v wide", b, 2*GridStep, MaxBandWidth)
	}
	return nil
}

// isLight reports whether f is on the grid and within the O to U bands.
func isLight(f Frequency) bool { return f >= 170*THz && f <= 240*THz && (f-GridAnchor)%GridStep == 0 }

func (n *Network) indexNodes() error {
	for i := range n.Nodes {
		node := &n.Nodes[i]
		*node = node.WithoutRelayPorts()
		err := cmp.Or(checkNode(node), checkRelays(node), completeDevice(node, n.Band))
		if err == nil && !n.nodeNames.add(node.Name, NodeIndex(i), node.Aliases...) {
			err = errors.New("another node has this name")
		}
		if err != nil {
			return n.nodeError(NodeIndex(i), err)
		}
	}
	return nil
}

func checkNode(node *Node) error {
	if p := node.Position; p != nil && (!within(p.Latitude, 90) || !within(p.Longitude, 180)) {
		return fmt.Errorf("latitude %v, longitude %v is not on the globe", p.Latitude, p.Longitude)
	}
	for _, alias := range node.Aliases {
		if err := checkName(alias); err != nil {
			return fmt.Errorf("alias %s: %w", suggest.Quote(alias), err)
		}
	}
	return checkName(node.Name)
}

func within(x, limit float64) bool { return x >= -limit && x <= limit }

func checkName(name string) error {
	switch {
	case strings.TrimSpace(name) == "":
		return errors.New("the name is empty")
	case len(name) > MaxNameLength:
		return fmt.Errorf("the name has %d bytes; the limit is %d", len(name), MaxNameLength)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return errors.New("the name has a control character, or is not UTF-8")
	case strings.TrimSpace(name) != name:
		return errors.New("the name starts or ends with a space")
	}
	return nil
}

func (n *Network) assignDatapaths() error {
	owners := map[DatapathID]string{}
	for i, node := range n.Nodes {
		if other, taken := owners[node.Datapath]; taken && node.Datapath != 0 {
			return n.nodeError(NodeIndex(i), fmt.Errorf("datapath id %v is also that of %q", node.Datapath, other))
		}
		owners[node.Datapath] = node.Name
	}
	spare := DatapathID(len(n.Nodes))
	for i := range n.Nodes {
		node := &n.Nodes[i]
		if node.Datapath != 0 {
			continue
		}
		for node.Datapath = DatapathID(i + 1); owners[node.Datapath] != ""; node.Datapath = spare {
			spare++
		}
	}
	return nil
}

// indexLinks takes the given ids first, so that a default id never displaces one.
func (n *Network) indexLinks() error {
	for i := range n.Links {
		link := &n.Links[i]
		err := n.checkLink(link)
		if err == nil {
			err = n.completeLink(link)
		}
		if err == nil && link.ID != "" && !n.linkNames.add(link.ID, LinkIndex(i), n.byEnds(link)...) {
			err = errors.New("another link has this id")
		}
		if err != nil {
			return n.linkError(LinkIndex(i), err)
		}
		for _, risk := range link.Risks {
			n.riskNames.add(risk, risk)
		}
	}
	uses := map[string]int{}
	for i := range n.Links {
		for link := &n.Links[i]; link.ID == ""; {
			id := n.slug(link.A.Node) + "-" + n.slug(link.B.Node)
			if uses[id]++; uses[id] > 1 {
				id += "-" + strconv.Itoa(uses[id])
			}
			if _, isNode := n.nodeNames.exact[id]; !isNode && n.linkNames.add(id, LinkIndex(i), n.byEnds(link)...) {
				link.ID = id
			}
		}
	}
	return nil
}

func (n *Network) byEnds(link *Link) []string {
	a, b := n.slug(link.A.Node), n.slug(link.B.Node)
	return []string{a + "-" + b, b + "-" + a}
}

func (n *Network) checkLink(link *Link) error {
	switch {
	case !n.has(link.A.Node) || !n.has(link.B.Node):
		return errors.New("it ends at a node that the network lacks")
	case link.A.Node == link.B.Node:
		return errors.New("both ends are at one node")
	}
	if err := checkLength(link.Length); err != nil {
		return err
	}
	for _, risk := range link.Risks {
		if err := checkName(risk); err != nil {
			return fmt.Errorf("risk group %s: %w", suggest.Quote(risk), err)
		}
	}
	if link.ID == "" {
		return nil
	}
	return checkName(link.ID)
}

func checkLength(length Length) error {
	if length < 0 || length > MaxLinkLength {
		return fmt.Errorf("its length must be from 0 to %v, not %v", MaxLinkLength, length)
	}
	return nil
}

func (n *Network) has(node NodeIndex) bool { return node >= 0 && int(node) < len(n.Nodes) }

func (n *Network) nodeError(i NodeIndex, err error) error {
	return &NodeError{Node: i, Err: fmt.Errorf("node %s: %w", suggest.Quote(n.Nodes[i].Name), err)}
}

func (n *Network) linkError(i LinkIndex, err error) error {
	link := &n.Links[i]
	name := strconv.Itoa(int(i) + 1)
	if link.ID != "" {
		name = suggest.Quote(link.ID)
	} else if n.has(link.A.Node) && n.has(link.B.Node) {
		name = fmt.Sprintf("from %q to %q", n.Nodes[link.A.Node].Name, n.Nodes[link.B.Node].Name)
	}
	return &LinkError{Link: i, Err: fmt.Errorf("link %s: %w", name, err)}
}
