package revise

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"lightloom/internal/lists"
	"lightloom/topology"
)

// Names lists things of a network.
type Names struct {
	Nodes []string `json:"nodes,omitempty"`
	Links []string `json:"links,omitempty"`
	Hosts []string `json:"hosts,omitempty"`
}

// Len counts the things.
func (n Names) Len() int { return len(n.Nodes) + len(n.Links) + len(n.Hosts) }

func (n Names) String() string {
	var parts []string
	for i, names := range [...][]string{n.Nodes, n.Links, n.Hosts} {
		for _, name := range names {
			parts = append(parts, [...]string{"node ", "link ", "host "}[i]+name)
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "nothing")
}

func (n Names) lacksNode(name string) bool { return !slices.Contains(n.Nodes, name) }
func (n Names) lacksHost(name string) bool { return !slices.Contains(n.Hosts, name) }

func namesOf(n *topology.Network) (names Names) {
	for _, node := range n.Nodes {
		names.Nodes = append(names.Nodes, node.Name)
	}
	for _, l := range n.Links {
		names.Links = append(names.Links, l.ID)
	}
	for _, h := range n.Hosts {
		names.Hosts = append(names.Hosts, h.Name)
	}
	return names
}

// resolve spells the names as a network does.
func (n Names) resolve(network *topology.Network) (exact Names, _ error) {
	all := namesOf(network)
	var errs [3]error
	exact.Nodes, errs[0] = spell(n.Nodes, network.FindNode, all.Nodes)
	exact.Links, errs[1] = spell(n.Links, network.FindLink, all.Links)
	exact.Hosts, errs[2] = spell(n.Hosts, network.FindHost, all.Hosts)
	return exact, cmp.Or(errs[:]...)
}

func spell[Index ~int32](names []string, find func(string) (Index, error), all []string) (exact []string, _ error) {
	for _, name := range names {
		i, err := find(name)
		if err != nil {
			return nil, err
		}
		exact = append(exact, all[i])
	}
	return exact, nil
}

// Difference is what has become of a network. A node is not changed by the links that come and go at it.
type Difference struct {
	Added   Names `json:"added"`
	Removed Names `json:"removed"`
	Changed Names `json:"changed"`
	// Settings has "name", "band" and "equipment", if those have changed.
	Settings []string `json:"changed_settings,omitempty"`
}

// IsZero reports whether the two networks are the same, but for the order of their lists.
func (d Difference) IsZero() bool {
	return d.Added.Len()+d.Removed.Len()+d.Changed.Len()+len(d.Settings) == 0
}

// Compare knows nodes and hosts by their names, and links by their ids.
func Compare(before, after *topology.Network) (d Difference) {
	was, is, old, now := sketchOf(before), sketchOf(after), namesOf(before), namesOf(after)
	d.Added = Names{
		lists.Without(now.Nodes, old.Nodes), lists.Without(now.Links, old.Links), lists.Without(now.Hosts, old.Hosts),
	}
	d.Removed = Names{
		lists.Without(old.Nodes, now.Nodes), lists.Without(old.Links, now.Links), lists.Without(old.Hosts, now.Hosts),
	}
	d.Changed = Names{
		Nodes: changed(old.Nodes, now.Nodes, was.nodes, is.nodes, sameNode),
		Links: changed(old.Links, now.Links, was.links, is.links, func(a, b *link) bool {
			return a.ends() == b.ends() && a.isLike(&b.Cable) &&
				a.ports == [2]topology.PortNumber{b.portAt(a.A), b.portAt(a.B)} &&
				reflect.DeepEqual(a.lineFrom(a.A), b.lineFrom(a.A)) && reflect.DeepEqual(a.lineFrom(a.B), b.lineFrom(a.B))
		}),
		Hosts: changed(old.Hosts, now.Hosts, was.hosts, is.hosts, func(a, b host) bool { return a == b }),
	}
	if before.Name != after.Name {
		d.Settings = append(d.Settings, "name")
	}
	if before.Band != after.Band {
		d.Settings = append(d.Settings, "band")
	}
	if !reflect.DeepEqual(before.Equipment, after.Equipment) {
		d.Settings = append(d.Settings, "equipment")
	}
	return d
}

func changed[T any](oldNames, newNames []string, was, is []T, same func(a, b T) bool) (names []string) {
	places := make(map[string]int, len(oldNames))
	for i, name := range oldNames {
		places[name] = i
	}
	for i, name := range newNames {
		if place, known := places[name]; known && !same(was[place], is[i]) {
			names = append(names, name)
		}
	}
	return names
}

func sameNode(a, b topology.Node) bool { return reflect.DeepEqual(a, b) }
