package ofmatch

import (
	"errors"
	"math/bits"

	"lightloom/openflow"
	"lightloom/packet"
)

// Why a pattern cannot be written to a switch.
var (
	ErrTooMany       = errors.New("it takes too many entries")
	ErrInexpressible = errors.New("OpenFlow 1.0 cannot match it")
)

// Dialect is what one switch can match.
type Dialect struct {
	Version openflow.Version
	Ports   []openflow.PortNumber
}

// Split appends patterns that the switch can match, and that make up all of p that can come in by its ports. Masks
// that p has from written, which a controller wrote for this switch, are left as they are. It fails if there would be
// more than limit in all.
func (d Dialect) Split(
	into []packet.Pattern, p, written *packet.Pattern, limit int,
) ([]packet.Pattern, error) {
	first := len(into)
	if value, mask := p.Get(packet.InPort); mask == written.Mask.Get(packet.InPort) {
		into = append(into, *p)
	} else {
		for _, port := range d.Ports {
			if uint64(port)&mask == value {
				into = append(into, p.With(packet.InPort, uint64(port)))
			}
		}
	}
	for _, s := range slots[openflow.InPort.ID()+1:] {
		if !s.isIn(p) {
			continue
		} else if d.Version == openflow.Version10 && !s.isIn10(p) {
			return into[:first], ErrInexpressible
		}
		part := s.parts[0]
		holes := d.holes(s, p)
		if p.Mask.Get(part) == written.Mask.Get(part) || holes == 0 {
			continue
		} else if n := bits.OnesCount64(holes); n > 30 || first+(len(into)-first)<<n > limit {
			return into[:first], ErrTooMany
		}
		for i := range into[first:] {
			value, mask := into[first+i].Get(part)
			into[first+i].Put(part, value, mask|holes)
			for filling := holes; filling != 0; filling = (filling - 1) & holes {
				into = append(into, into[first+i])
				into[len(into)-1].Put(part, value|filling, mask|holes)
			}
		}
	}
	if len(into) > limit {
		return into[:first], ErrTooMany
	}
	return into, nil
}

// Spread returns how many patterns [Dialect.Split] makes of p for each port, up to 2^30, without making them.
func (d Dialect) Spread(p *packet.Pattern) int {
	open := 0
	for _, s := range slots[openflow.InPort.ID()+1:] {
		if s.isIn(p) {
			open += bits.OnesCount64(d.holes(s, p))
		}
	}
	return 1 << min(open, 30)
}

func (s *slot) isIn10(p *packet.Pattern) bool {
	return s.types == nil || !p.Is(packet.EthType, packet.IPv6) && p.Value.Get(packet.ARPOp) <= 0xff &&
		(s.protocols == nil || s.protocols[0] != packet.SCTP)
}

// holes returns the bits of a field that p leaves open and the switch cannot.
func (d Dialect) holes(s *slot, p *packet.Pattern) uint64 {
	part := s.parts[0]
	mask := p.Mask.Get(part)
	switch {
	case s.maskedIn13 && d.Version != openflow.Version10:
		return 0
	case s.maskedIn13 && s.types != nil: // Addresses have prefixes.
		return part.Full() &^ mask &^ (1<<bits.TrailingZeros64(mask) - 1)
	case part == packet.VLANID && mask == packet.Tagged && p.Mask.Get(packet.VLANPriority) != 0:
		return 0
	}
	return part.Full() &^ mask
}

// IsExact reports whether a switch ranks a match above all others, as OpenFlow 1.0 does one without wildcards.
func (d Dialect) IsExact(p *packet.Pattern) bool {
	if d.Version != openflow.Version10 || p.Mask.Get(packet.VLANPriority) == 0 {
		return false
	}
	transport := [2]packet.Field{packet.SourcePort, packet.DestPort}
	if p.Is(packet.IPProto, packet.ICMP) {
		transport = [2]packet.Field{packet.ICMPType, packet.ICMPCode}
	}
	for _, f := range [...]packet.Field{
		packet.InPort, packet.EthSrc, packet.EthDst, packet.VLANID, packet.IPDSCP, packet.IPv4Src,
		packet.IPv4Dst, transport[0], transport[1],
	} {
		if p.Mask.Get(f) != f.Full() {
			return false
		}
	}
	return true
}
