package incident

import (
	"cmp"
	"slices"
	"time"

	"lightloom/internal/wait"
	"lightloom/topology"
)

const (
	// hold is how long a cause must stay away before its incident closes. It doubles with each of the first flaps.
	hold         = 10 * time.Second
	maxDoublings = 4
)

// tracker sorts failures and their effects into incidents.
type tracker struct {
	network func() *topology.Network
	// measure is told once of each outage that ends.
	measure func(Outcome, time.Duration)
	// maintenance returns the id of a window in force that has closed a link, or none.
	maintenance func(*topology.Link) string

	// records has the live incidents, and the closed ones that are yet to be stored or announced.
	records map[int64]*record
	last    int64
	// byCause and byService find the live ones. A cause is in one at most.
	byCause   map[Cause]*record
	byService map[string][]*record
	// unplugged has the links that are down and are nobody's concern.
	unplugged map[Cause]bool
}

func newTracker(network func() *topology.Network, measure func(Outcome, time.Duration)) *tracker {
	return &tracker{
		network: network, measure: measure, records: map[int64]*record{},
		maintenance: func(*topology.Link) string { return "" },
		byCause:     map[Cause]*record{}, byService: map[string][]*record{}, unplugged: map[Cause]bool{},
	}
}

// resume goes on with an incident that an earlier process has stored.
func (t *tracker) resume(r *record) {
	r.version, r.stored = 1, 1 // It may not have been announced.
	t.keep(r)
}

func (t *tracker) keep(r *record) {
	if t.records[r.Number] = r; r.live() {
		r.index()
		t.enlist(r)
	}
}

func (t *tracker) enlist(r *record) {
	for _, f := range r.Failures {
		t.byCause[f.Cause] = r
	}
	for i := range r.Hits {
		if id := r.Hits[i].ID; !slices.Contains(t.byService[id], r) {
			t.byService[id] = append(t.byService[id], r)
		}
	}
}

func (t *tracker) failing(c Cause) bool {
	r := t.byCause[c]
	return r != nil && r.failure(c).ClearedAt.IsZero()
}

// fail takes the news that something has failed, and returns its incident. To hear it again changes nothing.
func (t *tracker) fail(now time.Time, c Cause) *record {
	r := t.byCause[c]
	if t.failing(c) {
		return r
	}
	delete(t.unplugged, c)
	isNew := r == nil
	if isNew {
		t.last++
		r = &record{
			Number: t.last, Cause: c, Failures: []Failure{{Cause: c}}, Opened: now,
			Told: map[string]State{}, places: map[string]int{},
		}
		t.records[r.Number], t.byCause[c] = r, r
	}
	f := r.failure(c)
	f.Count, f.FailedAt, f.ClearedAt = f.Count+1, now, time.Time{}
	if link := t.link(c); link != nil {
		f.Maintenance = t.maintenance(link)
	}
	r.note(line{At: now, Event: "failed", Detail: c.String()})
	t.correlate(now, c)
	if isNew && t.byCause[c] != r {
		t.last-- // Nobody has seen that number.
	}
	return t.byCause[c]
}

// clear takes the news that something works.
func (t *tracker) clear(now time.Time, c Cause) {
	delete(t.unplugged, c)
	if t.failing(c) {
		r := t.byCause[c]
		r.failure(c).ClearedAt = now
		r.note(line{At: now, Event: "cleared", Detail: c.String()})
	}
}

// harm says how a service stands that does not work as it should.
type harm struct {
	// outcome is Down or Degraded.
	outcome Outcome
	reason  string
	// causes may be empty if the service is in an incident already.
	causes  []Cause
	carrier string
}

// join returns the service's hit in the incident of a cause.
func (t *tracker) join(now time.Time, s subject, c Cause) (*record, *hit) {
	r := t.fail(now, c)
	if h := r.hit(s.ID); h != nil {
		return r, h
	}
	t.byService[s.ID] = append(t.byService[s.ID], r)
	return r, r.add(hit{subject: s})
}

// harmed puts a service into the incidents of its causes.
func (t *tracker) harmed(now time.Time, s subject, how harm) {
	var since time.Time
	for _, c := range how.causes {
		since = wait.Later(since, t.fail(now, c).failure(c).FailedAt)
	}
	// The engine comes to services one by one, but they all went dark together.
	if since = wait.Later(since, s.Created); len(how.causes) == 0 || since.After(now) || now.Sub(since) > window {
		since = now
	}
	for _, c := range how.causes {
		r, h := t.join(now, s, c)
		r.suffer(now, since, h, how)
	}
	for _, r := range t.byService[s.ID] {
		if h := r.hit(s.ID); h != nil && h.ailing() {
			r.suffer(now, since, h, how)
		}
	}
}

func (r *record) suffer(now, since time.Time, h *hit, how harm) {
	h.Carrier = cmp.Or(how.carrier, h.Carrier)
	// A new way that has failed in its turn is news. Another wording of the reason is not.
	if h.Outcome == how.outcome && (h.Way == "" || len(how.causes) == 0) {
		if h.Reason != how.reason {
			h.Reason = how.reason
			r.version++
		}
		return
	}
	if how.outcome != Down {
		h.stopClock(now)
	} else if h.Since.IsZero() {
		h.Since = wait.Later(since, h.Back)
	}
	h.Outcome, h.Reason, h.Way = how.outcome, how.reason, ""
	r.note(line{At: now, Event: string(how.outcome), Service: h.ID, Detail: how.reason})
}

// each calls a function for a service in each of its live incidents.
func (t *tracker) each(id string, do func(*record, *hit)) {
	for _, r := range t.byService[id] {
		if h := r.hit(id); h != nil {
			do(r, h)
		}
	}
}

// tried takes the news that a service which is down has been switched or rerouted or, with Down, why it has not.
func (t *tracker) tried(now time.Time, id string, way Outcome, detail string) {
	t.each(id, func(r *record, h *hit) {
		switch {
		case !h.ailing():
		case way != Down:
			h.Way = way
			r.note(line{At: now, Event: string(way), Service: id, Detail: detail})
		case h.Reason != detail:
			h.Way, h.Reason = "", detail
			r.note(line{At: now, Event: "stuck", Service: id, Detail: detail})
		}
	})
}

// exposed takes the news that a service has lost its standby.
func (t *tracker) exposed(now time.Time, s subject, causes []Cause, detail string) {
	for _, c := range causes {
		if r, h := t.join(now, s, c); !h.Exposed {
			if h.Exposed = true; h.Outcome == "" {
				h.Outcome = StandbyLost
			}
			r.note(line{At: now, Event: string(StandbyLost), Service: s.ID, Detail: detail})
		}
	}
}

// covered takes the news that a service has a standby again.
func (t *tracker) covered(now time.Time, id, detail string) {
	t.each(id, func(r *record, h *hit) {
		if h.Exposed || h.Outcome == Switched {
			h.Exposed = false
			r.note(line{At: now, Event: "standby_ready", Service: id, Detail: detail})
		}
	})
}

// moved takes the news that a service which works has taken another route.
func (t *tracker) moved(now time.Time, id, detail string) {
	t.each(id, func(r *record, _ *hit) { r.note(line{At: now, Event: "moved", Service: id, Detail: detail}) })
}

// revived takes the news that a service works.
func (t *tracker) revived(now time.Time, id string) {
	t.settle(now, id, "up", func(r *record, h *hit) Outcome {
		if h.Way != "" {
			return h.Way
		}
		if carrier := r.hit(h.Carrier); carrier != nil && (carrier.Outcome == Switched || carrier.Outcome == Rerouted) {
			return carrier.Outcome
		}
		return Repaired
	})
}

// ended takes the news that a service is no longer wanted.
func (t *tracker) ended(now time.Time, id string) {
	t.settle(now, id, string(Ended), func(*record, *hit) Outcome { return Ended })
	delete(t.byService, id)
}

func (t *tracker) settle(now time.Time, id, event string, judge func(*record, *hit) Outcome) {
	var longest time.Duration
	var outcome Outcome
	t.each(id, func(r *record, h *hit) {
		if !h.ailing() {
			return
		}
		wasDown := h.Outcome == Down
		h.Outcome, h.Reason, h.Way = judge(r, h), "", ""
		if outage := h.stopClock(now); wasDown && outage >= longest {
			longest, outcome = outage, h.Outcome
		}
		r.note(line{At: now, Event: event, Service: id})
		if r.Cause.Kind.isToldByServices() && !slices.ContainsFunc(r.Hits, func(h hit) bool { return h.ailing() }) {
			t.clear(now, r.Cause) // Only its services show whether it works.
		}
	})
	if outcome != "" {
		t.measure(outcome, longest)
	}
}

// tick closes the incidents whose causes have stayed away.
func (t *tracker) tick(now time.Time) {
	for _, r := range t.records {
		cleared := r.cleared()
		if r.live() && !cleared.IsZero() && now.Sub(cleared) >= hold<<min(r.flaps(), maxDoublings) && !t.needs(r) {
			t.close(now, r, "")
		}
	}
}

// needs reports whether a service would be down in no incident, were it not for this one.
func (t *tracker) needs(r *record) bool {
	return slices.ContainsFunc(r.Hits, func(h hit) bool {
		return h.ailing() && !slices.ContainsFunc(t.byService[h.ID], func(other *record) bool {
			there := other.hit(h.ID)
			return other != r && there != nil && there.ailing()
		})
	})
}

func (t *tracker) close(now time.Time, r *record, detail string) {
	for _, f := range r.Failures {
		delete(t.byCause, f.Cause)
	}
	for i := range r.Hits {
		h := &r.Hits[i]
		h.stopClock(now)
		t.byService[h.ID] = slices.DeleteFunc(t.byService[h.ID], func(other *record) bool { return other == r })
		if len(t.byService[h.ID]) == 0 {
			delete(t.byService, h.ID)
		}
	}
	r.Closed, r.places = now, nil
	r.note(line{At: now, Event: string(Closed), Detail: detail})
}
