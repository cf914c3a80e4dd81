package flowtable

import (
	"iter"
	"maps"

	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/ofmatch"
)

// Holder is a pointer to what embeds a [Flow].
type Holder interface {
	comparable
	Written() *Flow
}

// Table has the flows of all the tables of one switch. Its zero value is empty.
type Table[F Holder] struct {
	flows map[Place]F
	index Index[F]
}

// Add is for a flow whose place is free, and does not change while it is there.
func (t *Table[F]) Add(f F) {
	if t.flows == nil {
		t.flows = map[Place]F{}
	}
	t.flows[f.Written().Place] = f
	t.index.Add(&f.Written().Place, f)
}

// Remove undoes [Table.Add].
func (t *Table[F]) Remove(f F) {
	delete(t.flows, f.Written().Place)
	t.index.Remove(&f.Written().Place, f)
}

// At returns the flow in a place, or nil.
func (t *Table[F]) At(place *Place) F { return t.flows[*place] }

// Has reports whether a flow is in the table.
func (t *Table[F]) Has(f F) bool { return t.flows[f.Written().Place] == f }

// Len counts the flows.
func (t *Table[F]) Len() int { return len(t.flows) }

// All yields the flows in no order. They may be removed meanwhile.
func (t *Table[F]) All() iter.Seq[F] { return maps.Values(t.flows) }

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
func (t *Table[F]) Covering(p *flowspace.Pattern) iter.Seq2[*flowspace.Pattern, F] {
	return t.index.Covering(p)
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

// SelectionOf returns that of a flow-mod. Its error wraps the code that a switch would refuse the match with.
func SelectionOf(m *openflow.FlowMod) (by Selection, err error) {
	by = Selection{
		Place: Place{Priority: m.Priority, Table: m.Table}, Cookie: m.Cookie, CookieMask: m.CookieMask,
		Strict: m.Command == openflow.FlowModifyStrict || m.Command == openflow.FlowDeleteStrict,
	}
	if m.Command >= openflow.FlowDelete {
		by.Port, by.Group = m.OutPort, m.OutGroup
	}
	by.Match, err = ofmatch.From(m.Match)
	return by, err
}

// AskedFor is [SelectionOf] for a question.
func AskedFor(m *openflow.FlowStatsRequest) (by Selection, err error) {
	by = Selection{Cookie: m.Cookie, CookieMask: m.CookieMask, Port: m.OutPort, Group: m.OutGroup}
	if by.Table = m.Table.Value; !m.Table.Set {
		by.Table = openflow.AllTables
	}
	by.Match, err = ofmatch.From(m.Match)
	return by, err
}

// Selected returns the flows that are meant, in no order.
func (t *Table[F]) Selected(by *Selection) (flows []F) {
	if by.Strict && by.Table != openflow.AllTables {
		if f, has := t.flows[by.Place]; has && by.Passes(f.Written()) {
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
		(!by.Port.Set || f.OutputsTo(by.Port.Value)) && (!by.Group.Set || f.UsesGroup(by.Group.Value))
}
