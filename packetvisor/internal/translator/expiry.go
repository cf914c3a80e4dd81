package translator

import (
	"time"

	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/internal/ofmatch"
)

// remove takes rules out. The controller is told of those that it has asked about, with the counters that they had just
// before. A commit must follow.
func (v *vswitch) remove(rules []*merge.Rule, reason openflow.RemovalReason) {
	var told []*merge.Rule
	for _, rule := range rules {
		if rule.Flags&openflow.SendFlowRemoved != 0 {
			told = append(told, rule)
		}
	}
	if tallies, now := v.talliesOf(told), time.Now(); len(told) > 0 {
		read(tallies, func(found reading) {
			for i, rule := range told {
				v.face.Notify(rule.Removal(reason, now, found.shown(tallies[i])))
			}
		})
	}
	for _, rule := range rules {
		v.withdraw(rule)
	}
}

// entryRemoved ends the rule of an entry that has gone idle.
func (h *host) entryRemoved(m *openflow.FlowRemoved) {
	match, _ := ofmatch.From(m.Match) // One that cannot be read is none of ours.
	at := flowtable.Place{Match: match, Priority: m.Priority, Table: m.Table}
	e := h.entries.wanted[at]
	if e == nil || e.cookie != m.Cookie || e.idle == 0 || m.Reason != openflow.RemovedIdle {
		return
	}
	v, rule := e.site.v, e.row.Sole
	v.withdraw(rule)
	v.settleTouched()
	h.entries.before[at] = nil
	if rule.Flags&openflow.SendFlowRemoved != 0 {
		v.face.Notify(rule.Removal(m.Reason, time.Now(), flowtable.Counters{Packets: m.Packets, Bytes: m.Bytes}))
	}
	h.t.commit(nil)
}

// expire ends the rules whose time is up.
func (v *vswitch) expire(now time.Time) {
	var old, watched, due []*merge.Rule
	for rule, t := range v.timed {
		switch entries := v.entries[rule.Row]; {
		case rule.IsOld(now):
			old = append(old, rule)
		case rule.Idle == 0 || len(entries) == 1 && entries[0].idle > 0:
		case t.IsDue(now, rule.Idle, tickTime):
			due = append(due, rule)
			fallthrough
		default:
			watched = append(watched, rule)
		}
	}
	v.end(old, openflow.RemovedHardTimeout)
	if len(due) > askedApart {
		due = watched // The whole table will be read, so none need be due again soon.
	}
	if len(due) > 0 && !v.isPolling && now.After(v.restsUntil) {
		v.poll(due, now)
	}
}

// poll looks at a large table less often than is due, so that reading it takes about a tenth of the switch's time.
func (v *vswitch) poll(due []*merge.Rule, now time.Time) {
	for _, rule := range due {
		v.timed[rule].PolledAt = now
	}
	const longestRest = 5 * time.Second
	tallies, began := v.talliesOf(due), time.Now()
	v.isPolling = true
	read(tallies, func(found reading) {
		v.isPolling, v.restsUntil = false, began.Add(min(10*time.Since(began), longestRest))
		var idle []*merge.Rule
		for i, rule := range due {
			switch sum, isKnown := found.sum(tallies[i]); {
			case v.timed[rule] == nil || !isKnown:
			case v.timed[rule].HasIdled(sum.Packets, now, rule.Idle, tickTime):
				idle = append(idle, rule)
			}
		}
		v.end(idle, openflow.RemovedIdle)
	})
}

func (v *vswitch) end(rules []*merge.Rule, reason openflow.RemovalReason) {
	if len(rules) > 0 && !v.isRetired {
		v.remove(rules, reason)
		v.settleTouched()
		v.n.t.commit(nil)
	}
}
