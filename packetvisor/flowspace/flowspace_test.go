package flowspace

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"lightloom/packet"
	"lightloom/topology"
)

// The patterns of the properties ask only for these few bits, so that a test can go through all packets.
const few = 1<<6 - 1

func packetOf(n uint64) packet.Pattern {
	var b packet.Bits
	b.Put(packet.VLANID, n&7)
	b.Put(packet.IPv4Dst, n>>3)
	return packet.Only(&b)
}

var somePattern = rapid.Custom(func(t *rapid.T) (p packet.Pattern) {
	value, mask := rapid.Uint64Range(0, few).Draw(t, "value"), rapid.Uint64Range(0, few).Draw(t, "mask")
	p.Put(packet.VLANID, value&7, mask&7)
	p.Put(packet.IPv4Dst, value>>3, mask>>3)
	return p
})

func drawRules(t *rapid.T) (rules []*Rule, book *Book) {
	book = &Book{}
	for i, p := range rapid.SliceOfN(somePattern, 1, 12).Draw(t, "patterns") {
		rule := &Rule{ID: int64(i), Priority: rapid.Int64Range(0, 3).Draw(t, "priority"), Patterns: []packet.Pattern{p}}
		if writer := SliceID(rapid.IntRange(0, 3).Draw(t, "writer")); writer > 0 {
			rule.Writers = []SliceID{writer}
		}
		book.Put(rule)
		rules = append(rules, rule)
	}
	slices.SortFunc(rules, Order)
	return rules, book
}

func firstMatch(rules []*Rule, one packet.Pattern) *Rule {
	for _, rule := range rules {
		if rule.Patterns[0].Covers(&one) {
			return rule
		}
	}
	return &Rule{ID: -1}
}

func TestTheIndexFindsWhatAScanWould(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var index Index[int]
		patterns, kept := rapid.SliceOfN(somePattern, 0, 200).Draw(t, "patterns"), map[int]bool{}
		for i := range patterns {
			index.Add(&patterns[i], i)
			if kept[i] = true; rapid.IntRange(0, 2).Draw(t, "remove") == 0 {
				gone := rapid.IntRange(0, i).Draw(t, "which")
				index.Remove(&patterns[gone], gone)
				delete(kept, gone)
			}
		}
		q, found := somePattern.Draw(t, "query"), map[int][2]int{}
		for _, i := range index.Overlapping(&q) {
			found[i] = [2]int{found[i][0] + 1, 0}
		}
		for _, i := range index.Covering(&q) {
			found[i] = [2]int{found[i][0], found[i][1] + 1}
		}
		for i, p := range patterns {
			want := [2]int{0, 1}
			for n := range uint64(few + 1) {
				if one := packetOf(n); !kept[i] || q.Covers(&one) && !p.Covers(&one) {
					want[1] = 0
				} else if q.Covers(&one) {
					want[0] = 1
				}
			}
			if found[i] != want {
				t.Fatalf("pattern %d was found %v times, and not %v", i, found[i], want)
			}
		}
	})
}

func TestTheFirstRuleDecidesAndStandsAboveEveryOtherSlices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rules, book := drawRules(t)
		space := book.Policy(false).At(1)
		for n := range uint64(few + 1) {
			one := packetOf(n)
			deciding := cmp.Or(space.Cover(&one), &Region{Rule: &Rule{ID: -1}})
			if want := firstMatch(rules, one); deciding.Rule.ID != want.ID {
				t.Fatalf("packet %d went to rule %d, and not %d", n, deciding.Rule.ID, want.ID)
			}
			for _, r := range space.Regions() {
				if r.Covers(&one) && (r.Level > deciding.Level ||
					r.Level == deciding.Level && !slices.Equal(r.Rule.Writers, deciding.Rule.Writers)) {
					t.Fatalf("packet %d could meet the entries of rule %d", n, r.Rule.ID)
				}
			}
		}
	})
}

func TestARewriteIsKeptJustWhenNoPacketOfTheSliceLeavesIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rules, book := drawRules(t)
		p, set := somePattern.Draw(t, "flow"), somePattern.Draw(t, "rewrite")
		w, reaches, keeps := packet.Rewrite{}, false, true
		for _, f := range []packet.Field{packet.VLANID, packet.IPv4Dst} {
			w.Set(f, set.Value.Get(f), set.Mask.Get(f))
		}
		for n := range uint64(few + 1) {
			if one := packetOf(n); p.Covers(&one) && firstMatch(rules, one).Allows(1) {
				reaches, keeps = true, keeps && firstMatch(rules, w.Apply(&one)).Allows(1)
			}
		}
		if space := book.Policy(false).At(1); space.Reaches(1, &p) != reaches || space.Keeps(1, &p, &w) != keeps {
			t.Fatalf("it should reach the slice: %v, and be kept: %v", reaches, keeps)
		}
	})
}

func TestARuleIsShadowedJustWhenItDecidesNoPacket(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rules, book := drawRules(t)
		decides := map[*Rule]bool{}
		for n := range uint64(few + 1) {
			decides[firstMatch(rules, packetOf(n))] = true
		}
		for _, rule := range rules {
			if shadowed := book.Shadowing(rule, 99) != nil; shadowed == decides[rule] {
				t.Fatalf("rule %d is shadowed: %v", rule.ID, shadowed)
			}
		}
	})
}

func TestARuleForOneSwitchHidesNothingElsewhere(t *testing.T) {
	var book Book
	local := &Rule{ID: 1, Priority: 9, Switch: new(topology.DatapathID(1)), Patterns: []packet.Pattern{{}}}
	global := &Rule{ID: 2, Patterns: []packet.Pattern{{}}}
	book.Put(local)
	if book.Policy(true).Concerns(2) || book.Shadowing(global, 99) != nil {
		t.Error("the rule counts at another switch")
	}
	book.Put(global)
	if policy := book.Policy(true); policy.At(1).Cover(&packet.Pattern{}).Rule != local ||
		policy.At(2).Cover(&packet.Pattern{}).Rule != global {
		t.Error("a switch has the wrong rule")
	}
}
