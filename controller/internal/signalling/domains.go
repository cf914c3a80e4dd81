package signalling

import (
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/overlay"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/topology"
)

// wishOfDomain takes the lock.
func (o *Office) wishOfDomain(domain topology.NodeIndex, entry converge.Entry) (wish overlay.Wish, wanted bool) {
	o.engine.Lock()
	defer o.engine.Unlock()
	s, leg := o.engine.LiveByCookie(entry.Cookie), entry.Rule.(circuit.Crossing).CrossConnect
	wish = overlay.Wish{Payload: rsvp.PayloadLambda, Rate: topology.DefaultRate}
	crossing := circuit.Leg{Node: domain, CrossConnect: leg}
	if s == nil || !s.Wanted() || !slices.Contains(s.Legs, crossing) && !slices.Contains(s.Standby, crossing) {
		return wish, false
	}
	wish.Name, wish.New = s.ID(), s.IsNew()
	if patches, patched := lightpaths.PatchesOf(o.network, s); patched {
		if wish.Payload, wish.Rate = rsvp.PayloadEthernet, patches[0].Rate(); patches[0].IsSONET() {
			wish.Payload = rsvp.PayloadSONET
		}
	}
	if s.Kind != lightpaths.Kind {
		return wish, true
	}
	light, err := lightpaths.WishOf(o.network, s)
	wish.Inside = light.Insides[domain]
	if err == nil && desk.State(s.State()) == desk.Activating && len(s.Standby) == 0 {
		wish.Room = o.lightpaths.Room(s, light)
	}
	return wish, true
}
