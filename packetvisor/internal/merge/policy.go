package merge

import (
	"cmp"
	"slices"

	"lightloom/internal/packet/ofmatch"
	"lightloom/internal/packetvisor/fit"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/virtual"
)

// Level says which fields a row keeps.
type Level int

// The levels, from the lowest.
const (
	Hop Level = iota
	End
	// Indicator is that of no row, but of the parts of one that ask the controller.
	Indicator
	Application
	Exact
	// Levels is how many there are.
	Levels = iota
)

// kept has the bits that each level goes by. Even a hop keeps the Ethernet type and the VLAN, so that rules for IP
// leave ARP and LLDP to the controller.
var kept = func() (masks [Levels]packet.Bits) {
	var mask packet.Bits
	for level, fields := range [...][]packet.Field{
		Hop: {packet.InPort, packet.EthType, packet.VLANID},
		End: {
			packet.EthSrc, packet.EthDst, // The other addresses lie within those of IPv6.
			packet.IPv6SrcHigh, packet.IPv6SrcLow, packet.IPv6DstHigh, packet.IPv6DstLow,
		},
		Application: {
			packet.IPProto, packet.SourcePort, packet.DestPort, packet.ICMPType, packet.ICMPCode,
			packet.ARPOp,
		},
	} {
		for _, f := range fields {
			mask.Put(f, f.Full())
		}
		masks[level] = mask
	}
	return masks
}()

// widen reports false if the match has nothing for the level to go by.
func widen(match *ofmatch.Match, level Level) (wide ofmatch.Match, can bool) {
	for i, mask := range kept[level] {
		wide.Value[i], wide.Mask[i] = match.Value[i]&mask, match.Mask[i]&mask
	}
	destination := wide.Mask.Get(packet.EthDst) | wide.Mask.Get(packet.IPv6DstHigh) |
		wide.Mask.Get(packet.IPv6DstLow)
	return wide, level != Indicator && (level != End || destination != 0)
}

// Turn is a way through the switch.
type Turn struct{ In, Out openflow.PortNumber }

// Policies are those of one switch.
type Policies struct {
	// table is in the order in which they are tried.
	table []policy
	// isHop reports whether a row may go by nothing but a turn.
	isHop          func(Turn) bool
	merges, shares bool
}

type policy struct {
	patterns []packet.Pattern
	kind     virtual.Type
}

// PoliciesOf returns those for a switch, of a network's that have been checked.
func PoliciesOf(all []virtual.Policy, name string, isHop func(Turn) bool) Policies {
	p := Policies{isHop: isHop}
	byPriority := func(a, b virtual.Policy) int { return cmp.Compare(b.Priority, a.Priority) }
	for _, given := range slices.SortedStableFunc(slices.Values(all), byPriority) {
		if patterns, err := given.Match.Patterns(); err == nil && (given.Switch == "" || given.Switch == name) {
			p.table = append(p.table, policy{patterns, given.Type})
			p.merges, p.shares = p.merges || given.Type != virtual.Arbitrary, p.shares || given.Type == virtual.HopMerged
		}
	}
	return p
}

// Merges reports whether any rule may be merged.
func (p *Policies) Merges() bool { return p.merges }

// Shares reports whether any may be merged with those of other networks.
func (p *Policies) Shares() bool { return p.shares }

// SharesAll reports whether that goes for any rule that has not been written yet.
func (p *Policies) SharesAll() bool {
	return len(p.table) == 1 && p.typeOf(&Rule{}) == virtual.HopMerged
}

func (p *Policies) typeOf(rule *Rule) virtual.Type {
	for _, policy := range p.table {
		for i := range policy.patterns {
			if policy.patterns[i].Covers(&rule.Match.Pattern) {
				return policy.kind
			}
		}
	}
	return virtual.Arbitrary
}

// coarsest returns the first level that a rule may have. As in the paper, one that a host's packets enter or leave by
// goes at least by their addresses.
func (p *Policies) coarsest(rule *Rule) Level {
	actions := plainActions(rule.Instructions)
	switch {
	case actions == nil, rule.Match.MetadataMask != 0, rule.Asked == virtual.Arbitrary:
		return Exact
	case rule.Asked == virtual.Application:
		return Application
	case rule.Asked == virtual.EndToEnd, rule.Match.Mask.Get(packet.InPort) == 0:
		return End
	}
	for _, action := range actions {
		out, outputs := flowtable.PortOf(action)
		if outputs && !p.isHop(Turn{openflow.PortNumber(rule.Match.Value.Get(packet.InPort)), out}) {
			return End
		}
	}
	return Hop
}

// plainActions returns those of a rule that sends to named ports, and does nothing that needs a field which a level
// leaves out. It returns nil for any other, such as one that drops.
func plainActions(instructions []openflow.Instruction) []openflow.Action {
	if len(instructions) != 1 {
		return nil
	}
	actions, _ := instructions[0].(openflow.ApplyActions)
	sends := false
	for _, action := range actions {
		switch a := action.(type) {
		case openflow.Output:
			if sends = true; a.Port > virtual.MaxPort {
				return nil
			}
		case openflow.SetField:
			if a.Field.ID() > openflow.IPv4Dst.ID() {
				return nil
			}
		case openflow.PushVLAN, openflow.PopVLAN, openflow.DecrementTTL:
		default:
			return nil
		}
	}
	if !sends {
		return nil
	}
	return actions
}

// indicators returns the parts of a new row for which a policy wants finer ones. Without them, the first packet of
// such an application would take the row, and the controller would never write its rule.
func (p *Policies) indicators(match *ofmatch.Match, level Level) (parts []ofmatch.Match) {
	if level != End {
		return nil
	}
	for _, policy := range p.table {
		isFiner := policy.kind == virtual.Application || policy.kind == virtual.Arbitrary
		for i := range policy.patterns {
			switch pattern := &policy.patterns[i]; {
			case pattern.Covers(&match.Pattern):
				return parts
			case isFiner && pattern.Overlaps(&match.Pattern):
				parts = appendPieces(parts, match.And(pattern), &match.Pattern)
			}
		}
	}
	return parts
}

func appendPieces(parts []ofmatch.Match, p packet.Pattern, written *packet.Pattern) []ofmatch.Match {
	asWritten := *written
	asWritten.Mask.Put(packet.InPort, p.Mask.Get(packet.InPort))
	pieces, _ := ofmatch.Dialect{Version: openflow.Version13}.Split(nil, &p, &asWritten, fit.MaxIndicators)
	for _, piece := range pieces {
		if part := (ofmatch.Match{Pattern: piece}); !slices.Contains(parts, part) {
			parts = append(parts, part)
		}
	}
	return parts
}
