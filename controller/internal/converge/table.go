package converge

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"time"

	"lightloom/internal/wait"
)

const (
	// maxChange bounds one write, so that a large repair reports its progress.
	maxChange = 512

	firstRetry = 50 * time.Millisecond
	lastRetry  = 2 * time.Second
)

// Standing is how far a device has come with one service.
type Standing uint8

const (
	// Gone means that nothing is wanted, and that the device surely holds nothing.
	Gone Standing = iota
	// Unknown means that the device has not said what it holds.
	Unknown
	// Lacking means that the device did not hold all that is wanted when it last said.
	Lacking
	// Shedding means that the device has confirmed all that is wanted, and still holds more.
	Shedding
	// Holding means that the device has confirmed just what is wanted.
	Holding
)

// Fault is the way in which an entry differs from what is wanted.
type Fault uint8

const (
	// Missing entries are wanted, and not on the device.
	Missing Fault = iota
	// Stray entries are ours, on the device, and not wanted.
	Stray
	// Foreign entries are somebody else's.
	Foreign
)

// Difference is an entry that a reading did not find as it should be.
type Difference struct {
	Fault Fault
	Entry Entry
}

// table is the loop's memory. It does no I/O, and is told the time.
type table struct {
	shares map[Cookie]*share
	// due lists the shares that may need a write.
	due     []*share
	foreign []Entry
}

// share is one service's part of the table.
type share struct {
	cookie     Cookie
	want, have []Rule

	// unsure has the rules that the device may hold although have lacks them: those of a write that has
	// not been answered, and those that an earlier process may have written.
	unsure []Rule

	unread  bool // the share was wanted before this process began, so have says nothing
	writing bool // a write has gone out, and its result is not known
	untried bool // want has changed since the last write, so a difference is no fault
	isDue   bool
	orphan  bool // the share was found on the device, and nobody has asked for it

	// setback is nil until the device refuses something. A table may have very many shares, and few need one.
	setback *setback
	// moving has the rules that a [Reporter] has not finished with. Those that rise are in have too.
	moving map[Rule]Phase
}

type setback struct {
	refusal error
	backoff time.Duration
	retry   time.Time
}

// postpone doubles the wait before the next write, within limits.
func (s *setback) postpone(now time.Time, first, last time.Duration) {
	s.backoff = min(max(2*s.backoff, first), last)
	s.retry = now.Add(s.backoff)
}

func (s *share) lastSetback() setback { return *cmp.Or(s.setback, &setback{}) }

func (t *table) share(cookie Cookie) *share {
	s := t.shares[cookie]
	if s == nil {
		s = &share{cookie: cookie}
		t.shares[cookie] = s
	}
	return s
}

func (t *table) recall(cookie Cookie, rules []Rule) {
	s := t.share(cookie)
	s.unsure, s.unread = rules, true
}

func (t *table) want(cookie Cookie, rules []Rule) {
	s := t.share(cookie)
	// No write will follow to tell anew why a rule that is still wanted does not rise.
	if s.want, s.untried, s.orphan = rules, true, false; !s.awaitsRise(rules) {
		s.forgetRefusal()
	}
	t.review(s)
}

func (s *share) refused(cause error) {
	s.setback = cmp.Or(s.setback, &setback{})
	s.setback.refusal = cause
}

func (s *share) forgetRefusal() { s.setback = nil }

// review puts a share in line for a write if it needs one, and drops it once nothing is left of it.
func (t *table) review(s *share) {
	switch {
	case s.unread || s.writing:
	case !holdsAll(s.have, s.want) || !holdsAll(s.want, s.have):
		if !s.isDue {
			s.isDue = true
			t.due = append(t.due, s)
		}
	case len(s.moving) > 0:
		s.untried = false
	case len(s.want) == 0:
		delete(t.shares, s.cookie)
	default:
		s.untried = false
		s.forgetRefusal()
	}
}

func (t *table) standing(cookie Cookie) (Standing, error) {
	if s := t.shares[cookie]; s != nil {
		return s.standing(s.want)
	}
	return Gone, nil
}

// standing takes some rules for all that is wanted.
func (s *share) standing(rules []Rule) (Standing, error) {
	switch refusal := s.lastSetback().refusal; {
	case s.unread && !holdsAll(s.unsure, rules): // No process has sent it these.
		return Lacking, refusal
	case !s.unread && !holdsAll(s.have, rules), s.awaitsRise(rules) && refusal != nil:
		return Lacking, refusal
	case s.unread || s.writing || s.awaitsRise(rules):
		return Unknown, refusal
	case !holdsAll(rules, s.have) || len(s.moving) > 0:
		return Shedding, refusal
	default:
		return Holding, refusal
	}
}

// mayHold reports whether the device holds a rule, or has not surely let go of it.
func (s *share) mayHold(rule Rule) bool {
	_, moving := s.moving[rule]
	return s.unread || s.writing || moving || slices.Contains(s.have, rule)
}

// next returns what to write now, and when there will be more to write, if that is known.
func (t *table) next(now time.Time) (change Change, again time.Time) {
	t.due = slices.DeleteFunc(t.due, func(s *share) bool {
		if retry := s.lastSetback().retry; retry.After(now) || change.size() >= maxChange {
			if at := wait.Later(retry, now); again.IsZero() || at.Before(again) {
				again = at
			}
			return false
		}
		before := change.size()
		change.Remove = s.appendExcess(change.Remove, s.have, s.want)
		change.Add = s.appendExcess(change.Add, s.want, s.have)
		if s.writing, s.untried, s.isDue = change.size() > before, false, false; s.writing {
			s.unsure = s.want
		}
		return true
	})
	return change, again
}

// written takes in the device's answer to a change, and returns the services that it concerns.
func (t *table) written(change Change, refusals Refusals, now time.Time) (touched []Cookie) {
	entries := slices.Concat(change.Remove, change.Add)
	for i, entry := range entries {
		s, refusal := t.shares[entry.Cookie], refusals[entry]
		underWay := errors.Is(refusal, ErrUnderWay)
		if s.writing {
			// A refusal stands until the device has said otherwise.
			if s.writing, s.unsure = false, nil; s.setback != nil && !underWay {
				s.setback.refusal = nil
			}
			touched = append(touched, s.cookie)
		}
		switch removal := i < len(change.Remove); {
		case underWay && removal:
			s.move(entry.Rule, Falling)
		case underWay:
			s.move(entry.Rule, Rising)
		case refusal != nil:
			s.refused(refusal)
		case removal:
			s.move(entry.Rule, Absent)
		default:
			s.move(entry.Rule, Held)
		}
	}
	for _, cookie := range touched {
		s := t.shares[cookie]
		if s.untried {
			s.forgetRefusal() // It was the answer to an earlier wish.
		} else if last := s.setback; last != nil && last.refusal != nil && len(s.moving) == 0 {
			last.postpone(now, firstRetry, lastRetry)
		}
		t.review(s)
	}
	return touched
}

// observed takes in a reading of the device. It returns what the reading found wrong, and the
// services of which it brought news.
func (t *table) observed(ours, foreign []Entry) (differences []Difference, touched []Cookie) {
	found := map[Cookie][]Rule{}
	for _, entry := range ours {
		if t.shares[entry.Cookie] == nil {
			t.share(entry.Cookie).orphan = true
		}
		found[entry.Cookie] = append(found[entry.Cookie], entry.Rule)
	}
	for _, s := range slices.SortedFunc(maps.Values(t.shares), byCookie) {
		have := found[s.cookie]
		if s.unread || s.writing || !holdsAll(have, s.have) || !holdsAll(s.have, have) {
			touched = append(touched, s.cookie)
		}
		if !slices.Equal(have, s.have) { // Otherwise one copy of each rule goes on serving want and have.
			s.have = have
		}
		s.unsure, s.unread, s.writing = nil, false, false
		if !s.untried {
			differences = appendFaults(differences, Missing, s.appendExcess(nil, s.want, s.have))
			differences = appendFaults(differences, Stray, s.appendExcess(nil, s.have, s.want))
		}
		t.review(s)
	}
	t.foreign = foreign
	return appendFaults(differences, Foreign, foreign), touched
}

// orphans returns those of the entries that belong to nothing that is or was lately wanted.
func (t *table) orphans(entries []Entry) (orphans []Entry) {
	for _, entry := range entries {
		if s := t.shares[entry.Cookie]; s != nil && s.orphan {
			orphans = append(orphans, entry)
		}
	}
	return orphans
}

// appendExcess appends an entry for each of rules that is not among others.
func (s *share) appendExcess(entries []Entry, rules, others []Rule) []Entry {
	for _, rule := range rules {
		if !slices.Contains(others, rule) {
			entries = append(entries, Entry{Cookie: s.cookie, Rule: rule})
		}
	}
	return entries
}

func appendFaults(differences []Difference, fault Fault, entries []Entry) []Difference {
	for _, entry := range entries {
		differences = append(differences, Difference{Fault: fault, Entry: entry})
	}
	return differences
}

func holdsAll(have, want []Rule) bool {
	return !slices.ContainsFunc(want, func(rule Rule) bool { return !slices.Contains(have, rule) })
}

func byCookie(a, b *share) int { return cmp.Compare(a.cookie, b.cookie) }

func (t *table) expected() (entries []Entry) {
	for _, s := range slices.SortedFunc(maps.Values(t.shares), byCookie) {
		entries = s.appendExcess(s.appendExcess(entries, s.want, nil), s.have, s.want)
		entries = s.appendExcess(entries, s.unsure, slices.Concat(s.want, s.have))
	}
	return entries
}
