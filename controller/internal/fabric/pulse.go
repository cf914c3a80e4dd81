package fabric

import (
	"context"
	"time"
)

// pulse is what is known of whether a switch's connection works. Silence from a link or a host proves
// nothing until it does: a connection can be dead for many seconds before it is seen to be.
type pulse struct {
	wanted, taking bool
	// asked and answered are the times of the last echo that came back.
	asked, answered time.Time
}

// replyTime is how long the probes that follow an echo are given.
const replyTime = 900 * time.Millisecond

// responsiveAfter reports whether the switch has shown, since some time, that it hears and is heard. If
// it has not, it is asked.
func (s *Switch) responsiveAfter(since, now time.Time) bool {
	if s.pulse.asked.Before(since) {
		s.pulse.wanted = true
		return false
	}
	return now.Sub(s.pulse.answered) > replyTime
}

// pulsesToTake returns the work of asking each switch that is in doubt.
func (f *Fabric) pulsesToTake(ctx context.Context) (jobs []func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, s := range f.switches {
		if device := s.device; device != nil && s.pulse.wanted && !s.pulse.taking {
			s.pulse.taking = true
			jobs = append(jobs, func() { s.takePulse(ctx, device) })
		}
	}
	return jobs
}

func (s *Switch) takePulse(ctx context.Context, device Device) {
	asked := time.Now()
	err := device.Ping(ctx)
	s.f.mu.Lock()
	defer s.f.mu.Unlock()
	if s.pulse.wanted, s.pulse.taking = false, false; err == nil {
		s.pulse.asked, s.pulse.answered = asked, time.Now()
		s.probeSoon()
	}
}
