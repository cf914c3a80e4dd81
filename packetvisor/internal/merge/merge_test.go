package merge_test

import (
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"lightloom/internal/packet/ofmatch"
	of "lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/virtual"
)

// A packet is a number with a bit for each of these, so the test can go through them all.
var fields = [...]func(bit byte) of.Field{
	func(bit byte) of.Field { return of.InPort.Is(of.PortNumber(1 + bit)) },
	func(bit byte) of.Field { return of.IPv4Dst.Is(of.IPv4{10, 0, 0, bit}) },
	func(bit byte) of.Field { return of.IPv4Src.Is(of.IPv4{10, 0, 0, bit}) },
	func(bit byte) of.Field { return of.TCPDst.Is(80 + uint16(bit)) },
	func(bit byte) of.Field { return of.IPDSCP.Is(bit) },
}

const packets = 1 << len(fields)

func matchOf(number, mask int) ofmatch.Match {
	m := of.Match{of.EthType.Is(packet.IPv4), of.IPProto.Is(packet.TCP)}
	for i, field := range fields {
		if mask>>i&1 != 0 {
			m = append(m, field(byte(number>>i&1)))
		}
	}
	match, _ := ofmatch.From(m)
	return match
}

func sendTo(port of.PortNumber) []of.Instruction {
	return []of.Instruction{of.ApplyActions{of.Output{Port: port}}}
}

var treatments = [][]of.Instruction{sendTo(3), sendTo(3), sendTo(3), sendTo(4), sendTo(of.PortController), nil}

func drawPolicies(t *rapid.T) merge.Policies {
	policy := rapid.Custom(func(t *rapid.T) virtual.Policy {
		matches := []packet.Selector{{}, {TCPDst: "80"}, {IPSrc: "10.0.0.1"}, {InPort: "1"}}
		return virtual.Policy{
			Match: rapid.SampledFrom(matches).Draw(t, "match"), Type: rapid.SampledFrom(virtual.Types).Draw(t, "type"),
		}
	})
	last := virtual.Policy{Type: rapid.SampledFrom(virtual.Types).Draw(t, "last")}
	return merge.PoliciesOf(append(rapid.SliceOfN(policy, 0, 2).Draw(t, "policies"), last), "",
		func(merge.Turn) bool { return true })
}

// model has the rules in a list, and the rows as a caller knows them from what is touched.
type model struct {
	merge.Map
	rules  []*merge.Rule
	rows   map[*merge.Row]bool
	serial uint32
}

func (m *model) add(t *rapid.T) {
	mask := packets - 1
	if rapid.Bool().Draw(t, "is wide") {
		mask = rapid.IntRange(0, packets-1).Draw(t, "mask")
	}
	m.serial++
	rule := &merge.Rule{Serial: m.serial, Flow: flowtable.Flow{
		Place: flowtable.Place{
			Match:    matchOf(rapid.IntRange(0, packets-1).Draw(t, "packet"), mask),
			Priority: rapid.SampledFrom([]of.Priority{2, 2, 1, 3}).Draw(t, "priority"),
		},
		Instructions: rapid.SampledFrom(treatments).Draw(t, "treatment"),
	}}
	if !m.Rules.Overlaps(&rule.Place) {
		m.Add(rule, merge.Hop)
		m.rules = append(m.rules, rule)
	}
}

func (m *model) remove(t *rapid.T) {
	if len(m.rules) > 0 {
		i := rapid.IntRange(0, len(m.rules)-1).Draw(t, "rule")
		m.Remove(m.rules[i])
		m.rules = slices.Delete(m.rules, i, i+1)
	}
}

func (m *model) checkReferences(t *rapid.T) {
	for _, row := range m.Touched {
		if delete(m.rows, row); row.References() > 0 {
			m.rows[row] = true
		}
	}
	m.Touched, m.Refined = nil, nil
	references := map[*merge.Row]int{}
	for _, rule := range m.rules {
		references[rule.Row]++
		isExact := rule.Instructions == nil || rule.Asked == virtual.Arbitrary
		if !m.rows[rule.Row] || isExact && rule.Row.Level != merge.Exact || !rule.Row.Match.Includes(&rule.Match) {
			t.Fatalf("%+v has the row %+v", rule, rule.Row)
		}
	}
	for row := range m.rows {
		if row.References() != references[row] || len(row.Rules()) != references[row] {
			t.Fatalf("%+v has %d references, and %d rules", row, row.References(), references[row])
		}
	}
}

// treat returns all that a switch might do with a packet, and nil for an indicator.
func (m *model) treat(packet *ofmatch.Match) (rows []*merge.Row) {
	highest := -1
	offer := func(match *ofmatch.Match, priority of.Priority, level merge.Level, row *merge.Row) {
		switch height := int(priority)*merge.Levels + int(level); {
		case !match.Includes(packet):
		case height > highest:
			highest, rows = height, []*merge.Row{row}
		case height == highest:
			rows = append(rows, row)
		}
	}
	for row := range m.rows {
		offer(&row.Match, row.Priority, row.Level, row)
		for i := range row.Indicators {
			offer(&row.Indicators[i], row.Priority, merge.Indicator, nil)
		}
	}
	return rows
}

func (m *model) checkPackets(t *rapid.T) {
	for number := range packets {
		packet := matchOf(number, packets-1)
		var best *merge.Rule
		for _, rule := range m.rules {
			if rule.Match.Includes(&packet) && (best == nil || rule.Priority > best.Priority) {
				best = rule
			}
		}
		rows := m.treat(&packet)
		differs := func(row *merge.Row) bool {
			return row == nil || !reflect.DeepEqual(row.Instructions, best.Instructions)
		}
		if best != nil && !best.OnlyAsks() && (rows == nil || slices.ContainsFunc(rows, differs)) {
			t.Fatalf("%v belongs to %+v, and meets %+v", packet.Fields(), best, rows)
		}
	}
}

func TestRowsTreatEachPacketAsItsRuleDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := &model{rows: map[*merge.Row]bool{}}
		m.Follow(drawPolicies(t))
		t.Repeat(map[string]func(*rapid.T){
			"add": m.add, "add more": m.add, "add yet more": m.add, "add again": m.add, "remove": m.remove,
			"follow": func(t *rapid.T) { m.Follow(drawPolicies(t)) },
			"": func(t *rapid.T) {
				m.checkReferences(t)
				m.checkPackets(t)
			},
		})
	})
}

func TestAnIndicatorKeepsTheFirstPacketsOfAFinerPolicy(t *testing.T) {
	m := &model{rows: map[*merge.Row]bool{}}
	m.Follow(merge.PoliciesOf([]virtual.Policy{
		{Type: virtual.EndToEnd}, {Match: packet.Selector{TCPDst: "81"}, Type: virtual.Application, Priority: 1},
	}, "", nil))
	const otherPort, otherClass = 1 << 3, 1 << 4
	rule := &merge.Rule{}
	rule.Match, rule.Instructions = matchOf(0, packets-1), sendTo(3)
	m.Add(rule, merge.Hop)
	m.rows[rule.Row] = true
	for packet, wanted := range map[int]*merge.Row{otherClass: rule.Row, otherPort: nil} {
		if got := m.treat(new(matchOf(packet, packets-1))); len(got) != 1 || got[0] != wanted {
			t.Errorf("packet %d meets %+v, want %+v", packet, got, wanted)
		}
	}
}
