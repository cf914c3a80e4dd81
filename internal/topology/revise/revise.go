// Package revise makes the next version of a network that is in use, from an edit or from its file. What stays keeps
// its datapath id, its port numbers and its id, since devices and cables do not move when a list does. The package
// does not know what is lit.
package revise

import (
	"fmt"
	"slices"

	"lightloom/internal/lists"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// Version is a network, and how it departs on purpose from its file.
type Version struct {
	Network    *topology.Network
	Departures Departures
}

// Departures are the edits that a network's file does not have. What was replaced is both removed and added.
type Departures struct {
	Added        Names    `json:"added"`
	RemovedNodes []string `json:"removed_nodes,omitempty"`
	RemovedHosts []string `json:"removed_hosts,omitempty"`
	RemovedLinks []Cable  `json:"removed_links,omitempty"`
}

// Removed names what the file has, and the network should not.
func (d Departures) Removed() Names {
	removed := Names{Nodes: d.RemovedNodes, Hosts: d.RemovedHosts}
	for _, c := range d.RemovedLinks {
		removed.Links = append(removed.Links, c.ID)
	}
	return removed
}

// Apply removes things, with the links and the hosts of each node, and then adds those of a JSON object in the terms
// of our own topology format, which may be empty. The warnings say what was assumed.
func (v Version) Apply(remove Names, add []byte) (_ Version, warnings []string, _ error) {
	remove, err := remove.resolve(v.Network)
	if err != nil {
		return v, nil, fmt.Errorf("remove: %w", err)
	}
	s := sketchOf(v.Network)
	s.keep(remove.lacksNode, remove.lacksHost, func(l *link) bool { return !slices.Contains(remove.Links, l.ID) })
	if len(add) == 0 {
		add = []byte("{}")
	}
	file, err := topofile.Extend(s.description(), add)
	if err != nil {
		return v, nil, err
	}
	next, err := Version{Network: v.Network}.Reload(file.Network)
	if err != nil {
		return v, nil, err
	}
	all := namesOf(next.Network)
	added := Names{Nodes: all.Nodes[len(s.nodes):], Links: all.Links[len(s.links):], Hosts: all.Hosts[len(s.hosts):]}
	next.Departures = v.Departures.after(v.Network, s, added)
	return next, file.Warnings, nil
}

// after records an edit, which has left a sketch of a network and added to that.
func (d Departures) after(before *topology.Network, left *sketch, added Names) (next Departures) {
	old, stay := namesOf(before), namesOf(new(left.description()))
	gone := Names{
		lists.Without(old.Nodes, stay.Nodes), lists.Without(old.Links, stay.Links), lists.Without(old.Hosts, stay.Hosts),
	}
	next.Added = Names{
		Nodes: append(lists.Without(d.Added.Nodes, gone.Nodes), added.Nodes...),
		Links: append(lists.Without(d.Added.Links, gone.Links), added.Links...),
		Hosts: append(lists.Without(d.Added.Hosts, gone.Hosts), added.Hosts...),
	}
	next.RemovedNodes = slices.Concat(d.RemovedNodes, lists.Without(gone.Nodes, d.Added.Nodes))
	next.RemovedHosts = slices.Concat(d.RemovedHosts, lists.Without(gone.Hosts, d.Added.Hosts))
	next.RemovedLinks = slices.Clone(d.RemovedLinks)
	for _, id := range lists.Without(gone.Links, d.Added.Links) {
		index, _ := before.FindLink(id) // It is one of its own.
		next.RemovedLinks = append(next.RemovedLinks, cableOf(before, &before.Links[index]))
	}
	return next
}

// Reload takes a file's network, and makes again the edits that it lacks. Those that it has are departures no more.
func (v Version) Reload(file *topology.Network) (Version, error) {
	if len(file.Nodes)+len(v.Departures.Added.Nodes) == 0 {
		return Version{Network: file}, nil
	}
	s, running := draftOf(file), sketchOf(v.Network)
	s.match(running, v.Departures.RemovedLinks)
	departures := s.depart(file, running, v.Departures)
	s.number(running)
	network, err := topology.New(s.description())
	return Version{network, departures}, err
}

// depart makes the edits that the sketch of a file lacks, and returns them.
func (s *sketch) depart(file *topology.Network, running *sketch, d Departures) (left Departures) {
	filed := sketchOf(file)
	left.RemovedNodes = slices.DeleteFunc(slices.Clone(d.RemovedNodes), func(name string) bool {
		return filed.node(name) == nil || running.node(name) != nil && sameNode(*filed.node(name), *running.node(name))
	})
	left.RemovedHosts = slices.DeleteFunc(slices.Clone(d.RemovedHosts), func(name string) bool {
		return filed.host(name) == nil || running.host(name) != nil && *filed.host(name) == *running.host(name)
	})
	for _, name := range d.Added.Nodes {
		if node := running.node(name); node == nil || s.node(name) != nil && left.Removed().lacksNode(name) {
			continue
		} else if left.Added.Nodes = append(left.Added.Nodes, name); s.node(name) == nil {
			s.nodes = append(s.nodes, *node)
		} else {
			*s.node(name) = *node
		}
	}
	removed := Names{Nodes: lists.Without(left.RemovedNodes, left.Added.Nodes), Hosts: left.RemovedHosts}
	s.keep(removed.lacksNode, removed.lacksHost, func(l *link) bool {
		if l.removed != nil {
			left.RemovedLinks = append(left.RemovedLinks, *l.removed)
		}
		return l.removed == nil
	})
	left.Added.Links, left.Added.Hosts = s.addLinks(running, d.Added.Links), s.addHosts(running, d.Added.Hosts)
	return left
}

// addLinks copies the links that the sketch lacks and has both ends of, and returns their ids.
func (s *sketch) addLinks(running *sketch, ids []string) (added []string) {
	for _, l := range running.links {
		if slices.Contains(ids, l.ID) && s.node(l.A) != nil && s.node(l.B) != nil &&
			!slices.ContainsFunc(s.links, func(filed *link) bool { return filed.running == l }) {
			s.links, added = append(s.links, l), append(added, l.ID)
		}
	}
	return added
}

func (s *sketch) addHosts(running *sketch, names []string) (added []string) {
	for _, h := range running.hosts {
		if slices.Contains(names, h.Name) && s.node(h.node) != nil && s.host(h.Name) == nil {
			s.hosts, added = append(s.hosts, h), append(added, h.Name)
		}
	}
	return added
}
