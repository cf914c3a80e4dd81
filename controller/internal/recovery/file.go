package recovery

import (
	"container/list"
	"errors"
	"reflect"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/controller/internal/overlay"
	"lightloom/controller/internal/provision"
)

const (
	// A service may be given triesAtOnce ways in quick succession, and then one a second.
	triesAtOnce = 16
	// A refusal is remembered for firstGrudge, and for twice as long each time that it comes again.
	firstGrudge = 2 * time.Second
	lastGrudge  = 2 * time.Minute
	// domainHoldOff is how long a domain has to recover a connection by itself.
	domainHoldOff = 50 * time.Millisecond
)

// file is what the mender remembers of a service for as long as that needs something.
type file struct {
	s    *service
	turn Turn

	// What it waits for, beside a change to the service: a time by the machine's clock or by the engine's, a change in
	// the network if it is stuck, and more room if it is hopeful.
	due, homeAt    time.Time
	stuck, hopeful bool

	// Where it is in the docket. triedIn is the last round in which it looked for room.
	rank    int
	places  [3]int
	inLine  *list.Element
	triedIn uint64

	tries   *rate.Limiter
	lessons Lessons
	grudge  time.Duration
	forgive time.Time
	// renewAt is when a connection that has failed in a domain is asked for anew, or zero. renewed says that it has
	// been.
	renewAt time.Time
	renewed bool
}

func newFile(s *service) *file { return &file{s: s, tries: rate.NewLimiter(1, triesAtOnce)} }

func (f *file) lookAgainIn(delay time.Duration) { f.due = sooner(f.due, time.Now().Add(delay)) }

// renew has a connection that has failed in a domain torn down and asked for again, once, and reports whether it is
// at that. Any other trouble is a lesson.
func (m *Mender) renew(f *file, trouble provision.Trouble, legs []circuit.Leg) bool {
	now := time.Now()
	refusal, byDomain := errors.AsType[*overlay.Refusal](trouble.Refusal)
	switch {
	case !byDomain || !refusal.Broken || f.renewed && now.Before(f.forgive),
		len(m.e.FaultsOn(legsAt(legs, trouble.Node.Index))) > 0:
		f.renewAt = time.Time{}
		f.learn(trouble, legs)
		return false
	case f.renewAt.IsZero():
		f.renewAt = now.Add(domainHoldOff)
	case !now.Before(f.renewAt):
		f.renewAt, f.renewed, f.forgive = time.Time{}, true, now.Add(firstGrudge)
		m.e.Renew(f.s, legsAt(legs, trouble.Node.Index))
		f.lookAgainIn(poll)
	}
	f.due = sooner(f.due, f.renewAt)
	return true
}

// learn remembers what a device has against one of the service's ways, and forgets what is old.
func (f *file) learn(trouble provision.Trouble, legs []circuit.Leg) {
	now := time.Now()
	if now.After(f.forgive) {
		f.lessons, f.renewed = Lessons{}, false
	}
	if trouble.Refusal != nil {
		if len(f.lessons.Bars)+len(f.lessons.Refused) == 0 {
			f.grudge = min(max(2*f.grudge, firstGrudge), lastGrudge)
			f.forgive = now.Add(f.grudge)
		}
		f.lessons.add(trouble, legs)
	}
	if f.forgive.After(now) {
		f.due = sooner(f.due, f.forgive)
	}
}

func (l *Lessons) add(trouble provision.Trouble, legs []circuit.Leg) {
	if refusal, byDomain := errors.AsType[*overlay.Refusal](trouble.Refusal); byDomain {
		if !slices.ContainsFunc(l.Bars, func(bar planning.Bar) bool { return reflect.DeepEqual(bar, refusal.Bar) }) {
			l.Bars = append(l.Bars, refusal.Bar)
		}
		return
	}
	for _, leg := range legsAt(legs, trouble.Node.Index) {
		if !slices.Contains(l.Refused, leg) {
			l.Refused = append(l.Refused, leg)
		}
	}
}
