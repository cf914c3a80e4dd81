package draft

import (
	"errors"
	"slices"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/topology"
)

// discoverNodes lists the nodes in the order in which the links name them, each as it is first spelt.
func (d *Draft) discoverNodes() {
	first := map[string]string{}
	var respelt Tally
	for i := 0; i < len(d.Links) && len(d.Nodes) <= topology.MaxNodes; i++ {
		link := &d.Links[i]
		for _, end := range []*string{&link.From, &link.To} {
			switch key, seen := first[text.Spelling(*end)]; {
			case !seen:
				first[text.Spelling(*end)] = *end
				d.Nodes = append(d.Nodes, Node{Key: *end, Line: link.Line})
			case key != *end:
				respelt.AddLine(link.Line)
				*end = key
			}
		}
	}
	if respelt.Count > 0 {
		d.Warnf(`took %s as an earlier one that differs only in spaces, encoding or a ".0"`, respelt.Of("name"))
	}
}

// findEnds finds the two nodes of every link, and the switch of every host.
func (d *Draft) findEnds() error {
	nodes, err := d.indexKeys()
	if err != nil {
		return err
	}
	for i := range d.Links {
		link := &d.Links[i]
		if link.a, err = nodes.find(link.From); err == nil {
			link.b, err = nodes.find(link.To)
		}
		if err != nil {
			return d.endFault(link.Line, "a link ends", err)
		}
	}
	for i := range d.Hosts {
		host := &d.Hosts[i]
		if host.At.Node, err = nodes.find(host.Node); err != nil {
			return d.endFault(host.Line, "a host is", err)
		}
	}
	return nil
}

// endFault words the error of a name that finds no node. It may be the name of a host.
func (d *Draft) endFault(line int, subject string, err error) error {
	if unknown, ok := errors.AsType[*topology.NameError](err); ok && !unknown.Ambiguous {
		for _, host := range d.Hosts {
			if strings.EqualFold(host.Name, unknown.Name) && !strings.EqualFold(host.Node, unknown.Name) {
				unknown.HostOn = host.Node
				return text.Faultf(line, "%w", unknown)
			}
		}
	}
	return text.Faultf(line, "%s at an %w", subject, err)
}

// keyIndex finds a node by its key or, where no other node fits, by its key or an alias in any spelling.
type keyIndex struct {
	keys  []string
	exact map[string]topology.NodeIndex
	loose map[string][]topology.NodeIndex
}

func (d *Draft) indexKeys() (*keyIndex, error) {
	index := &keyIndex{exact: map[string]topology.NodeIndex{}, loose: map[string][]topology.NodeIndex{}}
	for i, node := range d.Nodes {
		if first, taken := index.exact[node.Key]; taken {
			return nil, text.Faultf(node.Line, "node %s is listed twice, first on line %d",
				suggest.Quote(node.Key), d.Nodes[first].Line)
		}
		index.keys = append(index.keys, node.Key)
		index.exact[node.Key] = topology.NodeIndex(i)
		for _, name := range append([]string{node.Key}, node.Aliases...) {
			name = strings.ToLower(text.Spelling(name))
			if known := index.loose[name]; len(known) < 2 {
				index.loose[name] = slices.Compact(append(known, topology.NodeIndex(i)))
			}
		}
	}
	return index, nil
}

func (x *keyIndex) find(key string) (topology.NodeIndex, error) {
	if node, found := x.exact[key]; found {
		return node, nil
	}
	matches := x.loose[strings.ToLower(text.Spelling(key))]
	if len(matches) == 1 {
		return matches[0], nil
	}
	return 0, &topology.NameError{
		Kind:        "node",
		Name:        key,
		Ambiguous:   len(matches) > 1,
		Suggestions: suggest.Closest(key, slices.Values(x.keys)),
	}
}

func (d *Draft) dropSelfLoops() {
	var loops Tally
	d.Links = slices.DeleteFunc(d.Links, func(link Link) bool {
		if link.a == link.b {
			loops.Add(d.Nodes[link.a].Name)
		}
		return link.a == link.b
	})
	if loops.Count > 0 {
		d.Warnf("dropped %s: a link must join two different nodes", loops.Of("self-loop"))
	}
}
