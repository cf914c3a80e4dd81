package flowtable

import (
	"fmt"
	"iter"
	"time"

	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/shelf"
)

// Holder is a pointer to what embeds a [Flow].
type Holder interface {
	comparable
	Written() *Flow
}

// Table has the flows of all the tables of one switch. Its zero value is empty.
type Table[F Holder] struct {
	flows shelf.Map[Place, F]
	index Index[F]
}

// Add is for a flow whose place is free, and does not change while it is there.
func (t *Table[F]) Add(f F) {
	t.flows.Put(&f.Written().Place, f)
	t.index.Add(&f.Written().Place, f)
}

// Remove undoes [Table.Add].
func (t *Table[F]) Remove(f F) {
	t.flows.Delete(&f.Written().Place)
	t.index.Remove(&f.Written().Place, f)
}

// At returns the flow in a place, or nil.
func (t *Table[F]) At(place *Place) F { return t.flows.Get(place) }

// Has reports whether a flow is in the table.
func (t *Table[F]) Has(f F) bool { return t.At(&f.Written().Place) == f }

// Len counts the flows.
func (t *Table[F]) Len() int { return t.flows.Len() }

// All yields the flows in no order. They may be removed meanwhile.
func (t *Table[F]) All() iter.Seq[F] { return t.flows.Values() }

// Meeting yields, in no order, the flows of one table that have a packet in common with a match.
func (t *Table[F]) Meeting(table openflow.TableID, match *ofmatch.Match) iter.Seq[F] {
	return func(yield func(F) bool) {
		for f := range t.index.Overlapping(table, &match.Pattern) {
			if f.Written().Match.Meets(match) && !yield(f) {
				return
			}
		}
	}
}

// Covering yields, in no order, the flows of all tables whose headers fit every packet of a pattern.
func (t *Table[F]) Covering(p *packet.Pattern) iter.Seq2[*packet.Pattern, F] {
	return t.index.Covering(p)
}

// Where returns the flows that pass a test, in no order.
func (t *Table[F]) Where(test func(F) bool) (flows []F) {
	for f := range t.All() {
		if test(f) {
			flows = append(flows, f)
		}
	}
	return flows
}

// Overlaps reports whether a packet could match both a place and a flow of the same priority.
func (t *Table[F]) Overlaps(at *Place) bool {
	for other := range t.Meeting(at.Table, &at.Match) {
		if other.Written().Priority == at.Priority {
			return true
		}
	}
	return false
}

// Selection is the part of a flow-mod or of a request for statistics that says which flows are meant.
type Selection struct {
	Place
	Strict             bool
	Cookie, CookieMask openflow.Cookie
	Port               openflow.Optional[openflow.PortNumber]
	Group              openflow.Optional[openflow.GroupID]
}

// SelectionOf returns that of a flow-mod, in a switch with so many tables. Its error wraps the code to refuse it with.
func SelectionOf(m *openflow.FlowMod, tables int) (by Selection, err error) {
	by = Selection{
		Place: Place{Priority: m.Priority, Table: m.Table}, Cookie: m.Cookie, CookieMask: m.CookieMask,
		Strict: m.Command == openflow.FlowModifyStrict || m.Command == openflow.FlowDeleteStrict,
	}
	deletes := m.Command >= openflow.FlowDelete
	if deletes {
		by.Port, by.Group = m.OutPort, m.OutGroup
	}
	if by.Match, err = ofmatch.From(m.Match); err == nil && (m.Table != openflow.AllTables || !deletes) {
		err = checkTable(m.Table, tables, openflow.ErrBadTable)
	}
	return by, err
}

// AskedFor is [SelectionOf] for a question.
func AskedFor(m *openflow.FlowStatsRequest, tables int) (by Selection, err error) {
	by = Selection{Cookie: m.Cookie, CookieMask: m.CookieMask, Port: m.OutPort, Group: m.OutGroup}
	if by.Table = m.Table.Value; !m.Table.Set {
		by.Table = openflow.AllTables
	}
	if by.Match, err = ofmatch.From(m.Match); err == nil && by.Table != openflow.AllTables {
		err = checkTable(by.Table, tables, openflow.ErrBadRequestTable)
	}
	return by, err
}

// AnyTables is for a switch that refuses by itself the tables that it lacks.
const AnyTables = int(openflow.AllTables)

func checkTable(table openflow.TableID, tables int, code openflow.ErrorCode) error {
	if int(table) >= tables {
		return fmt.Errorf("there is no table %d, but %d from 0 on (%w)", table, tables, code)
	}
	return nil
}

// Selected returns the flows that are meant, in no order.
func (t *Table[F]) Selected(by Selection) (flows []F) {
	if by.Strict && by.Table != openflow.AllTables {
		var none F
		if f := t.At(&by.Place); f != none && by.Passes(f.Written()) {
			flows = append(flows, f)
		}
		return flows
	}
	for f := range t.index.Overlapping(by.Table, &by.Match.Pattern) {
		w := f.Written()
		if by.Passes(w) && by.Match.Includes(&w.Match) && (!by.Strict || w.Match == by.Match && w.Priority == by.Priority) {
			flows = append(flows, f)
		}
	}
	return flows
}

// Passes leaves the match aside.
func (by *Selection) Passes(f *Flow) bool {
	return (by.Table == openflow.AllTables || by.Table == f.Table) && (f.Cookie^by.Cookie)&by.CookieMask == 0 &&
		(!by.Port.Set || f.OutputsTo(by.Port.Value)) && (!by.Group.Set || f.namesGroup(by.Group.Value))
}

// Announced returns those of some flows whose controller wants to hear of their end.
func Announced[F Holder](flows []F) (told []F) {
	for _, f := range flows {
		if f.Written().Flags&openflow.SendFlowRemoved != 0 {
			told = append(told, f)
		}
	}
	return told
}

// List returns some flows as they were written, each with its counters.
func List[F Holder](flows []F, counted []Counters) []openflow.FlowStats {
	listed, now := make([]openflow.FlowStats, len(flows)), time.Now()
	for i, f := range flows {
		listed[i] = f.Written().Stats(now)
		listed[i].Packets, listed[i].Bytes = counted[i].Packets, counted[i].Bytes
	}
	return listed
}
