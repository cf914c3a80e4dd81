package crossbar

import (
	"maps"
	"slices"
	"time"

	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/topology"
)

// entry joins two ends, both ways: a cross-connect, or a member of a VCG, which is then the first end.
type entry struct {
	// ends are those of written, in the form of [Device.normal].
	ends      [2]addendum.End
	written   addendum.Connect
	actions   []openflow.Action
	lcas      bool // of a member's VCG
	installed time.Time
}

func isVCG(number openflow.PortNumber) bool {
	return topology.FirstVCGPort <= topology.PortNumber(number) && topology.PortNumber(number) <= topology.LastVCGPort
}

func (e *entry) isMember() bool { return e.ends[0].Kind == addendum.PortEnd && isVCG(e.ends[0].Port) }

// half is an entry, seen from one of its ends.
type half struct {
	*entry
	side int
}

func (h half) near() addendum.End { return h.ends[h.side] }
func (h half) far() addendum.End  { return h.ends[1-h.side] }

// table files each entry under the ports of both its ends.
type table map[openflow.PortNumber][]half

func (t table) insert(e *entry) {
	for side, end := range e.ends {
		t[end.Port] = append(t[end.Port], half{e, side})
	}
}

func (t table) remove(e *entry) {
	for _, end := range e.ends {
		if t[end.Port] = slices.DeleteFunc(t[end.Port], func(h half) bool { return h.entry == e }); len(t[end.Port]) == 0 {
			delete(t, end.Port)
		}
	}
}

// all returns the entries by the port of their first end, and then oldest first.
func (t table) all() (entries []*entry) {
	for _, number := range slices.Sorted(maps.Keys(t)) {
		for _, h := range t[number] {
			if h.side == 0 {
				entries = append(entries, h.entry)
			}
		}
	}
	return entries
}

// find returns the entries whose ends, in either order, are alike to the given ones.
func (t table) find(ends [2]addendum.End, alike func(wanted, held addendum.End) bool) (found []*entry) {
	if ends[0].Kind == addendum.AnyEnd {
		ends[0], ends[1] = ends[1], ends[0]
	}
	if ends[0].Kind == addendum.AnyEnd {
		return slices.DeleteFunc(t.all(), func(e *entry) bool { return !alike(ends[0], e.ends[0]) })
	}
	for _, h := range t[ends[0].Port] {
		if alike(ends[0], h.near()) && alike(ends[1], h.far()) && !slices.Contains(found, h.entry) {
			found = append(found, h.entry)
		}
	}
	return found
}

func same(a, b addendum.End) bool { return a == b }

// touches reports whether two ends have something in common. A wildcard has with all.
func touches(a, b addendum.End) bool {
	switch {
	case a.Kind == addendum.AnyEnd:
		return true
	case a.Port != b.Port:
		return false
	case a.Kind == addendum.PortEnd:
		return true
	case a.Kind == addendum.TDMEnd:
		return b.Kind == a.Kind &&
			int(a.Start) < int(b.Start)+b.Signal.Timeslots() && int(b.Start) < int(a.Start)+a.Signal.Timeslots()
	}
	return a.Wavelengths&b.Wavelengths != 0
}

// change is a CFLOW_MOD under way, which can be taken back.
type change struct {
	table          table
	added, removed []*entry
}

func (c *change) insert(e *entry) {
	c.table.insert(e)
	c.added = append(c.added, e)
}

func (c *change) remove(entries []*entry) {
	for _, e := range entries {
		c.table.remove(e)
	}
	c.removed = append(c.removed, entries...)
}

func (c *change) undo() {
	for _, e := range c.removed {
		c.table.insert(e)
	}
	for _, e := range c.added {
		c.table.remove(e)
	}
}
