package fabric

import (
	"encoding/binary"
	"hash/fnv"
	"net/netip"
	"slices"

	"lightloom/controller/internal/converge"
	"lightloom/packet"
)

// PlaceBits are the bits of a cookie that stand for the entry's place. So an entry keeps its cookie
// when its actions change, and has the same one in the next process.
const PlaceBits converge.Cookie = 1<<40 - 1

const lldpPriority = packet.MaxPriority + 1

var toController = packet.Output(packet.ToController)

func (f *Fabric) cookie(place packet.Place) converge.Cookie {
	m := &place.Match
	key := binary.BigEndian.AppendUint32(make([]byte, 0, 64), uint32(m.InPort))
	for _, field := range [...]uint16{
		uint16(place.Priority), uint16(m.EtherType), uint16(m.VLAN), m.SourcePort, m.DestinationPort,
		uint16(m.Protocol)<<8 | uint16(m.DSCP),
	} {
		key = binary.BigEndian.AppendUint16(key, field)
	}
	for _, prefix := range [...]netip.Prefix{m.SourceIP, m.DestinationIP} {
		key, _ = prefix.AppendBinary(key) // It has no failure.
	}
	hash := fnv.New64a()
	hash.Write(append(append(key, m.Source[:]...), m.Destination[:]...))
	sum := converge.Cookie(hash.Sum64())
	return f.config.Mark | (sum^sum>>24)&PlaceBits
}

// install wants a flow, instead of any that is in its place.
func (s *Switch) install(flow packet.Flow) converge.Cookie {
	cookie, others := s.beside(flow.Place())
	s.Loop.Want(cookie, append(others, flow))
	return cookie
}

func (s *Switch) remove(place packet.Place) {
	cookie, others := s.beside(place)
	s.Loop.Want(cookie, others)
}

// beside returns a place's cookie, and the flows that have it by chance in other places.
func (s *Switch) beside(place packet.Place) (converge.Cookie, []converge.Rule) {
	cookie := s.f.cookie(place)
	return cookie, slices.DeleteFunc(s.Loop.Wanted(cookie), func(rule converge.Rule) bool {
		return rule.(packet.Flow).Place() == place
	})
}

// settled reports whether there is nothing more to wait for of an entry. What a switch refused or cannot
// be told must not hold up the others.
func (s *Switch) settled(cookie converge.Cookie) bool {
	standing, refusal := s.Loop.Standing(cookie)
	return standing == converge.Holding || standing == converge.Gone || refusal != nil || s.device == nil
}
