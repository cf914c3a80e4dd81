package ofdriver

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"lightloom/controller/internal/converge"
	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
)

// flowCodec translates between rules and flow entries.
type flowCodec interface {
	holds(rule converge.Rule) bool
	check(rule converge.Rule) error
	// addition returns the flow-mod for a rule that is not opaque, without its cookie.
	addition(rule converge.Rule) *openflow.FlowMod
	decode(flow *openflow.FlowStats) []converge.Rule
}

// flowTable is the ordinary table of OpenFlow, in a packet switch or in a ROADM.
type flowTable struct {
	flowCodec
	device *agent
	// unusual holds the entries that were read at another address than we would give them today, as
	// after a change to the node's grid. A delete that misses its entry gets no error.
	unusual map[converge.Entry]address
	// written stands in for the table of a packet switch that cannot list it. It is nil in other devices.
	written   map[packet.Place]converge.Entry
	recounted bool
}

// address is what a strict delete must repeat to find an entry.
type address struct {
	table    openflow.TableID
	priority openflow.Priority
	match    openflow.Match
}

func (a address) equal(b address) bool {
	return a.table == b.table && a.priority == b.priority && a.match.Equal(b.match)
}

// usualAddress returns where we would write a rule, if we would.
func (t *flowTable) usualAddress(rule converge.Rule) (address, bool) {
	if _, isOpaque := rule.(packet.Opaque); isOpaque {
		return address{}, false
	}
	mod := t.addition(rule)
	return address{priority: mod.Priority, match: mod.Match}, true
}

func opaque(flow *openflow.FlowStats) packet.Opaque {
	text := fmt.Sprintf("table %d, priority %d, match %v, instructions %+v",
		flow.Table, flow.Priority, flow.Match, flow.Instructions)
	if flow.IdleTimeout != 0 || flow.HardTimeout != 0 {
		text += fmt.Sprintf(", idle timeout %d s, hard timeout %d s", flow.IdleTimeout, flow.HardTimeout)
	}
	match, narrower := ofmatch.Widen(flow.Match)
	return packet.Opaque{
		Table: uint8(flow.Table), Priority: packet.Priority(flow.Priority), Match: match, Narrower: narrower, Text: text,
	}
}

// recount stands in for a reading. What an earlier connection may have written is written again, since only
// then is it known to be there, and so removed if it is no longer wanted.
func (t *flowTable) recount(ctx context.Context, expected func() []converge.Entry) (_ []converge.Entry, err error) {
	if !t.recounted && expected != nil {
		t.recounted = true
		// A switch may reorder a batch, so each place gets one flow, which overwrites any other. The wanted comes first.
		taken := map[packet.Place]bool{}
		flows := slices.DeleteFunc(expected(), func(entry converge.Entry) bool {
			flow, is := entry.Rule.(packet.Flow)
			if !is || taken[flow.Place()] {
				return true
			}
			taken[flow.Place()] = true
			return false
		})
		_, err = t.device.Apply(ctx, converge.Change{Add: flows})
	}
	return slices.Collect(maps.Values(t.written)), err
}

func (t *flowTable) read(ctx context.Context, expected func() []converge.Entry) ([]converge.Entry, error) {
	if t.written != nil {
		return t.recount(ctx, expected)
	}
	tally := t.device.tally.Swap(nil)
	reply, err := ask[*openflow.FlowStatsReply](ctx, t.device, &openflow.FlowStatsRequest{})
	if err != nil {
		return nil, err
	} else if tally != nil {
		*tally <- t.device.countersIn(reply)
	}
	entries := make([]converge.Entry, 0, len(reply.Flows))
	t.unusual = map[converge.Entry]address{}
	for _, flow := range reply.Flows {
		at := address{table: flow.Table, priority: flow.Priority, match: flow.Match}
		for _, rule := range t.decode(&flow) {
			entry := converge.Entry{Cookie: converge.Cookie(flow.Cookie), Rule: rule}
			entries = append(entries, entry)
			if usual, has := t.usualAddress(rule); !has || !usual.equal(at) {
				t.unusual[entry] = at
			}
		}
	}
	return entries, nil
}

// plan lets a packet flow overwrite the one that leaves its place, so that no frame finds the place empty.
func (t *flowTable) plan(change converge.Change) script {
	removals, additions := make([]command, 0, len(change.Remove)), make([]command, len(change.Add))
	taking := map[packet.Place]*command{}
	for i, entry := range change.Add {
		additions[i] = t.add(entry)
		if flow, is := entry.Rule.(packet.Flow); is && len(change.Remove) > 0 {
			taking[flow.Place()] = &additions[i]
		}
	}
	for _, entry := range change.Remove {
		if flow, is := entry.Rule.(packet.Flow); is && taking[flow.Place()] != nil {
			successor := taking[flow.Place()]
			successor.entries = append(successor.entries, entry)
		} else {
			removals = append(removals, t.remove(entry))
		}
	}
	return script{removals: [][]command{removals}, additions: [][]command{additions}}
}

func (t *flowTable) add(entry converge.Entry) command {
	mod := t.addition(entry.Rule)
	mod.Cookie = openflow.Cookie(entry.Cookie)
	c := command{message: mod, entries: []converge.Entry{entry}}
	if t.written != nil {
		c.answered = func(done bool) {
			if done {
				t.written[entry.Rule.(packet.Flow).Place()] = entry
			}
		}
	}
	return c
}

// remove names the cookie where the version can, so that it cannot take somebody else's entry in the same place.
func (t *flowTable) remove(entry converge.Entry) command {
	at, isUnusual := t.unusual[entry]
	if !isUnusual {
		var has bool
		if at, has = t.usualAddress(entry.Rule); !has { // It is gone: the last reading did not find it.
			return command{message: &openflow.BarrierRequest{}}
		}
	}
	mod := &openflow.FlowMod{
		Command: openflow.FlowDeleteStrict, Priority: at.priority, Match: at.match, Cookie: openflow.Cookie(entry.Cookie),
	}
	if t.device.conn.Version() == openflow.Version13 {
		mod.Table, mod.CookieMask = at.table, ^openflow.Cookie(0)
	}
	return command{message: mod, entries: []converge.Entry{entry}, answered: func(done bool) {
		if !done {
			return
		}
		delete(t.unusual, entry)
		if flow, is := entry.Rule.(packet.Flow); is && t.written[flow.Place()] == entry {
			delete(t.written, flow.Place())
		}
	}}
}
