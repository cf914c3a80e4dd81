package fvctl

import (
	"fmt"
	"math/bits"

	"lightloom/packet"
)

// maxListed is how many entries one rule may become in a list.
const maxListed = 64

var (
	// FlowVisor matches these whole or not at all, and the addresses by their prefixes.
	wholeFields = []packet.Field{
		packet.InPort, packet.EthSrc, packet.EthDst, packet.EthType, packet.VLANID, packet.VLANPriority,
		packet.IPProto, packet.ARPOp, packet.IPDSCP, packet.SourcePort, packet.DestPort,
		packet.ICMPType, packet.ICMPCode,
	}
	addressFields = []packet.Field{packet.IPv4Src, packet.IPv4Dst, packet.ARPSender, packet.ARPTarget}
)

// expand returns at most so many matches in FlowVisor's words, which between them have just the packets of one of ours.
func expand(ours packet.Selector, most int) (matches []match, _ error) {
	if m, isSpelt := spell(ours); isSpelt {
		return []match{m}, nil
	}
	patterns, err := ours.Patterns()
	if err != nil {
		return nil, err
	}
	for len(patterns) > 0 {
		if len(matches)+len(patterns) > most {
			return nil, fmt.Errorf("its ranges and masks would make more than %d of FlowVisor's rules", most)
		}
		p := patterns[len(patterns)-1]
		patterns = patterns[:len(patterns)-1]
		if f, bit := openBit(&p); bit != 0 {
			value, mask := p.Get(f)
			high, low := p, p
			high.Put(f, value|bit, mask|bit)
			low.Put(f, value, mask|bit)
			patterns = append(patterns, high, low)
			continue
		}
		described := p.Describe()
		if hasAnyTag(&p) {
			described.VLAN = ""
		}
		m, isSpelt := spell(described)
		if !isSpelt {
			return nil, fmt.Errorf("FlowVisor cannot match %v", described)
		}
		matches = append(matches, m)
	}
	return matches, nil
}

// openBit returns one that the pattern leaves open and FlowVisor cannot, or zero.
func openBit(p *packet.Pattern) (packet.Field, uint64) {
	highest := func(open uint64) uint64 { return 1 << bits.Len64(open) >> 1 }
	for _, f := range wholeFields {
		if _, mask := p.Get(f); mask != 0 && mask != f.Full() && (f != packet.VLANID || !hasAnyTag(p)) {
			return f, highest(f.Full() &^ mask)
		}
	}
	for _, f := range addressFields {
		if _, mask := p.Get(f); mask != 0 && !p.Is(packet.EthType, packet.IPv6) {
			if open := f.Full() &^ (mask | (mask - 1)); open != 0 {
				return f, highest(open)
			}
		}
	}
	return packet.Field{}, 0
}

// hasAnyTag reports whether the pattern asks no more of the VLAN than its priority implies.
func hasAnyTag(p *packet.Pattern) bool {
	_, tag := p.Get(packet.VLANID)
	_, priority := p.Get(packet.VLANPriority)
	return tag == packet.Tagged && priority != 0
}

// listedMatch is in FlowVisor's words, or else in ours alone. No method takes the latter, so a script that copies it
// fails, and does not make a rule for everything.
type listedMatch struct {
	match
	Ours string `json:"lightloom-match,omitempty"`
}

func listMatch(ours packet.Selector, most int) []listedMatch {
	matches, err := expand(ours, most)
	if err != nil {
		return []listedMatch{{match{Wildcards: new(integer(allWildcards))}, ours.String()}}
	}
	list := make([]listedMatch, len(matches))
	for i, m := range matches {
		list[i].match = m
	}
	return list
}
