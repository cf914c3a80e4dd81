package vnet

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"lightloom/controller/internal/intake"
	"lightloom/internal/lists"
	"lightloom/internal/problem"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// terrain is the packet network as a layout may use it.
type terrain struct {
	// cables are those that work and are for anybody, each once.
	cables []virtual.Hop
	// unfit and narrow say why some switches and cables have turned out not to do.
	unfit  map[topology.DatapathID]error
	narrow map[virtual.Hop]error
	// mending is nil unless the ways and trees that it doubts are to be laid anew.
	mending *outlook
}

func (t *terrain) isMending() bool { return t.mending != nil }

func (t *terrain) doubts(hop virtual.Hop) bool { return t.isMending() && t.mending.isDoubtful(hop) }

func (t *terrain) graph(avoid []topology.DatapathID) graph {
	return graphOf(t.cables, func(cable virtual.Hop) bool {
		isBarred := func(id topology.DatapathID) bool { return t.unfit[id] != nil || slices.Contains(avoid, id) }
		return !isBarred(cable.From.Switch) && !isBarred(cable.To.Switch) && t.narrow[cable] == nil &&
			t.narrow[cable.Reverse()] == nil && !t.doubts(cable)
	})
}

// isDead reports whether all the ways of a link are doubted.
func (t *terrain) isDead(link *virtual.Link) bool {
	return !slices.ContainsFunc(link.Ways, func(way virtual.Way) bool { return !slices.ContainsFunc(way.Hops, t.doubts) })
}

// obstacles returns why the first few switches and cables were ruled out.
func (t *terrain) obstacles() (reasons []string) {
	for _, err := range slices.Concat(slices.Collect(maps.Values(t.unfit)), slices.Collect(maps.Values(t.narrow))) {
		reasons = append(reasons, err.Error())
	}
	slices.Sort(reasons)
	return reasons[:min(len(reasons), 3)]
}

func (t *terrain) noRoute(format string, args ...any) error {
	reasons := slices.Insert(t.obstacles(), 0, fmt.Sprintf(format, args...))
	return intake.Refuse(problem.NoRoute, "%s", strings.Join(reasons, "; "))
}

func sitesOf(v *virtual.Switch) (ids []topology.DatapathID) {
	for _, site := range v.Sites {
		ids = append(ids, site.Switch)
	}
	return ids
}

// layOut gives the links their ways and the big switches their trees. What has not changed keeps those that it had,
// with their tags, and so do the links that have been given a circuit. It may be called again on other terrain.
func (d *draft) layOut(t *terrain) error {
	formers, taken := d.formerLinks(), map[virtual.Hop]bool{}
	if d.Links == nil {
		d.Links, d.Circuits = make([]virtual.Link, len(formers)), make([]string, len(formers))
	}
	for i, former := range formers {
		named, link := &d.Request.Links[i], &d.Links[i]
		link.A = virtual.End{Switch: d.Switches[d.switchNamed(named.From)].ID, Port: named.FromPort}
		link.B = virtual.End{Switch: d.Switches[d.switchNamed(named.To)].ID, Port: named.ToPort}
		if former >= 0 && d.keeps(named, former, t) {
			link.Ways, link.Return = slices.Clone(d.was.Links[former].Ways), d.was.Links[former].Return
			d.Circuits[i] = d.was.Circuits[former]
		} else if !named.hasCircuit() {
			if err := d.route(t, i, taken); err != nil {
				return err
			}
		}
		for _, way := range link.Ways {
			taken[way.Hops[0]], taken[way.Hops[0].Reverse()] = true, true
		}
	}
	for i := range d.Switches {
		if err := d.growTrees(t, &d.Switches[i]); err != nil {
			return err
		}
	}
	return nil
}

// keeps reports whether a link can stay as it was.
func (d *draft) keeps(named *Link, former int, t *terrain) bool {
	was, link := &d.was.Request.Links[former], &d.was.Links[former]
	from, to := ends(link.Ways[0].Hops)
	switch {
	case named.Recovery != was.Recovery || !slices.Equal(named.Avoid, was.Avoid) || named.Lease != was.Lease,
		named.hasCircuit() != was.hasCircuit(),
		d.switchOn(from) != d.switchNamed(named.From) || d.switchOn(to) != d.switchNamed(named.To):
		return false
	case named.hasCircuit():
		return named.Mbps <= max(was.Mbps, d.mbpsAt(link.Ways[0].Hops[0].From))
	}
	return named.Recovery == intake.NoRecovery || !t.isDead(link) && (!t.isMending() || !lacksStandby(named, link))
}

// mbpsAt returns the rate of the topology's cable at a port, or zero.
func (d *draft) mbpsAt(at virtual.Socket) float64 {
	if cable := cableAt(d.physical, at); cable != nil {
		return cable.Rate.Mbps()
	}
	return 0
}

func ends(hops []virtual.Hop) (from, to topology.DatapathID) {
	return hops[0].From.Switch, hops[len(hops)-1].To.Switch
}

// route takes, of cables side by side, one that no link of the network begins with. A link that is being mended takes
// what it can get, and stays as it was if that is no better.
func (d *draft) route(t *terrain, i int, taken map[virtual.Hop]bool) error {
	named, link := &d.Request.Links[i], &d.Links[i]
	var avoid []topology.DatapathID
	for _, name := range named.Avoid {
		id, _ := intake.FindSwitch(d.physical, "", name) // One that the network has lost is avoided anyway.
		avoid = append(avoid, id)
	}
	g, rank := t.graph(avoid), map[bool]int{true: 1}
	for _, hops := range g {
		slices.SortStableFunc(hops, func(a, b virtual.Hop) int { return cmp.Compare(rank[taken[a]], rank[taken[b]]) })
	}
	first := g.path(sitesOf(&d.Switches[d.switchNamed(named.From)]), sitesOf(&d.Switches[d.switchNamed(named.To)]))
	paths := [][]virtual.Hop{first}
	if first != nil && named.Recovery == intake.Protect && g.pair(first) != nil {
		paths = g.pair(first)
	}
	switch {
	case t.isMending() && (first == nil || len(paths) == 1 && !t.isDead(&d.was.Links[i])):
		link.Ways, link.Return = slices.Clone(d.was.Links[i].Ways), d.was.Links[i].Return
		return nil
	case first == nil:
		return t.noRoute(`links[%d]: no way through packet switches joins %s and %s; "mbps" asks for a lightpath between `+
			"them", i, named.From, named.To)
	case named.Recovery == intake.Protect && len(paths) == 1 && !t.isMending():
		return t.noRoute("links[%d]: %s and %s have no two ways without a cable in common", i, named.From, named.To)
	}
	link.Ways, link.Return = nil, 0
	for _, hops := range paths {
		link.Ways = append(link.Ways, virtual.Way{Hops: hops})
	}
	return nil
}

// growTrees leaves a broken tree as it is unless a new one serves more sites.
func (d *draft) growTrees(t *terrain, v *virtual.Switch) error {
	former, g := d.formerSwitch(v.Name), t.graph(nil)
	isSame := slices.Equal(sitesOf(former), sitesOf(v))
	for i := range v.Sites {
		site := &v.Sites[i]
		site.Tree = g.tree(site.Switch, sitesOf(v))
		switch lost := stranded(v, site, nil); {
		case isSame && len(stranded(v, &former.Sites[i], t.doubts)) <= len(lost):
			site.Tree = former.Sites[i].Tree
		case len(lost) > 0 && !t.isMending():
			return t.noRoute("%s cannot be one switch, since no way through packet switches joins %s and %s", v.Name,
				d.nameOf(lost[0]), d.nameOf(site.Switch))
		}
	}
	return nil
}

// stranded returns the sites of a switch that the tree of one does not lead from. isBroken may be nil.
func stranded(v *virtual.Switch, root *virtual.Site, isBroken func(virtual.Hop) bool) []topology.DatapathID {
	working := graphOf(root.Tree, func(hop virtual.Hop) bool { return isBroken == nil || !isBroken(hop) })
	reached, _ := working.reach([]topology.DatapathID{root.Switch})
	return lists.Without(sitesOf(v), reached)
}

// placeEnds gives the switches the ports of their links, once those have their ways.
func (d *draft) placeEnds() {
	add := func(name string, port topology.PortNumber, at topology.DatapathID) {
		v := &d.Switches[d.switchNamed(name)]
		v.Ports = append(v.Ports, virtual.Port{Number: port, At: virtual.Socket{Switch: at}})
	}
	for i, named := range d.Request.Links {
		from, to := ends(d.Links[i].Ways[0].Hops)
		add(named.From, named.FromPort, from)
		add(named.To, named.ToPort, to)
	}
}
