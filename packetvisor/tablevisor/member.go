package tablevisor

import (
	"maps"
	"reflect"
	"slices"
	"time"

	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/shelf"
)

// member is a switch of the pipeline. It outlasts its connections.
type member struct {
	*stage
	v *Visor
	// conn and relay are nil while it is away. isInStep says that it is written each change, and isReady that it has
	// confirmed its filling. fault says why it cannot serve.
	conn              *ofconn.Conn
	relay             *ofrelay.Switch
	isInStep, isReady bool
	fault             error
	// written counts its commands and questions, and confirmed those that it has dealt with.
	written, confirmed uint64
	draft              flowtable.Draft
	applied            [1]openflow.Instruction
	// unwired has the places of the wiring that it has refused.
	unwired map[flowtable.Place]error
	// sweepAt is zero unless it has refused a part of [member.sweep]. Each sweep reads all, so the pause doubles.
	sweepAt    time.Time
	sweepPause time.Duration
	// hasEarlierEntries is about the tables before its own.
	hasEarlierEntries bool

	// can, ports and heard are as it last said.
	can   abilities
	ports ofrelay.Ports
	heard map[openflow.PortNumber]sighting

	entries shelf.Shelf[flowtable.Place, *entry]
	wires   []*entry
	ladder  flowtable.Ladder
	rules   int
}

func newMember(v *Visor, s *stage) *member {
	m := &member{stage: s, v: v, can: v.chain.offered(s, unlimited)}
	m.ladder.Refit(lowestRung, highestRung)
	return m
}

func (m *member) command(message openflow.Message, refused func(error)) {
	if m.isInStep {
		m.busyLane().Command(message, refused)
	}
}

func (m *member) isUnsettled() bool { return m.isInStep && m.written > m.confirmed }

// busyLane is for what the controller's next barrier must wait for.
func (m *member) busyLane() *ofrelay.Lane {
	m.written++
	return m.relay.Own
}

// confirm calls done when the switch has dealt with all that it was sent, or has gone.
func (m *member) confirm(done func()) {
	written := m.written
	m.relay.Own.Barrier(func() {
		m.confirmed = max(m.confirmed, written)
		done()
	})
}

func (m *member) cookieOf(e *entry) openflow.Cookie {
	if e.rule == nil {
		return m.v.cookie(0)
	}
	return m.v.cookie(e.rule.serial)
}

func (v *Visor) cookie(serial uint32) openflow.Cookie {
	return openflow.Cookie(v.mark>>1)<<32 | openflow.Cookie(serial) // It is never all ones.
}

func (e *entry) appendInstructions(list []openflow.Instruction) []openflow.Instruction {
	if len(e.actions) == 0 {
		return list
	}
	return append(list, openflow.ApplyActions(e.actions))
}

// write modifies an entry that the switch has under the same cookie, which keeps its counters and its timer.
func (m *member) write(e *entry, isThere bool, refused func(error)) {
	mod := m.draft.At(&e.Place)
	mod.Instructions, mod.Cookie = e.appendInstructions(m.applied[:0]), m.cookieOf(e)
	if r := e.rule; r != nil {
		mod.Flags = r.Flags & openflow.ResetCounts
		if r.Idle > 0 && !r.isPolled() {
			mod.IdleTimeout, mod.Flags = r.Idle, mod.Flags|openflow.SendFlowRemoved
		}
	}
	if isThere {
		mod.Command = openflow.FlowModifyStrict
	}
	m.command(mod, refused)
}

// put adds an entry. refused hears if the switch will not have it.
func (m *member) put(e *entry, refused func(error)) {
	m.entries.Put(e)
	m.commit(refused)
}

// drop undoes [member.put].
func (m *member) drop(e *entry) {
	m.entries.Drop(e)
	m.commit(nil)
}

// commit writes what has changed, and deletes what has gone. refused is nil if no request waits for that.
func (m *member) commit(refused func(error)) {
	fresh, stale := m.entries.Changes(func(was, now *entry) bool {
		return was == now || was.rule == nil && now.rule == nil && reflect.DeepEqual(was.actions, now.actions)
	})
	for _, c := range fresh {
		if isThere := c.Was != nil && m.cookieOf(c.Was) == m.cookieOf(c.Now); refused != nil {
			m.write(c.Now, isThere, refused)
		} else {
			m.write(c.Now, isThere, m.refusalOf(c.Now))
		}
	}
	for _, e := range stale {
		at := e.Place // Its rule may be laid again, on another rung.
		m.command(m.draft.Deletion(&e.Place), func(error) { m.entries.Refused(&entry{Place: at}, false) })
	}
}

// rewire follows a change to the ports.
func (m *member) rewire() {
	stale := m.wires
	m.wires = m.v.chain.wiring(m.stage, slices.Collect(maps.Keys(m.ports)))
	for _, e := range m.wires {
		m.put(e, nil)
	}
	for _, e := range stale {
		m.drop(e)
	}
}
