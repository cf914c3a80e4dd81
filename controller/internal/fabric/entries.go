package fabric

import (
	"hash/fnv"
	"slices"

	"lightloom/controller/internal/converge"
	"lightloom/packet"
)

// PlaceBits are the bits of a cookie that stand for the entry's place. So an entry keeps its cookie
// when its actions change, and has the same one in the next process.
const PlaceBits converge.Cookie = 1<<40 - 1

// topPriority is that of the entries for LLDP and for control ports, which nobody can outrank.
const topPriority = packet.MaxPriority + 1

var toController = packet.Output(packet.ToController)

func (f *Fabric) cookie(place packet.Place) converge.Cookie {
	hash := fnv.New64a()
	hash.Write(place.Key())
	sum := converge.Cookie(hash.Sum64())
	return f.config.Mark | (sum^sum>>24)&PlaceBits
}

// install wants a flow, instead of any that is in its place.
func (s *Switch) install(flow packet.Flow) converge.Cookie {
	cookie, others := s.beside(flow.Place())
	s.Loop.Want(cookie, append(others, flow))
	s.installs++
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

// confirmed reports whether frames can rely on what is wanted of an entry. Where the switch has refused it,
// they go by way of the controller.
func (s *Switch) confirmed(cookie converge.Cookie) bool {
	standing, refusal := s.Loop.Standing(cookie)
	return standing == converge.Holding || standing == converge.Gone || (refusal != nil && s.device != nil)
}

// settled reports whether there is nothing more to wait for of an entry.
func (s *Switch) settled(cookie converge.Cookie) bool { return s.device == nil || s.confirmed(cookie) }
