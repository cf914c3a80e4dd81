package bridge

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"lightloom/openflow"
	"lightloom/testbeds/internal/headers"
)

func drawPattern(t *rapid.T) headers.Pattern {
	mac, port := openflow.MAC{rapid.ByteMax(3).Draw(t, "mac")}, openflow.InPort.Is(1)
	exact, masked := openflow.EthDst.Is(mac), openflow.EthDst.Masked(mac, openflow.MAC{1})
	matches := []openflow.Match{nil, {port}, {exact}, {masked}, {exact, port}}
	pattern, err := headers.Compile(rapid.SampledFrom(matches).Draw(t, "match"))
	if err != nil {
		t.Fatal(err)
	}
	return pattern
}

func TestTheTableAgreesWithAPlainList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var filed table
		var list []*entry
		priorities := rapid.Map(rapid.IntRange(0, 3), func(n int) openflow.Priority { return openflow.Priority(n) })
		t.Repeat(map[string]func(*rapid.T){
			"insert": func(t *rapid.T) {
				e := &entry{pattern: drawPattern(t), priority: priorities.Draw(t, "priority")}
				rival := func(old *entry) bool { return old.priority == e.priority && old.pattern.Overlaps(&e.pattern) }
				if filed.overlaps(e) != slices.ContainsFunc(list, rival) {
					t.Fatal("they disagree on an overlap")
				}
				filed.insert(e)
				list = append(list, e)
			},
			"delete": func(t *rapid.T) {
				f := &filter{pattern: drawPattern(t), strict: rapid.Bool().Draw(t, "strict"), priority: 1}
				for _, e := range filed.find(f) {
					filed.remove(e)
				}
				if list = slices.DeleteFunc(list, f.passes); len(list) != filed.size {
					t.Fatalf("%d entries are left, not %d", filed.size, len(list))
				}
			},
			"look up": func(t *rapid.T) {
				var parsed headers.Parsed
				frame := []byte{0: rapid.ByteMax(3).Draw(t, "mac"), 13: 0}
				parsed.Parse(headers.Model13, rapid.Uint32Max(1).Draw(t, "port"), frame)
				got := filed.lookUp(&parsed.Key)
				better := func(e *entry) bool {
					return e.pattern.Matches(&parsed.Key) && (got == nil || e.priority > got.priority)
				}
				if slices.ContainsFunc(list, better) || got != nil && !got.pattern.Matches(&parsed.Key) {
					t.Fatalf("found %+v", got)
				}
			},
		})
	})
}
