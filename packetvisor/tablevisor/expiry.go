package tablevisor

import (
	"time"

	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/ofmatch"
)

// idlesOnSwitch reports whether the switch keeps the rule's idle time. It cannot for several entries.
func (r *rule) idlesOnSwitch() bool { return r.Idle > 0 && len(r.entries) == 1 }

func (v *Visor) time(r *rule) {
	if r.Hard > 0 || r.Idle > 0 && !r.idlesOnSwitch() {
		v.timed[r] = flowtable.NewIdleWatch(time.Now())
	}
}

// remove takes rules out. The controller is told of those that it has asked about, with the counters that they had just
// before.
func (v *Visor) remove(rules []*rule, reason openflow.RemovalReason) {
	var told []*rule
	for _, r := range rules {
		if r.Flags&openflow.SendFlowRemoved != 0 {
			told = append(told, r)
		}
	}
	now := time.Now()
	v.count(told, func(counted counts) {
		for _, r := range told {
			v.face.Notify(r.Removal(reason, now, counted.of(r)))
		}
	})
	for _, r := range rules {
		v.replace(r, nil, nil)
	}
}

// entryRemoved ends the rule of an entry that has gone idle.
func (m *member) entryRemoved(gone *openflow.FlowRemoved) {
	match, _ := ofmatch.From(gone.Match) // One that cannot be read is none of ours.
	e := m.top(&flowtable.Place{Match: match, Priority: gone.Priority, Table: gone.Table})
	if e == nil || e.rule == nil || m.cookieOf(e) != gone.Cookie || gone.Reason != openflow.RemovedIdle {
		return
	}
	m.v.replace(e.rule, nil, nil)
	if e.rule.Flags&openflow.SendFlowRemoved != 0 {
		counted := flowtable.Counters{Packets: gone.Packets, Bytes: gone.Bytes}
		m.v.face.Notify(e.rule.Removal(gone.Reason, time.Now(), counted))
	}
}

// expire ends the rules whose time is up.
func (v *Visor) expire(now time.Time) {
	var old, due []*rule
	for r, watch := range v.timed {
		if r.IsOld(now) {
			old = append(old, r)
		} else if r.Idle > 0 && !r.idlesOnSwitch() && watch.IsDue(now, r.Idle, tickTime) {
			due, watch.PolledAt = append(due, r), now
		}
	}
	v.remove(old, openflow.RemovedHardTimeout)
	v.count(due, func(counted counts) {
		var idle []*rule
		for _, r := range due {
			sum, isKnown := counted[r.serial]
			if watch := v.timed[r]; watch != nil && isKnown && watch.HasIdled(sum.Packets, now, r.Idle, tickTime) {
				idle = append(idle, r)
			}
		}
		v.remove(idle, openflow.RemovedIdle)
	})
}

// counts has the sums of the rules' entries, by their serial numbers.
type counts map[uint32]flowtable.Counters

// of says that it does not know for a rule whose switch is away.
func (c counts) of(r *rule) flowtable.Counters {
	if sum, isKnown := c[r.serial]; isKnown || r.member.isInStep {
		return sum
	}
	return flowtable.Uncounted
}

// count asks about a few rules one by one, and else reads the whole tables of their members.
func (v *Visor) count(rules []*rule, then func(counts)) {
	const askedApart = 4
	counted, asked := counts{}, map[*member]bool{}
	all := ofrelay.NewCountdown(func() { then(counted) })
	defer all.Done()
	for _, r := range rules {
		question := &openflow.FlowStatsRequest{Table: openflow.Some(r.member.OwnTable)}
		switch {
		case !r.member.isInStep || asked[r.member]:
			continue
		case len(rules) <= askedApart:
			question.Cookie, question.CookieMask = v.cookie(r.serial), ^openflow.Cookie(0)
		default:
			asked[r.member] = true
		}
		ofrelay.Gather(r.member.busyLane(), all, question, func(reply *openflow.FlowStatsReply) {
			for _, f := range reply.Flows {
				sum := counted[uint32(f.Cookie)]
				sum.Add(flowtable.Counters{Packets: f.Packets, Bytes: f.Bytes})
				counted[uint32(f.Cookie)] = sum
			}
		})
	}
}
