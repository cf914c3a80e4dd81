package packet

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// MaxPatterns is how many patterns the ranges and lists of one match may make between them.
const MaxPatterns = 1024

// ErrNoPacket is the fault of a match whose fields rule each other out.
var ErrNoPacket = errors.New("no packet has this")

// Selector is a match as people write it. What a field rests on may be left out. Eth, IP and the fields that end in
// Port select packets in either direction, and those that begin with TP select both TCP and UDP.
type Selector struct {
	InPort  Value `json:"in_port,omitempty"`
	Eth     Value `json:"eth,omitempty"`
	EthSrc  Value `json:"eth_src,omitempty"`
	EthDst  Value `json:"eth_dst,omitempty"`
	EthType Value `json:"eth_type,omitempty"`
	// VLAN is 0 for frames without a tag.
	VLAN    Value `json:"vlan,omitempty"`
	VLANPCP Value `json:"vlan_pcp,omitempty"`
	// An IPv4 address selects the ARP packets that have it too.
	IP      Value `json:"ip,omitempty"`
	IPSrc   Value `json:"ip_src,omitempty"`
	IPDst   Value `json:"ip_dst,omitempty"`
	IPProto Value `json:"ip_proto,omitempty"`
	IPDSCP  Value `json:"ip_dscp,omitempty"`
	TCPPort Value `json:"tcp_port,omitempty"`
	TCPSrc  Value `json:"tcp_src,omitempty"`
	TCPDst  Value `json:"tcp_dst,omitempty"`
	UDPPort Value `json:"udp_port,omitempty"`
	UDPSrc  Value `json:"udp_src,omitempty"`
	UDPDst  Value `json:"udp_dst,omitempty"`
	TPPort  Value `json:"tp_port,omitempty"`
	TPSrc   Value `json:"tp_src,omitempty"`
	TPDst   Value `json:"tp_dst,omitempty"`
}

// Patterns returns those whose packets the match selects. Its error begins with the name of the field at fault.
func (s Selector) Patterns() ([]Pattern, error) {
	patterns, seen := []Pattern{{}}, []clause{}
	for _, c := range s.clauses() {
		if *c.value == "" {
			continue
		} else if len(*c.value) > maxValueLength {
			return nil, fmt.Errorf("%s: it is longer than the limit of %d characters", c.name, maxValueLength)
		}
		choices, err := c.read(*c.value)
		if err == nil {
			patterns, err = cross(patterns, choices)
		}
		if err == nil && len(patterns) == 0 {
			err = fmt.Errorf("%w together with the %s that is given", ErrNoPacket, blame(seen, choices))
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c.name, err)
		}
		seen = append(seen, c)
	}
	return slices.Clip(patterns), nil
}

// blame names the clause that rules some patterns out, or all if no one does.
func blame(clauses []clause, patterns []Pattern) string {
	var names []string
	for _, c := range clauses {
		own, _ := c.read(*c.value)
		if both, err := cross(own, patterns); err == nil && len(both) == 0 {
			return c.name
		}
		names = append(names, c.name)
	}
	return strings.Join(names, " and ")
}

func cross(some, others []Pattern) (both []Pattern, err error) {
	for _, p := range some {
		for i := range others {
			if !p.Overlaps(&others[i]) {
				continue
			} else if both = append(both, p.And(&others[i])); len(both) > MaxPatterns {
				return nil, fmt.Errorf("the ranges and lists of the match make more than %d combinations; "+
					"write several rules", MaxPatterns)
			}
		}
	}
	return both, nil
}

// Packet returns the one that the match describes. It is untagged IPv4, and TCP, where the match leaves that open, and
// its other fields are zero.
func (s Selector) Packet() (Bits, error) {
	for _, c := range s.clauses() {
		if !c.value.isSingle() {
			return Bits{}, fmt.Errorf("%s: a packet has one value, and no list, range or mask", c.name)
		}
	}
	patterns, err := s.Patterns()
	if err != nil {
		return Bits{}, err
	}
	packet := patterns[0].Value
	if packet.Get(EthType) == 0 {
		packet.Put(EthType, IPv4)
	}
	return packet, nil
}

// Match returns the match of one entry. That has one value or prefix for each field, and an address means IP alone. Its
// error begins with the name of the field at fault.
func (s Selector) Match() (Match, error) {
	patterns, err := s.Patterns()
	if err != nil {
		return Match{}, err
	}
	if s.EthType == "" {
		patterns = slices.DeleteFunc(patterns, func(p Pattern) bool { return p.Is(EthType, ARP) })
	}
	match := patterns[0].Widen()
	kept := match.Pattern()
	for _, c := range s.clauses() {
		if *c.value == "" {
			continue
		}
		choices, _ := c.read(*c.value)
		choices = slices.DeleteFunc(choices, func(choice Pattern) bool {
			return !slices.ContainsFunc(patterns, func(p Pattern) bool { return choice.Covers(&p) })
		})
		if len(choices) > 1 {
			return Match{}, fmt.Errorf("%s: it takes %d entries, and this match is that of one; write one for each value, "+
				"direction and protocol", c.name, len(choices))
		} else if !choices[0].Covers(&kept) {
			return Match{}, fmt.Errorf("%s: an entry cannot match %s here; it takes %s", c.name,
				suggest.Quote(string(*c.value)), entryValues(c.name))
		}
	}
	return match, nil
}

// entryValues says what a [Match] can hold of a field.
func entryValues(name string) string {
	switch name {
	case "in_port":
		return fmt.Sprintf("one port from 1 to %d", topology.MaxPortNumber)
	case "eth_type":
		return fmt.Sprintf("one type from %#x up", firstEtherType)
	case "eth_src", "eth_dst":
		return "one address, not all zeros"
	case "vlan":
		return fmt.Sprintf("one id up to %d, or 0 for no tag", maxVLAN)
	case "vlan_pcp":
		return "no priority of a tag"
	case "ip_src", "ip_dst":
		return "one address or prefix, in IPv4 or IPv6"
	case "ip_dscp":
		return "one code point"
	case "ip_proto":
		return "one protocol from 1 to 255, over IPv4 or IPv6"
	}
	return "one port of TCP or UDP, from 1 to 65535"
}

// Set gives a value to the field that has a name, and reports whether there is one.
func (s *Selector) Set(name string, value Value) bool {
	for _, c := range s.clauses() {
		if c.name == name {
			*c.value = value
			return true
		}
	}
	return false
}

// FieldNames returns those that [Selector.Set] takes.
func FieldNames() (names []string) {
	for _, c := range new(Selector).clauses() {
		names = append(names, c.name)
	}
	return names
}

func (s Selector) String() string {
	var words []string
	for _, c := range s.clauses() {
		if *c.value != "" {
			words = append(words, c.name+"="+string(*c.value))
		}
	}
	if words == nil {
		return "any"
	}
	return strings.Join(words, " ")
}
