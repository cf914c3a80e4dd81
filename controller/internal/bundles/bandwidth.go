package bundles

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"lightloom/controller/internal/governor"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/loadlog"
	"lightloom/controller/internal/provision"
	"lightloom/internal/wait"
	"lightloom/packet"
	"lightloom/topology"
)

// growthRetry is how long a bundle that could not grow waits before it tries again.
const growthRetry = 10 * time.Second

// BandwidthDecision is a change to the size of a bundle that the controller made by itself.
type BandwidthDecision struct {
	// ID is that of the packet link or VCG.
	ID string `json:"id"`
	// Decision is "grow", "shrink" or "release".
	Decision string `json:"decision"`
	Reason   string `json:"reason"`
	// Refusal says why the decision could not be carried out.
	Refusal string `json:"refusal,omitempty"`
	// Members is the size that was decided on. The load and the capacity are those that led to it.
	Members      int     `json:"members"`
	LoadMbps     float64 `json:"load_mbps"`
	CapacityMbps float64 `json:"capacity_mbps"`
}

type portCounters = map[topology.PortNumber]packet.PortCounters

// watch is what is remembered of a bundle from one poll to the next.
type watch struct {
	governor governor.Governor
	polling  bool
	// sent has the bytes that each port had sent at sampled.
	sent    map[packet.Port]uint64
	sampled time.Time
	load    topology.BitRate
	// setback says why the bundle last failed to grow, and stalled is when it may try again.
	setback string
	stalled time.Time
	// changed is raised whenever a packet link or one of its members has.
	changed wait.Signal
	history *loadlog.History
}

func newWatch() *watch { return &watch{history: new(loadlog.History)} }

func (w *watch) stall(why string) {
	w.setback, w.stalled = why, time.Now().Add(growthRetry)
	w.history.Refuse(time.Now(), why)
}

// Run keeps each bundle at its size, or at the size that its load asks for, until ctx ends.
func (o *Office) Run(ctx context.Context) {
	var polls sync.WaitGroup
	defer polls.Wait()
	for ticks := time.Tick(o.config.PollInterval); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		// Each switch is asked once, and one that is slow holds up only its own links.
		readings := map[topology.NodeIndex]func() portCounters{}
		o.engine.Lock()
		for s, w := range o.watches {
			if w.polling || s.Leaving() || s.Kind == TDMLinkKind {
				continue
			}
			var ends [2]func() portCounters
			for i, end := range s.Terms.(*Terms).ends {
				if n := o.engine.Nodes[end]; readings[end] == nil {
					readings[end] = sync.OnceValue(func() portCounters { return n.PortCounters(ctx) })
				}
				ends[i] = readings[end]
			}
			w.polling = true
			polls.Go(func() { o.tend(s, w, [2]portCounters{ends[0](), ends[1]()}) })
		}
		o.engine.Unlock()
	}
}

func (o *Office) tend(s *service, w *watch, counters [2]portCounters) {
	o.engine.Lock()
	defer o.engine.Unlock()
	if w.polling = false; s.Leaving() || s.Unsettled() {
		return
	}
	if o.isRecovering(s) { // Neither its load nor its capacity says anything of its traffic.
		w.governor, w.sampled = governor.Governor{}, time.Time{}
		o.logPoll(s, false)
		return
	}
	o.followClass(s)
	t, members := s.Terms.(*Terms), wantedMembers(s)
	sample, measured := o.sample(w, members, counters)
	o.logPoll(s, measured)
	wish, err := intake.ResolveBundle(o.network, s.Kind, t.Request)
	if err != nil {
		o.engine.Log.Add(slog.LevelDebug, "a bundle keeps its size", "id", s.ID(), "cause", err)
		return
	}
	wish.Policy.IdleAfter = time.Duration(t.IdleS * float64(time.Second))
	var decision governor.Decision
	var why string
	switch class, err := o.classes.Named(t.Request.Class); {
	case t.OnDemand && t.Request.Class != "" && (err != nil || !suits(class.Policy, t.Request.Circuit)):
		decision, why = governor.Release, "its class is gone, or has another policy"
	case len(members) < wish.Policy.Floor && (len(members) > 0 || !t.OnDemand):
		decision, why = governor.Grow, fmt.Sprintf("it should have %d members", wish.Policy.Floor)
	case len(members) > wish.Policy.Ceiling:
		decision, why = governor.Shrink, fmt.Sprintf("it should have %d members", wish.Policy.Ceiling)
	case s.IsDown() && o.engine.Fabric.Missed(s.ID()): // It is not idle, since traffic waits for its repair.
		w.governor = governor.Governor{}
	case measured:
		decision, why = w.governor.Decide(wish.Policy, sample)
	}
	switch joining := slices.ContainsFunc(members, (*service).Unsettled); {
	case decision == governor.Keep || (joining && decision != governor.Release):
	case decision != governor.Grow || time.Now().After(w.stalled):
		o.carryOut(s, wish, decision, why, sample)
	}
}

func suits(policy packet.Policy, over intake.CircuitKind) bool {
	return policy == packet.LowestLatency || (policy == packet.OpticalBypass && over == intake.OverLightpaths)
}

// sample reports false if it cannot tell the load since the last one.
func (o *Office) sample(w *watch, members []*service, counters [2]portCounters) (governor.Sample, bool) {
	sample := governor.Sample{From: w.sampled, To: time.Now(), Members: len(members)}
	sent, measured := map[packet.Port]uint64{}, !w.sampled.IsZero()
	var bytes [2]uint64
	for _, member := range members {
		if member.Carrying() {
			sample.Capacity += rateOf(o.network, member)
		}
		wire, _ := o.wireOf(member)
		for i, port := range [2]packet.Port{wire.A, wire.B} {
			count, has := counters[i][port.Number]
			if _, counted := sent[port]; counted || !has {
				measured = measured && has
				continue
			}
			before, had := w.sent[port]
			sent[port], measured = count.Sent.Bytes, measured && had && before <= count.Sent.Bytes
			bytes[i] += count.Sent.Bytes - before
		}
	}
	if sample.Remainder = sample.Capacity; len(members) > 0 && nextToGo(members).Carrying() {
		sample.Remainder -= rateOf(o.network, nextToGo(members))
	}
	if w.sent, w.sampled = sent, sample.To; measured {
		w.load = topology.BitRate(8 * float64(max(bytes[0], bytes[1])) / sample.To.Sub(sample.From).Seconds())
	}
	sample.Load = w.load
	return sample, measured
}

func (o *Office) carryOut(
	s *service, wish intake.BundleWish, decision governor.Decision, why string, at governor.Sample,
) {
	report := BandwidthDecision{
		ID: s.ID(), Decision: string(decision), Reason: why, LoadMbps: at.Load.Mbps(), CapacityMbps: at.Capacity.Mbps(),
	}
	switch decision {
	case governor.Grow:
		report.Members = max(at.Members+1, wish.Policy.Floor)
		switch err := o.grow(s, wish, at.Members, report.Members); {
		case errors.Is(err, provision.ErrBusy):
			return
		case err != nil:
			report.Refusal = err.Error()
			o.watches[s].stall(report.Refusal)
		}
	case governor.Shrink:
		report.Members = at.Members - 1
		o.engine.Release(nextToGo(wantedMembers(s)))
	default:
		o.engine.Release(s)
	}
	if w := o.watches[s]; w != nil && report.Refusal == "" {
		w.history.Intend(why)
	}
	o.engine.Log.Add(slog.LevelInfo, "bandwidth", "id", report.ID, "decision", report.Decision, "members", report.Members,
		"reason", report.Reason, "refusal", report.Refusal)
	o.config.Decided(report)
}

func (o *Office) grow(s *service, wish intake.BundleWish, from, to int) error {
	terms := *s.Terms.(*Terms)
	isOptional := wish.Named.Circuit == intake.OverLightpaths && from >= wish.Policy.Floor
	if isOptional && o.engine.Fabric.Streams(s.ID()) <= from {
		return errors.New("another wavelength would carry nothing: what one class sends to one host cannot be split")
	}
	members, err := o.planMembers(wish, terms.Ports, s.Members, to-from)
	if err != nil && terms.OnDemand && wish.Named.Recovery == intake.Protect {
		wish.Named.Recovery = intake.Restore // The mender finds their standbys once there are any.
		members, err = o.planMembers(wish, terms.Ports, s.Members, to-from)
	}
	if err == nil {
		_, err = o.engine.Amend(s, provision.Change{Terms: &terms, Join: members})
	}
	return err
}
