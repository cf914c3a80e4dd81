// Package draft is the one step between what a file says and a network: it names the nodes, pairs
// the directions of links, judges coordinates and fills in lengths. It knows no file format.
package draft

import (
	"errors"
	"fmt"

	"lightloom/internal/text"
	"lightloom/topology"
)

// MaxLinks is how many links a file may list: every link of the largest network, once per direction.
const MaxLinks = 2 * topology.MaxLinks

// maxRisks bounds what lists within single cells may expand to.
const maxRisks = 10 * topology.MaxLinks

// Draft is a network as a file lists it.
type Draft struct {
	// Name is nil if the file gives none.
	Name      *string
	Band      topology.Band
	Equipment *topology.Equipment
	// Nodes may be empty. Then the nodes are those that the links name.
	Nodes   []Node
	Links   []Link
	Hosts   []Host
	Listing Listing
	// NoParallels is set if the file says that it has no parallel links.
	NoParallels bool
	// LooseIDs is set if the format lets links share an id.
	LooseIDs    bool
	Coordinates Coordinates
	Warnings    []string

	oddPorts  Tally
	risksRead int
}

// Node is a node as listed. Its Name is a label, which may be empty or shared with other nodes.
type Node struct {
	topology.Node
	// Key is what the file's links call the node.
	Key  string
	Line int
}

// Link is a link as listed.
type Link struct {
	ID           string
	From, To     string
	APort, BPort topology.PortNumber
	// KM is nil if the file gives no length. Weight is a number that may stand in for it.
	KM, Weight *float64
	Risks      []string
	Timeslots  int
	Rate       topology.BitRate
	// Out and Back are the optics of the two directions, if the file has them.
	Out, Back *topology.Line
	// BothWays marks a whole fibre pair among links that are listed once per direction.
	BothWays bool
	Line     int

	a, b topology.NodeIndex
}

// Host is a host as listed.
type Host struct {
	topology.Host
	// Node is the key of its switch.
	Node string
	Line int
}

// Warnf adds a warning.
func (d *Draft) Warnf(format string, args ...any) {
	d.Warnings = append(d.Warnings, fmt.Sprintf(format, args...))
}

// Finish makes the network, and adds to the draft's warnings what it had to assume.
func (d *Draft) Finish(defaultName string) (*topology.Network, error) {
	reduce := text.Spelling // a file that lists both Oak and oak means two nodes
	if len(d.Nodes) == 0 {
		d.discoverNodes()
		reduce = likeness
	}
	for _, step := range []func() error{d.checkSize, d.checkLengths, d.findEnds} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	d.nameNodes()
	d.warnOfLookalikes(reduce)
	d.respellRisks()
	d.dropSelfLoops()
	d.dropRepeats()
	d.pairDirections()
	d.dropSharedIDs()
	d.warnOfOddPorts()
	d.judgeCoordinates()
	if err := d.judgeLengths(); err != nil {
		return nil, err
	}
	d.fillLengths()
	if d.Name == nil {
		d.Name = new(TidyName(defaultName))
	}
	return d.build()
}

func (d *Draft) checkSize() error {
	switch {
	case len(d.Nodes) > topology.MaxNodes:
		return TooManyNodes(d.Nodes[topology.MaxNodes].Line)
	case len(d.Links) > MaxLinks:
		return TooManyLinks(d.Links[MaxLinks].Line)
	}
	risks := 0
	for _, link := range d.Links {
		if risks += len(link.Risks); risks > maxRisks {
			return text.Faultf(link.Line, "the links name too many risk groups; the limit is %d in all", maxRisks)
		}
	}
	return nil
}

// TooManyNodes is the fault of the line that lists one node too many.
func TooManyNodes(line int) error {
	return text.Faultf(line, "too many nodes; the limit is %d", topology.MaxNodes)
}

// TooManyLinks is the fault of the line that lists one link too many.
func TooManyLinks(line int) error {
	return text.Faultf(line, "too many links; the limit is %d", topology.MaxLinks)
}

func (d *Draft) build() (*topology.Network, error) {
	if len(d.Links) > topology.MaxLinks {
		return nil, TooManyLinks(d.Links[topology.MaxLinks].Line)
	}
	description := topology.Network{Name: *d.Name, Band: d.Band, Equipment: d.Equipment}
	for _, node := range d.Nodes {
		description.Nodes = append(description.Nodes, node.Node)
	}
	var meter odometer
	for _, link := range d.Links {
		description.Links = append(description.Links, topology.Link{
			ID:        link.ID,
			A:         topology.End{Node: link.a, Port: link.APort},
			B:         topology.End{Node: link.b, Port: link.BPort},
			Length:    meter.advance(*link.KM),
			Risks:     link.Risks,
			Timeslots: link.Timeslots,
			Rate:      link.Rate,
			Line:      link.Out,
			LineBack:  link.Back,
		})
	}
	for _, host := range d.Hosts {
		description.Hosts = append(description.Hosts, host.Host)
	}
	network, err := topology.New(description)
	if fault, ok := errors.AsType[*topology.NodeError](err); ok {
		return nil, &text.Fault{Line: d.Nodes[fault.Node].Line, Err: err}
	}
	if fault, ok := errors.AsType[*topology.LinkError](err); ok {
		return nil, &text.Fault{Line: d.Links[fault.Link].Line, Err: err}
	}
	if fault, ok := errors.AsType[*topology.HostError](err); ok {
		return nil, &text.Fault{Line: d.Hosts[fault.Host].Line, Err: err}
	}
	return network, err
}
