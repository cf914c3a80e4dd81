package translator

import (
	"cmp"
	"log/slog"
	"maps"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/virtual"
)

const (
	throttleTime = time.Second
	// maxMuffled is how many rows are written anew for that time, and again after it.
	maxMuffled = 256
)

// throttle keeps a site's packet-ins from filling the switch's queue to the controller, which all tenants share. Past
// the limit, the switch itself is kept from sending any for a while.
type throttle struct {
	allowance *rate.Limiter
	// isMuffled says that the site's entries and groups lack their outputs to the controller. If those are too many,
	// isShut says that its inlets drop all instead.
	isMuffled, isShut     bool
	throttledAt, warnedAt time.Time
}

func (s *site) limitPacketIns() {
	most := cmp.Or(s.n.PacketInsPerS, virtual.DefaultPacketInsPerS)
	if s.allowance == nil || s.allowance.Burst() != most {
		s.allowance = rate.NewLimiter(rate.Limit(most), most)
	}
}

// appendAsking adds the output to the controller, unless the site must do without.
func (s *site) appendAsking(actions []openflow.Action) []openflow.Action {
	if s.isMuffled {
		return actions
	}
	return append(actions, flowtable.ToController)
}

func (s *site) admitsPacketIn() bool {
	now := time.Now()
	if s.allowance.AllowN(now, 1) {
		return true
	} else if s.isMuffled || s.isShut {
		return false
	}
	s.throttledAt = now
	areFew := len(s.v.asking) <= maxMuffled
	if s.setThrottle(areFew, !areFew); now.Sub(s.warnedAt) > time.Minute {
		s.warnedAt = now
		s.n.t.config.Log(slog.LevelWarn, "a virtual network has too many packet-ins, and goes without for a second",
			"network", s.n.ID, "switch", s.host.id, "limit", s.allowance.Burst(), "drops_all", s.isShut)
	}
	return false
}

func (s *site) relent(now time.Time) {
	if (s.isMuffled || s.isShut) && now.Sub(s.throttledAt) >= throttleTime {
		s.setThrottle(false, false)
	}
}

func (s *site) setThrottle(isMuffled, isShut bool) {
	wasMuffled := s.isMuffled
	if s.isMuffled, s.isShut = isMuffled, isShut; isMuffled != wasMuffled {
		for _, row := range slices.Collect(maps.Keys(s.v.asking)) {
			s.v.settle(row)
		}
	}
	s.rewire()
	s.n.t.commit(nil)
}
