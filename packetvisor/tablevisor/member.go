package tablevisor

import (
	"maps"
	"reflect"
	"slices"

	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor/internal/flowtable"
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
	// mod is used for each entry, since a message is encoded when it is posted.
	mod openflow.FlowMod
	// unwired has the places of the wiring that it has refused.
	unwired map[flowtable.Place]error
	// hasEarlierEntries is about the tables before its own.
	hasEarlierEntries bool

	// can, ports and heard are as it last said.
	can   abilities
	ports ofrelay.Ports
	heard map[openflow.PortNumber]sighting

	// entries has what it should hold. Rules of one priority that overlap may have an entry in common, and then the last
	// counts.
	entries map[flowtable.Place][]*entry
	wires   []*entry
	ladder  flowtable.Ladder
	rules   int
}

func newMember(v *Visor, s *stage) *member {
	m := &member{stage: s, v: v, entries: map[flowtable.Place][]*entry{}, can: v.chain.offered(s, unlimited)}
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

func (e *entry) instructions() []openflow.Instruction {
	if len(e.actions) == 0 {
		return nil
	}
	return []openflow.Instruction{openflow.ApplyActions(e.actions)}
}

// write modifies an entry that the switch has under the same cookie, which keeps its counters and its timer.
func (m *member) write(e *entry, isThere bool, refused func(error)) {
	mod := &m.mod
	*mod = openflow.FlowMod{
		Table: e.Table, Priority: e.Priority, Match: e.Match.FieldsIn(mod.Match), Instructions: e.instructions(),
		Cookie: m.cookieOf(e),
	}
	if r := e.rule; r != nil {
		mod.Flags = r.Flags & openflow.ResetCounts
		if r.idlesOnSwitch() {
			mod.IdleTimeout, mod.Flags = r.Idle, mod.Flags|openflow.SendFlowRemoved
		}
	}
	if isThere {
		mod.Command = openflow.FlowModifyStrict
	}
	m.command(mod, refused)
}

func (m *member) top(at *flowtable.Place) *entry {
	if pile := m.entries[*at]; len(pile) > 0 {
		return pile[len(pile)-1]
	}
	return nil
}

// put adds an entry. refused hears if the switch will not have it.
func (m *member) put(e *entry, refused func(error)) {
	pile := m.entries[e.Place]
	m.entries[e.Place] = append(pile, e)
	if len(pile) == 0 {
		m.write(e, false, refused)
	} else if was := pile[len(pile)-1]; e.rule != nil || !reflect.DeepEqual(was.actions, e.actions) {
		m.write(e, m.cookieOf(was) == m.cookieOf(e), refused)
	}
}

// drop undoes [member.put].
func (m *member) drop(e *entry) {
	wasTop := m.top(&e.Place) == e
	pile := slices.DeleteFunc(m.entries[e.Place], func(other *entry) bool { return other == e })
	if len(pile) == 0 {
		delete(m.entries, e.Place)
		m.command(e.Deletion(), nil)
		return
	}
	m.entries[e.Place] = pile
	if wasTop {
		m.write(pile[len(pile)-1], false, m.refusalOf(pile[len(pile)-1]))
	}
}

// rewire follows a change to the ports.
func (m *member) rewire() {
	stale := m.wires
	m.wires = m.v.chain.wiring(m.stage, slices.Collect(maps.Keys(m.ports)))
	for _, e := range m.wires {
		m.put(e, m.refusalOf(e))
	}
	for _, e := range stale {
		m.drop(e)
	}
}
