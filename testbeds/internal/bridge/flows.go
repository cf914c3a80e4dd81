package bridge

import (
	"cmp"

	"lightloom/openflow"
	"lightloom/testbeds/internal/agent"
	"lightloom/testbeds/internal/headers"
)

func (b *Bridge) writeFlow(mod *openflow.FlowMod) (removals []openflow.Message, err error) {
	deletes := mod.Command == openflow.FlowDelete || mod.Command == openflow.FlowDeleteStrict
	if mod.Table >= b.tableCount() && (!deletes || mod.Table != openflow.AllTables) {
		return nil, refuse(openflow.ErrBadTable, "the last table is %d", b.tableCount()-1)
	}
	pattern, err := headers.Compile(mod.Match)
	if err := cmp.Or(err, agent.CheckFlags(mod.Flags)); err != nil {
		return nil, err
	}
	chosen := filter{
		pattern: pattern, priority: mod.Priority, cookie: mod.Cookie, cookieMask: mod.CookieMask,
		strict: mod.Command == openflow.FlowDeleteStrict || mod.Command == openflow.FlowModifyStrict,
	}
	if deletes && mod.Flags&openflow.Emergency != 0 {
		return nil, nil // It is for the table of emergencies alone.
	} else if deletes {
		chosen.outPort, chosen.outGroup = mod.OutPort, mod.OutGroup
		return b.delete(mod.Table, &chosen, openflow.RemovedByDelete), nil
	}
	e, err := b.entryOf(mod, &pattern)
	switch {
	case err != nil:
		return nil, err
	case mod.Command == openflow.FlowAdd:
		return nil, b.add(e)
	}
	return nil, b.modify(&chosen, e)
}

func (b *Bridge) entryOf(mod *openflow.FlowMod, pattern *headers.Pattern) (*entry, error) {
	switch in, named := openflow.InPort.Get(mod.Match); {
	case mod.Flags&openflow.Emergency != 0 && (mod.IdleTimeout != 0 || mod.HardTimeout != 0):
		return nil, refuse(openflow.ErrBadTimeout, "an entry for emergencies does not expire")
	case mod.Flags&openflow.Emergency != 0:
		return nil, refuse(openflow.ErrTableFull, "there is no table for emergencies")
	case mod.Buffer.Set:
		return nil, refuse(openflow.ErrBufferUnknown, "the switch has no buffers")
	case named && !b.isInput(in):
		return nil, refuse(openflow.ErrBadValue, "there is no input port %v", in)
	}
	compiled, err := b.programOf(mod, pattern)
	now := b.clock.Now()
	return &entry{
		pattern: *pattern, priority: mod.Priority, program: compiled, installed: now, used: now,
		table: mod.Table, match: mod.Match, instructions: mod.Instructions, cookie: mod.Cookie, flags: mod.Flags,
		idle: mod.IdleTimeout, hard: mod.HardTimeout,
	}, err
}

// add installs an entry, in place of one with the same match and priority (6.4).
func (b *Bridge) add(e *entry) error {
	t := b.table(e.table)
	if e.flags&openflow.CheckOverlap != 0 && t.overlaps(e) {
		return refuse(openflow.ErrOverlap, "an entry of priority %d overlaps %v", e.priority, e.match)
	}
	if twins := t.find(&filter{pattern: e.pattern, strict: true, priority: e.priority}); len(twins) > 0 {
		if !b.is10() && e.flags&openflow.ResetCounts == 0 {
			e.packets, e.bytes = twins[0].packets, twins[0].bytes
		}
		t.remove(twins[0])
	} else if b.size() >= b.limit {
		return refuse(openflow.ErrTableFull, "the switch takes %d entries", b.limit)
	}
	t.insert(e)
	b.startTimer(e)
	return nil
}

// modify gives the chosen entries the instructions of e. In 1.0 they get its cookie too, and if there are
// none, e is added.
func (b *Bridge) modify(chosen *filter, e *entry) error {
	entries := b.find(e.table, chosen)
	if len(entries) == 0 && b.is10() {
		return b.add(e)
	}
	for _, old := range entries {
		old.program, old.instructions = e.program, e.instructions
		if b.is10() {
			old.cookie = e.cookie
		}
		if e.flags&openflow.ResetCounts != 0 {
			old.packets, old.bytes = 0, 0
		}
	}
	return nil
}

func (b *Bridge) delete(id openflow.TableID, chosen *filter, why openflow.RemovalReason) (removals []openflow.Message) {
	for _, e := range b.find(id, chosen) {
		removals = append(removals, b.remove(e, why)...)
	}
	return removals
}

// remove returns what the controllers are to hear of it.
func (b *Bridge) remove(e *entry, reason openflow.RemovalReason) []openflow.Message {
	b.table(e.table).remove(e)
	if e.flags&openflow.SendFlowRemoved == 0 {
		return nil
	}
	return []openflow.Message{&openflow.FlowRemoved{
		Reason: reason, Table: e.table, Priority: e.priority, Match: e.match, Cookie: e.cookie,
		IdleTimeout: e.idle, HardTimeout: e.hard,
		Age: b.clock.Now() - e.installed, Packets: e.packets, Bytes: e.bytes,
	}}
}

func (b *Bridge) flowStats(request *openflow.FlowStatsRequest) (*openflow.FlowStatsReply, error) {
	id := openflow.AllTables
	if request.Table.Set {
		if id = request.Table.Value; id >= b.tableCount() {
			return nil, refuse(openflow.ErrBadRequestTable, "the last table is %d", b.tableCount()-1)
		}
	}
	pattern, err := headers.Compile(request.Match)
	if err != nil {
		return nil, err
	}
	entries := b.find(id, &filter{
		pattern: pattern, cookie: request.Cookie, cookieMask: request.CookieMask,
		outPort: request.OutPort, outGroup: request.OutGroup,
	})
	flows, now := make([]openflow.FlowStats, len(entries)), b.clock.Now()
	for i, e := range entries {
		flows[i] = openflow.FlowStats{
			Table: e.table, Priority: e.priority, Match: e.match, Instructions: e.instructions, Cookie: e.cookie,
			IdleTimeout: e.idle, HardTimeout: e.hard, Flags: e.flags,
			Age: now - e.installed, Packets: e.packets, Bytes: e.bytes,
		}
	}
	return &openflow.FlowStatsReply{Flows: flows}, nil
}
