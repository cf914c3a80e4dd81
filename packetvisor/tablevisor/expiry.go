package tablevisor

import (
	"time"

	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
)

// isPolled reports whether the switch could not keep the rule's idle time, since that has several entries.
func (r *rule) isPolled() bool { return len(r.entries) != 1 }

// remove takes rules out. The controller is told of those that it has asked about, with the counters that they had just
// before.
func (v *Visor) remove(rules []*rule, reason openflow.RemovalReason) {
	told, now := flowtable.Announced(rules), time.Now()
	v.count(told, func(counted []flowtable.Counters) {
		for i, r := range told {
			v.face.Notify(r.Removal(reason, now, counted[i]))
		}
	})
	for _, r := range rules {
		v.replace(r, nil, nil)
	}
}

// entryRemoved ends the rule of an entry that has gone idle.
func (m *member) entryRemoved(gone *openflow.FlowRemoved) {
	at, _ := flowtable.PlaceOf(gone.Table, gone.Priority, gone.Match) // The cookie tells one that cannot be read.
	e := m.entries.Top(&at)
	if e == nil || e.rule == nil || m.cookieOf(e) != gone.Cookie || gone.Reason != openflow.RemovedIdle {
		return
	}
	m.v.replace(e.rule, nil, nil)
	if e.rule.Flags&openflow.SendFlowRemoved != 0 {
		counted := flowtable.Counters{Packets: gone.Packets, Bytes: gone.Bytes}
		m.v.face.Notify(e.rule.Removal(gone.Reason, time.Now(), counted))
	}
}

// count asks about a few rules one by one, and else reads the whole tables of their members. It does not know
// the counters of a rule whose switch is away.
func (v *Visor) count(rules []*rule, then func([]flowtable.Counters)) {
	sums, asked := map[uint32]flowtable.Counters{}, map[*member]bool{}
	all := ofrelay.NewCountdown(func() {
		counted := make([]flowtable.Counters, len(rules))
		for i, r := range rules {
			var isKnown bool
			if counted[i], isKnown = sums[r.serial]; !isKnown && !r.member.isInStep {
				counted[i] = flowtable.Uncounted
			}
		}
		then(counted)
	})
	defer all.Done()
	for _, r := range rules {
		question := &openflow.FlowStatsRequest{Table: openflow.Some(r.member.OwnTable)}
		switch {
		case !r.member.isInStep || asked[r.member]:
			continue
		case len(rules) <= flowtable.AskedApart:
			question.Cookie, question.CookieMask = v.cookie(r.serial), ^openflow.Cookie(0)
		default:
			asked[r.member] = true
		}
		ofrelay.Gather(r.member.busyLane(), all, question, func(reply *openflow.FlowStatsReply) {
			for _, f := range reply.Flows {
				sum := sums[uint32(f.Cookie)]
				sum.Add(flowtable.Counters{Packets: f.Packets, Bytes: f.Bytes})
				sums[uint32(f.Cookie)] = sum
			}
		})
	}
}
