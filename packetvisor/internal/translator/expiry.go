package translator

import (
	"time"

	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/merge"
)

// remove takes rules out. The controller is told of those that it has asked about, with the counters that they had just
// before. A commit must follow.
func (v *vswitch) remove(rules []*merge.Rule, reason openflow.RemovalReason) {
	if told, now := flowtable.Announced(rules), time.Now(); len(told) > 0 {
		v.readRules(told, reading.shown, func(counted []flowtable.Counters) {
			for i, rule := range told {
				v.face.Notify(rule.Removal(reason, now, counted[i]))
			}
		})
	}
	for _, rule := range rules {
		v.withdraw(rule)
	}
}

// entryRemoved ends the rule of an entry that has gone idle.
func (h *host) entryRemoved(m *openflow.FlowRemoved) {
	at, _ := flowtable.PlaceOf(m.Table, m.Priority, m.Match) // The cookie tells one that cannot be read.
	e := h.entries.Top(&at)
	if e == nil || e.cookie != m.Cookie || e.idle == 0 || m.Reason != openflow.RemovedIdle {
		return
	}
	v, rule := e.site.v, e.row.Sole
	v.withdraw(rule)
	v.settleTouched()
	h.edit().entries.Lost(&e.Place)
	if rule.Flags&openflow.SendFlowRemoved != 0 {
		v.face.Notify(rule.Removal(m.Reason, time.Now(), flowtable.Counters{Packets: m.Packets, Bytes: m.Bytes}))
	}
	h.t.commit(nil)
}

func (v *vswitch) isPolled(rule *merge.Rule) bool {
	entries := v.entries[rule.Row]
	return len(entries) != 1 || entries[0].idle == 0
}

func (v *vswitch) poll(rules []*merge.Rule, then func([]flowtable.Counters)) {
	v.readRules(rules, reading.whole, then)
}

func (v *vswitch) end(rules []*merge.Rule, reason openflow.RemovalReason) {
	if !v.isRetired {
		v.remove(rules, reason)
		v.settleTouched()
		v.n.t.commit(nil)
	}
}
