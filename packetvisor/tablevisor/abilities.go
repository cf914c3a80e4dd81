package tablevisor

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"lightloom/internal/openflow/ofswitch"
	"lightloom/internal/suggest"
	"lightloom/openflow"
)

// set has a bit for each number of a field or of an action.
type set uint64

const everything = ^set(0)

func setOf[T ~uint8 | ~uint16](numbers ...T) (s set) {
	for _, number := range numbers {
		s |= 1 << number
	}
	return s
}

func has[T ~uint8 | ~uint16](s set, number T) bool { return s>>number&1 != 0 }

func listOf[T ~uint8 | ~uint16](s set) (numbers []T) {
	for number := T(0); number < 64; number++ {
		if has(s, number) {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

// abilities are those of a switch's table.
type abilities struct {
	matches, sets, actions set
	entries                uint32
}

func (a abilities) and(b abilities) abilities {
	return abilities{a.matches & b.matches, a.sets & b.sets, a.actions & b.actions, min(a.entries, b.entries)}
}

var unlimited = abilities{everything, everything, everything, math.MaxUint32}

func abilitiesIn(t *ofswitch.Table) abilities {
	return abilities{setOf(t.Matches...), setOf(t.Sets...), setOf(t.Actions...), cmp.Or(t.Entries, math.MaxUint32)}
}

// The actions that a pipeline has.
const (
	output, setField       uint16 = openflow.ActionOutput, openflow.ActionSetField
	copyTTLOut, copyTTLIn  uint16 = openflow.ActionCopyTTLOut, openflow.ActionCopyTTLIn
	setMPLSTTL, decMPLSTTL uint16 = openflow.ActionSetMPLSTTL, openflow.ActionDecrementMPLSTTL
	pushVLAN, popVLAN      uint16 = openflow.ActionPushVLAN, openflow.ActionPopVLAN
	pushMPLS, popMPLS      uint16 = openflow.ActionPushMPLS, openflow.ActionPopMPLS
	setTTL, decTTL         uint16 = openflow.ActionSetTTL, openflow.ActionDecrementTTL
)

var (
	actionNames = map[string]uint16{
		"copy_ttl_out": copyTTLOut, "copy_ttl_in": copyTTLIn, "set_mpls_ttl": setMPLSTTL, "dec_mpls_ttl": decMPLSTTL,
		"push_vlan": pushVLAN, "pop_vlan": popVLAN, "push_mpls": pushMPLS, "pop_mpls": popMPLS, "set_ttl": setTTL,
		"dec_ttl": decTTL,
	}
	// fieldNames has those of a packet's headers.
	fieldNames = func() map[string]openflow.FieldID {
		names := map[string]openflow.FieldID{}
		for id := openflow.EthDst.ID(); id <= openflow.IPv6Extensions.ID(); id++ {
			if id != openflow.TunnelID.ID() {
				names[id.String()] = id
			}
		}
		return names
	}()
	headerFields = setOf(slices.Collect(maps.Values(fieldNames))...)
	knownActions = setOf(slices.Collect(maps.Values(actionNames))...) | setOf(output, setField)
	// anyRule has all that a pipeline can do.
	anyRule = abilities{headerFields, headerFields, knownActions, math.MaxUint32}
)

// abilitiesOf returns those that the configuration leaves a switch.
func abilitiesOf(s *Switch, field func(key string) string) (a abilities, err error) {
	a.entries = cmp.Or(s.Entries, math.MaxUint32)
	if a.matches, err = parseSet(field("match"), s.Match, fieldNames); err != nil {
		return a, err
	} else if a.sets, err = parseSet(field("set"), s.Set, fieldNames); err != nil {
		return a, err
	}
	a.actions, err = parseSet(field("actions"), s.Actions, actionNames)
	a.actions |= setOf(output, setField)
	return a, err
}

func parseSet[T ~uint8 | ~uint16](field string, names []string, known map[string]T) (s set, _ error) {
	if names == nil {
		return everything, nil
	}
	for _, name := range names {
		number, is := known[name]
		if !is {
			return 0, mistake(field, "%s is none of %s", suggest.Quote(name),
				strings.Join(slices.Sorted(maps.Keys(known)), ", "))
		}
		s |= setOf(number)
	}
	return s, nil
}

// limits says what the configuration has taken from a switch.
func (s *Switch) limits() string {
	var parts []string
	if s.Entries > 0 {
		parts = append(parts, fmt.Sprint(s.Entries, " entries"))
	}
	for i, names := range [][]string{s.Match, s.Set, s.Actions} {
		if names != nil {
			parts = append(parts, []string{"match ", "set ", "actions "}[i]+cmp.Or(strings.Join(names, ","), "none"))
		}
	}
	return cmp.Or(strings.Join(parts, "; "), "-")
}

// offered returns what rules may ask of a switch that has some abilities.
func (c *Chain) offered(s *stage, own abilities) abilities {
	fields, actions := headerFields, knownActions
	for _, id := range listOf[openflow.FieldID](fields) {
		if c.carrier.hides(id) {
			fields &^= setOf(id)
		}
	}
	if c.carrier.isVLAN() {
		actions &^= setOf(pushVLAN, popVLAN)
	}
	return own.and(s.allowed).and(abilities{fields, fields, actions, math.MaxUint32})
}

// lack says what a switch cannot do that the wiring needs, or is nil.
func (c *Chain) lack(s *stage, own abilities) error {
	field, tagging := c.carrier.field(), setOf(pushVLAN, popVLAN)
	switch {
	case !has(own.matches, openflow.InPort.ID()):
		return fmt.Errorf("%s cannot match in_port", s.Name)
	case !has(own.matches&own.sets, field):
		return fmt.Errorf("%s cannot match and set %v; choose another carrier", s.Name, field)
	case c.carrier.kind == Tag && (c.hasPorts(s) || s.index == 1) && own.actions&tagging != tagging:
		return fmt.Errorf("%s cannot push and pop a tag; choose another carrier", s.Name)
	}
	return nil
}
