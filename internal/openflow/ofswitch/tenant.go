package ofswitch

import (
	"context"
	"net"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
)

// Tenant is the controller of a slice, as all the switches that a hypervisor shows to it share it: where they dial,
// and its allowance of requests.
type Tenant struct {
	Controller
	allowance atomic.Pointer[rate.Limiter]
}

// NewTenant returns one that may ask without limit. complain hears why a switch has no connection, at most once a
// minute.
func NewTenant(dial func(context.Context) (net.Conn, error), complain func(error)) *Tenant {
	return &Tenant{Controller: Controller{
		Dial: dial, Complain: complain,
		ShortestPause: 20 * time.Millisecond, LongestPause: 4 * time.Second, BriefestWelcome: time.Second,
	}}
}

// SetRate allows so many requests a second, and as many at once. Zero is no limit.
func (t *Tenant) SetRate(perSecond float64) {
	switch allowance, burst := t.allowance.Load(), max(1, int(perSecond)); {
	case perSecond == 0:
		t.allowance.Store(nil)
	case allowance == nil:
		t.allowance.Store(rate.NewLimiter(rate.Limit(perSecond), burst))
	default:
		allowance.SetLimit(rate.Limit(perSecond))
		allowance.SetBurst(burst)
	}
}

// Charge counts some requests, and returns how long the last must wait.
func (t *Tenant) Charge(requests int) (delay time.Duration) {
	if allowance := t.allowance.Load(); allowance != nil {
		for range requests {
			delay = allowance.Reserve().Delay()
		}
	}
	return delay
}
