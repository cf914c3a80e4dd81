package incident

import (
	"maps"
	"slices"
	"time"

	"lightloom/internal/wait"
)

const (
	// A full timeline loses lines from its middle, so that it keeps how things began and how they stand.
	maxLines, linesCut = 2000, 200
	// maxHits is passed only if an incident lasts while many services come and go. Those that ended then make room.
	maxHits = 10_000
)

// record is all that is known of an incident. It is stored as JSON.
type record struct {
	Number     int64     `json:"number"`
	Cause      Cause     `json:"cause"`
	Failures   []Failure `json:"failures"`
	Opened     time.Time `json:"opened"`
	Closed     time.Time `json:"closed,omitzero"`
	MergedInto int64     `json:"merged_into,omitempty"`
	Hits       []hit     `json:"hits"`
	Traffic    []Traffic `json:"traffic,omitempty"`
	Lines      []line    `json:"lines"`
	Omitted    int       `json:"omitted,omitempty"`
	// Told has the state that was last announced within each scope, by its key.
	Told map[string]State `json:"told"`

	// places finds hits by their services' ids, in a record that is live.
	places map[string]int
	// version counts changes. announced and stored are the last versions that need no more of that.
	version, announced, stored int
}

// subject is a service.
type subject struct {
	Identity
	// Created tells the services of a project from those of an earlier one with its name.
	Created time.Time `json:"created"`
	// IsSlice says that it is a scope of its own.
	IsSlice bool `json:"is_slice,omitempty"`
}

// hit is what an incident did to a service.
type hit struct {
	subject
	Outcome Outcome `json:"outcome"`
	Reason  string  `json:"reason,omitempty"`
	// Way is the outcome that the service will have once it is up, if something has been done for it.
	Way Outcome `json:"way,omitempty"`
	// Carrier is the service whose way back is also this one's.
	Carrier string `json:"carrier,omitempty"`
	// Outage is that of the times that are over. Since is zero unless one goes on, and Back is when the last ended.
	Outage time.Duration `json:"outage"`
	Since  time.Time     `json:"since,omitzero"`
	Back   time.Time     `json:"back,omitzero"`
	// Exposed says that it waits for a new standby.
	Exposed bool `json:"exposed,omitempty"`
}

func (h *hit) ailing() bool { return h.Outcome == Down || h.Outcome == Degraded }

// stopClock ends an outage, and returns its length.
func (h *hit) stopClock(now time.Time) (outage time.Duration) {
	if !h.Since.IsZero() {
		outage = max(now.Sub(h.Since), 0)
		h.Outage, h.Since, h.Back = h.Outage+outage, time.Time{}, now
	}
	return outage
}

type line struct {
	At      time.Time `json:"at"`
	Event   string    `json:"event"`
	Service string    `json:"service,omitempty"`
	Detail  string    `json:"detail,omitempty"`
}

func (r *record) live() bool { return r.Closed.IsZero() }

func (r *record) note(l line) {
	r.Lines = append(r.Lines, l)
	r.trim()
	r.version++
}

// recollect notes a line that may be older than the last.
func (r *record) recollect(l line) {
	r.note(l)
	r.sortLines()
}

func (r *record) sortLines() {
	slices.SortStableFunc(r.Lines, func(a, b line) int { return a.At.Compare(b.At) })
}

func (r *record) trim() {
	if excess := len(r.Lines) - maxLines; excess > 0 {
		r.Lines = slices.Delete(r.Lines, maxLines/2, maxLines/2+excess+linesCut)
		r.Omitted += excess + linesCut
	}
}

// hit returns nil if the service is not in the incident.
func (r *record) hit(id string) *hit {
	if place, is := r.places[id]; is {
		return &r.Hits[place]
	}
	return nil
}

func (r *record) add(h hit) *hit {
	if len(r.Hits) > 0 && len(r.Hits)%maxHits == 0 {
		r.Hits = slices.DeleteFunc(r.Hits, func(h hit) bool { return h.Outcome == Ended })
		r.index()
	}
	r.places[h.ID], r.Hits = len(r.Hits), append(r.Hits, h)
	return &r.Hits[len(r.Hits)-1]
}

func (r *record) index() {
	r.places = make(map[string]int, len(r.Hits))
	for i := range r.Hits {
		r.places[r.Hits[i].ID] = i
	}
}

func (r *record) failure(c Cause) *Failure {
	return &r.Failures[slices.IndexFunc(r.Failures, func(f Failure) bool { return f.Cause == c })]
}

func (r *record) flaps() (flaps int) {
	for _, f := range r.Failures {
		flaps = max(flaps, f.Count-1)
	}
	return flaps
}

// cleared returns when the last of the failures went, or the zero time.
func (r *record) cleared() (last time.Time) {
	for _, f := range r.Failures {
		if f.ClearedAt.IsZero() {
			return time.Time{}
		}
		last = wait.Later(last, f.ClearedAt)
	}
	return last
}

// snapshot returns a copy that can be read without the tracker.
func (r *record) snapshot() *record {
	c := *r
	c.Failures, c.Hits, c.Lines = slices.Clone(r.Failures), slices.Clone(r.Hits), slices.Clone(r.Lines)
	c.Traffic, c.Told, c.places = slices.Clone(r.Traffic), maps.Clone(r.Told), nil
	return &c
}
