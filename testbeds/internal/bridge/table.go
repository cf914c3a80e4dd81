package bridge

import (
	"cmp"
	"slices"
	"time"

	"lightloom/openflow"
	"lightloom/testbeds/internal/headers"
)

type entry struct {
	pattern  headers.Pattern
	priority openflow.Priority
	program
	packets, bytes uint64
	used           time.Duration // by the switch's clock, as is installed

	table        openflow.TableID
	match        openflow.Match
	instructions []openflow.Instruction
	cookie       openflow.Cookie
	flags        openflow.FlowFlags
	idle, hard   openflow.Seconds
	installed    time.Duration
	timer        *time.Timer // nil unless the entry has a timeout and is in the table
	serial       uint64
}

// isLastResort reports whether it is the table-miss entry (5.4).
func (e *entry) isLastResort() bool { return e.priority == 0 && e.pattern == headers.Pattern{} }

// table files each entry that names one Ethernet destination under it, so that a lookup costs nothing
// for the entries of other destinations. Each list has the highest priority first.
type table struct {
	byDestination map[[6]byte][]*entry
	others        []*entry
	size          int
	serial        uint64

	lookups, matches uint64
}

func (t *table) lookUp(key *headers.Key) (best *entry) {
	for _, list := range [...][]*entry{t.byDestination[key.Destination()], t.others} {
		for _, e := range list {
			if best != nil && e.priority <= best.priority {
				break
			}
			if e.pattern.Matches(key) {
				best = e
			}
		}
	}
	return best
}

func (t *table) listOf(pattern *headers.Pattern) []*entry {
	if destination, named := pattern.Destination(); named {
		return t.byDestination[destination]
	}
	return t.others
}

func (t *table) setListOf(pattern *headers.Pattern, list []*entry) {
	switch destination, named := pattern.Destination(); {
	case !named:
		t.others = list
	case len(list) == 0:
		delete(t.byDestination, destination)
	case t.byDestination == nil:
		t.byDestination = map[[6]byte][]*entry{destination: list}
	default:
		t.byDestination[destination] = list
	}
}

func (t *table) insert(e *entry) {
	t.serial++
	e.serial = t.serial
	list := t.listOf(&e.pattern)
	at, _ := slices.BinarySearchFunc(list, e, compareEntries)
	t.setListOf(&e.pattern, slices.Insert(list, at, e))
	t.size++
}

func (t *table) remove(e *entry) {
	list := t.listOf(&e.pattern)
	at, _ := slices.BinarySearchFunc(list, e, compareEntries)
	t.setListOf(&e.pattern, slices.Delete(list, at, at+1))
	t.size--
	e.stopTimer()
}

func compareEntries(a, b *entry) int {
	return cmp.Or(cmp.Compare(b.priority, a.priority), cmp.Compare(a.serial, b.serial))
}

// find returns the entries that pass a filter, by priority and then oldest first.
func (t *table) find(f *filter) (found []*entry) {
	collect := func(list []*entry) {
		for _, e := range list {
			if f.passes(e) {
				found = append(found, e)
			}
		}
	}
	collect(t.listOf(&f.pattern))
	if _, named := f.pattern.Destination(); !named && !f.strict {
		for _, list := range t.byDestination {
			collect(list)
		}
		slices.SortFunc(found, compareEntries)
	}
	return found
}

// overlaps reports whether a frame could match both e and an entry of the same priority.
func (t *table) overlaps(e *entry) bool {
	rival := func(other *entry) bool { return other.priority == e.priority && other.pattern.Overlaps(&e.pattern) }
	if _, named := e.pattern.Destination(); named {
		return slices.ContainsFunc(t.listOf(&e.pattern), rival) || slices.ContainsFunc(t.others, rival)
	}
	return slices.ContainsFunc(t.find(&filter{}), rival)
}

// filter selects entries as a flow-mod or a request for statistics does (6.4). The zero value selects all.
type filter struct {
	pattern headers.Pattern
	// A strict filter wants the whole match, and the priority too.
	strict   bool
	priority openflow.Priority

	cookie, cookieMask openflow.Cookie
	outPort            openflow.Optional[openflow.PortNumber]
	outGroup           openflow.Optional[openflow.GroupID]
	meter              openflow.Optional[openflow.MeterID]
}

func (f *filter) passes(e *entry) bool {
	switch {
	case (e.cookie^f.cookie)&f.cookieMask != 0,
		f.outPort.Set && !e.outputsTo(f.outPort.Value),
		f.outGroup.Set && !slices.Contains(e.groups, f.outGroup.Value),
		f.meter.Set && e.meter != f.meter:
		return false
	case f.strict:
		return f.priority == e.priority && f.pattern == e.pattern
	}
	return f.pattern.Covers(&e.pattern)
}
