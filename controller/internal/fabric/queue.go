package fabric

import (
	"fmt"
	"slices"
	"time"
)

const (
	// maxHeld bounds the frames of one class that wait between two metros, and maxHeldInAll all that wait.
	maxHeld      = 1024
	maxHeldInAll = 8 * maxHeld
	// pavingTimeout is how long frames that have a way wait for its switches.
	pavingTimeout = 2 * time.Second
)

// stream is the frames that one entry would take.
type stream struct {
	from *Switch
	lane *lane
	to   addressee
}

// queue is the frames of a stream that wait, oldest first: for their destination to answer ARP, for their
// circuit, and then for their entries.
type queue struct {
	stream
	frames []*arrival
	// share is the bound that they count towards.
	share demandKey
	// atEdge says that they come straight from hosts or a border, and stranded that they have no way but the one that
	// they wait for.
	atEdge, stranded bool
	// since is when the first came, and paving when they were first seen to have their way.
	since, paving time.Time
}

// holding is all frames that wait.
type holding struct {
	queues map[stream]*queue
	shares map[demandKey]int
	frames int
}

func (h *holding) count(q *queue, frames int) {
	h.frames += frames
	if h.shares[q.share] += frames; h.shares[q.share] == 0 {
		delete(h.shares, q.share)
	}
	if h.queues[q.stream] = q; len(q.frames) == 0 {
		delete(h.queues, q.stream)
	}
}

func (h *holding) push(q *queue, a *arrival) {
	frame := slices.Clone(a.frame)
	payload := frame[len(frame)-len(a.payload):]
	q.frames = append(q.frames, &arrival{at: a.at, headers: a.headers, frame: frame, payload: payload, whole: true})
	h.count(q, 1)
}

func (h *holding) take(q *queue, count int) (frames []*arrival) {
	frames, q.frames = q.frames[:count], q.frames[count:]
	h.count(q, -count)
	return frames
}

func (h *holding) drop(q *queue, fault Fault, why string) {
	err := fmt.Errorf("dropped a frame for %v: %s", q.to, why)
	for range h.take(q, len(q.frames)) {
		q.from.Complain(fault, err)
	}
}

// hold asks for what a frame lacks, and reports whether the frame is not to be sent now.
func (f *Fabric) hold(a *arrival, to *destination, l *lane, now time.Time) bool {
	key := stream{a.at.sw, l, to.addressee()}
	q := f.held.queues[key]
	if q == nil {
		awaitsCircuit := a.at.isEntrance() && f.awaitsCircuit(l, key.from, to.goal(), now)
		if !awaitsCircuit && to.port != nil {
			return false
		}
		reaches := f.survey.reaches(l, key.from, to.goal())
		if !awaitsCircuit && !reaches {
			return false
		}
		q = &queue{
			stream: key, share: f.survey.between(l, key.from, to.goal()), since: now,
			atEdge: a.at.isEntrance(), stranded: !reaches || to.port == nil,
		}
		f.wake.Ring()
	}
	switch isFull := f.held.shares[q.share] == maxHeld || f.held.frames == maxHeldInAll; {
	case a.whole && !isFull:
		f.held.push(q, a)
	case !q.stranded:
		f.send(q, to, now)
		return false
	case isFull:
		key.from.Complain(QueueFull, fmt.Errorf("dropped a frame for %v: the limits on frames that wait are %d between "+
			"two metros, and %d in all", key.to, maxHeld, maxHeldInAll))
	default:
		key.from.Complain(QueueFull, fmt.Errorf("dropped a frame for %v: only a part of it was sent up", key.to))
	}
	return true
}

func (f *Fabric) serveQueues(now time.Time) {
	for _, q := range f.held.queues {
		f.serve(q, now)
	}
}

// serve takes a queue as far as it can now go.
func (f *Fabric) serve(q *queue, now time.Time) {
	to := f.find(q.to)
	if to == nil {
		f.held.drop(q, NoRoute, "the host has gone, or the route has changed")
		return
	}
	awaitsCircuit := q.atEdge && f.awaitsCircuit(q.lane, q.from, to.goal(), now)
	switch {
	case q.lane.closed:
		for _, a := range f.held.take(q, len(q.frames)) {
			if out := f.forward(a, to, now); out != 0 {
				q.from.emit(a.frame, out)
			}
		}
	case !awaitsCircuit && !f.survey.reaches(q.lane, q.from, to.goal()):
		f.held.drop(q, NoCircuit, "no circuit to its metro could be had")
	case to.port == nil && now.Sub(q.since) >= answerTimeout:
		f.held.drop(q, NoRoute, "no host answers ARP for that address")
	case to.port == nil:
		f.seek(f.route(to.prefix.Addr()), q.from, now)
	case awaitsCircuit:
	default:
		f.release(q, to, now)
	}
}

func (f *Fabric) release(q *queue, to *destination, now time.Time) {
	if q.paving.IsZero() {
		q.paving = now
	}
	isOverdue := now.Sub(q.paving) > pavingTimeout
	if !q.stranded || f.pave(to, q.lane, q.frames[0].at, now) || isOverdue {
		f.send(q, to, now)
	}
	if isOverdue {
		f.held.drop(q, NotReading, "the switch takes no frames, or has no way for them")
	}
}

// pave puts in the entries for frames that come in by a port, and reports whether all are confirmed. The
// first goes in last, so that later frames do not pass those that wait while a far switch is being slow.
func (f *Fabric) pave(to *destination, l *lane, in *port, now time.Time) bool {
	t := to.plant(l)
	isPaved := func(in *port) bool { return f.extend(to, l, in, now) != nil && t.arrivesBy(in.sw, t.confirmedAt) }
	if out := t.exit(in.sw, nil, false); t.hops[in.sw] == nil && out != nil && out != to.port && !isPaved(out.peer) {
		return false
	}
	return isPaved(in)
}

// send empties a queue by whatever way there now is, for as long as the switch's connection has room.
func (f *Fabric) send(q *queue, to *destination, now time.Time) {
	sent := 0
	for _, a := range q.frames {
		hop := f.extend(to, q.lane, a.at, now)
		if hop == nil || q.from.device == nil {
			break
		}
		if frame := to.rewritten(a, hop); frame != nil && !q.from.device.Emit(frame, hop.out.number) {
			break
		}
		sent++
	}
	f.held.take(q, sent)
}
