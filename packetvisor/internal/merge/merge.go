// Package merge maps the rules of one virtual switch to fewer rows, after FlowVirt. It does no I/O, and knows nothing
// of the physical network.
//
// A row is a rule whose match has been widened to the fields of a level. It keeps the rule's priority, and among those
// of one priority the finer level is the higher. The map sees to it that a widened row takes no packet from a rule that
// would treat it otherwise, unless that rule only asks the controller and has a lower priority. So merging changes
// only what becomes of the packets that the tenant has not decided on.
package merge

import (
	"cmp"
	"slices"

	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/shelf"
	"lightloom/packetvisor/virtual"
)

// effort is how many rules are looked at to see that a new row harms none. Past it, the row is made finer.
const effort = 64

// Rule is a tenant's flow.
type Rule struct {
	flowtable.Flow
	flowtable.Version[*Rule]
	Serial uint32
	// Row is nil unless the rule is in a map.
	Row *Row
	// Asked is the type that the policies give it.
	Asked virtual.Type
	// seat is its index among the members of a merged row.
	seat int
}

// Row stands for some rules that do the same.
type Row struct {
	key
	Instructions []openflow.Instruction
	// Indicators are the parts of the row whose first packets must still reach the controller.
	Indicators []ofmatch.Match

	// Sole is the rule of an exact row, and members has those of any other.
	Sole    *Rule
	members []*Rule
	// isolated counts the members that must not share an entry with other networks.
	isolated int
}

// References counts the rules. A row without any is gone.
func (r *Row) References() int {
	if r.Sole != nil {
		return 1
	}
	return len(r.members)
}

// Rules returns them in no order.
func (r *Row) Rules() []*Rule {
	if r.Sole != nil {
		return []*Rule{r.Sole}
	}
	return slices.Clone(r.members)
}

// MayShare reports whether all its rules have asked to be merged with those of other networks.
func (r *Row) MayShare() bool { return len(r.members) > 0 && r.isolated == 0 }

// key is what no two rows have in common.
type key struct {
	flowtable.Place
	Level Level
}

// Map has the rules of all tables of a switch. The zero value merges none.
type Map struct {
	Rules flowtable.Table[*Rule]
	Policies
	rows shelf.Map[key, *Row]
	// exact is kept only if some policy merges across networks.
	wide, exact flowtable.Index[*Row]

	// Touched has the rows that have come, gone or changed, and Refined the rules that have had to move to finer ones.
	// The caller empties both.
	Touched []*Row
	Refined []*Rule
}

// Add is for a rule whose place is free. It gets no coarser level than floor.
func (m *Map) Add(rule *Rule, floor Level) {
	if !m.Merges() {
		rule.Asked = virtual.Arbitrary
		m.join(rule, nil)
		return
	}
	var displaced []*Rule
	for _, row := range m.inTheWayOf(rule) {
		for _, member := range row.Rules() {
			m.Remove(member)
			member.Row, displaced = row, append(displaced, member)
		}
	}
	m.place(rule, floor)
	// A new row heeds only the rules that are in the map, so those that it could outrank come first.
	slices.SortFunc(displaced, func(a, b *Rule) int {
		return cmp.Or(cmp.Compare(a.Priority, b.Priority), bySerial(a, b))
	})
	for _, member := range displaced {
		m.place(member, member.Row.Level+1)
	}
	m.Refined = append(m.Refined, displaced...)
}

func bySerial(a, b *Rule) int { return cmp.Compare(a.Serial, b.Serial) }

// inTheWayOf returns the rows that would outrank a new rule, and take packets from it.
func (m *Map) inTheWayOf(rule *Rule) (rows []*Row) {
	if rule.OnlyAsks() {
		return nil
	}
	for row := range m.wide.Overlapping(rule.Table, &rule.Match.Pattern) {
		if row.Priority > rule.Priority && row.highestAgainst(rule) >= 0 {
			rows = append(rows, row)
		}
	}
	return rows
}

// highestAgainst returns the level of the highest part of a row that would treat some of a rule's packets otherwise
// than the rule, or -1. The two overlap.
func (r *Row) highestAgainst(rule *Rule) Level {
	switch {
	case slices.ContainsFunc(r.Indicators, func(part ofmatch.Match) bool { return part.Meets(&rule.Match) }):
		return Indicator
	case slices.Equal(plainActions(r.Instructions), plainActions(rule.Instructions)):
		return -1
	}
	return r.Level
}

// place gives a rule the coarsest row that its type allows and that collides with nothing.
func (m *Map) place(rule *Rule, floor Level) {
	rule.Asked = m.typeOf(rule)
	if floor = max(floor, m.coarsest(rule)); floor < Exact {
		for row := range m.wide.Overlapping(rule.Table, &rule.Match.Pattern) {
			if row.Priority == rule.Priority {
				floor = max(floor, row.highestAgainst(rule)+1)
			}
		}
	}
	for level := floor; level < Exact; level++ {
		match, can := widen(&rule.Match, level)
		if !can {
			continue
		}
		at := key{flowtable.Place{Match: match, Priority: rule.Priority, Table: rule.Table}, level}
		if row := m.rows.Get(&at); row != nil {
			m.join(rule, row)
			return
		}
		row := &Row{key: at, Instructions: rule.Instructions, Indicators: m.indicators(&match, level)}
		if row.highestAgainst(rule) < 0 && m.isHarmless(row) {
			m.open(row)
			m.join(rule, row)
			return
		}
	}
	m.join(rule, nil)
}

func (m *Map) isHarmless(row *Row) bool {
	left := effort
	for other := range m.Rules.Meeting(row.Table, &row.Match) {
		switch left--; {
		case left < 0:
			return false
		case other.Priority > row.Priority, other.Priority < row.Priority && other.OnlyAsks():
		case other.Priority < row.Priority && row.highestAgainst(other) >= 0:
			return false
		case other.Row.Level <= row.highestAgainst(other):
			return false
		}
	}
	return true
}

func (m *Map) open(row *Row) {
	m.rows.Put(&row.key, row)
	m.wide.Add(&row.Place, row)
}

// join gives a rule a row of its own if that is nil.
func (m *Map) join(rule *Rule, row *Row) {
	m.Rules.Add(rule)
	if rule.Row = row; row != nil {
		m.recount(row, rule, 1)
		return
	}
	rule.Row = &Row{key: key{rule.Place, Exact}, Instructions: rule.Instructions, Sole: rule}
	if m.Touched = append(m.Touched, rule.Row); m.Shares() {
		m.exact.Add(&rule.Row.Place, rule.Row)
	}
}

// recount adds or removes one member.
func (m *Map) recount(row *Row, rule *Rule, by int) {
	could, had := row.MayShare(), len(row.members)
	if by > 0 {
		rule.seat, row.members = had, append(row.members, rule)
	} else {
		last := row.members[had-1]
		last.seat, row.members[rule.seat] = rule.seat, last
		row.members = slices.Delete(row.members, had-1, had)
	}
	if rule.Asked != virtual.HopMerged {
		row.isolated += by
	}
	if had == 0 || len(row.members) == 0 || could != row.MayShare() {
		m.Touched = append(m.Touched, row)
	}
}

// Remove takes a rule out. Its row stays for as long as it has others.
func (m *Map) Remove(rule *Rule) {
	row := rule.Row
	m.Rules.Remove(rule)
	if rule.Row = nil; row.Sole == nil {
		if m.recount(row, rule, -1); len(row.members) == 0 {
			m.rows.Delete(&row.key)
			m.wide.Remove(&row.Place, row)
		}
	} else if row.Sole, m.Touched = nil, append(m.Touched, row); m.Shares() {
		m.exact.Remove(&row.Place, row)
	}
}

// Follow merges all rules anew, by other policies.
func (m *Map) Follow(policies Policies) {
	rules := slices.SortedFunc(m.Rules.All(), bySerial)
	for _, rule := range rules {
		m.Remove(rule)
	}
	m.Policies = policies
	for _, rule := range rules {
		m.Add(rule, Hop)
	}
}

// Merged returns the merged rows that have a packet of a match in the first table, if there are at most so many, of one
// priority, and nothing else has such a packet but last resorts that ask the controller. It is for a map that
// [Policies.Shares].
func (m *Map) Merged(match *ofmatch.Match, most int) (rows []*Row, areAll bool) {
	for row := range m.wide.Overlapping(0, &match.Pattern) {
		if rows = append(rows, row); len(rows) > most || row.Priority != rows[0].Priority {
			return nil, false
		}
	}
	for row := range m.exact.Overlapping(0, &match.Pattern) {
		if !row.Sole.OnlyAsks() || !row.Match.Includes(match) || rows != nil && row.Priority >= rows[0].Priority {
			return nil, false
		}
	}
	return rows, true
}
