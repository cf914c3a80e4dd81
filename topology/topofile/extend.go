package topofile

import (
	"errors"
	"fmt"
	"slices"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
)

// Extend makes a network of a description and of a JSON object that has more nodes, links and hosts in our own
// format. Those come last in their lists.
func Extend(description topology.Network, more []byte) (*File, error) {
	file, err := extend(description, more)
	if fault, hasLine := errors.AsType[*text.Fault](err); hasLine {
		err = fault.Err
	}
	return file, err
}

func extend(description topology.Network, more []byte) (*File, error) {
	root, err := tree.ParseJSON(string(more))
	if err != nil {
		return nil, err
	}
	var strict tree.Strict
	if strict.Keys(root, "what is added", "nodes", "links", "hosts"); strict.Err != nil {
		return nil, strict.Err
	}
	d, err := readYAML(root)
	if err != nil {
		return nil, err
	}
	if err := checkNew(description, d); err != nil {
		return nil, err
	}
	prepend(description, d)
	links := len(d.Links)
	network, err := d.Finish(description.Name)
	if err != nil {
		return nil, err
	} else if len(network.Links) < links {
		return nil, errors.New("a link must join two different nodes")
	}
	if err := network.CheckEquipment(); err != nil && description.CheckEquipment() == nil {
		return nil, err
	}
	return &File{Network: network, Format: formatYAML, Warnings: d.Warnings}, nil
}

func checkNew(description topology.Network, d *draft.Draft) error {
	for _, node := range d.Nodes {
		if slices.ContainsFunc(description.Nodes, func(old topology.Node) bool { return old.Name == node.Key }) {
			return fmt.Errorf("there is a node %s already", suggest.Quote(node.Key))
		}
	}
	return nil
}

func prepend(n topology.Network, d *draft.Draft) {
	d.Name, d.Band, d.Equipment = &n.Name, n.Band, n.Equipment
	d.Nodes = append(each(n.Nodes, func(node topology.Node) draft.Node {
		return draft.Node{Node: node, Key: node.Name}
	}), d.Nodes...)
	d.Links = append(each(n.Links, func(l topology.Link) draft.Link {
		return draft.Link{
			ID: l.ID, From: n.Nodes[l.A.Node].Name, To: n.Nodes[l.B.Node].Name, APort: l.A.Port, BPort: l.B.Port,
			KM: new(l.Length.KM()), Risks: l.Risks, Timeslots: l.Timeslots, Rate: l.Rate, Out: l.Line, Back: l.LineBack,
		}
	}), d.Links...)
	d.Hosts = append(each(n.Hosts, func(h topology.Host) draft.Host {
		return draft.Host{Host: h, Node: n.Nodes[h.At.Node].Name}
	}), d.Hosts...)
}
