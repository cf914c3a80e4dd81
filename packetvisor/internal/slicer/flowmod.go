package slicer

import (
	"cmp"
	"fmt"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/flowtable"
)

var (
	errQuota  = fmt.Errorf("the slice's quota of entries is used up (%w)", openflow.ErrTableFull)
	errWeight = fmt.Errorf("the slice's entries would have more than %d actions (%w)", maxWeight, openflow.ErrTableFull)
)

// admit says why the slice cannot have a flow with some instructions, by which it would gain entries and weight.
func (g *guest) admit(m *openflow.FlowMod, entries, weight int) error {
	switch fences, err := g.checkLanding(m.Table, m.Instructions); {
	case err != nil:
		return err
	case !g.hasRoom(entries + fences):
		return errQuota
	case g.weight+weight > maxWeight:
		return errWeight
	}
	return nil
}

// FlowMod implements [ofproxy.PacketSwitch].
func (g *guest) FlowMod(r *ofproxy.Request, m *openflow.FlowMod) error {
	by, err := flowtable.SelectionOf(m, flowtable.AnyTables)
	switch {
	case err != nil:
		return err
	case m.Flags&openflow.Emergency != 0:
		return checkEmergency(m)
	case m.Command >= openflow.FlowDelete:
		for _, f := range g.flows.Selected(by) {
			g.remove(f, openflow.RemovedByDelete)
		}
		g.s.commit(&cause{lane: g.lane})
		return nil
	case m.Command == openflow.FlowAdd:
		return g.add(r, m, by.Match)
	}
	flows := g.flows.Selected(by)
	if len(flows) == 0 && g.s.Dialect.Version == openflow.Version10 {
		return g.add(r, m, by.Match)
	}
	return g.modify(r, m, flows)
}

// checkEmergency answers as a switch does whose table for emergencies has no room.
func checkEmergency(m *openflow.FlowMod) error {
	switch {
	case m.Command >= openflow.FlowDelete:
		return nil
	case m.IdleTimeout != 0 || m.HardTimeout != 0:
		return fmt.Errorf("an entry for emergencies does not expire (%w)", openflow.ErrBadTimeout)
	}
	return fmt.Errorf("a slice has no table for emergencies (%w)", openflow.ErrTableFull)
}

func (g *guest) add(r *ofproxy.Request, m *openflow.FlowMod, match ofmatch.Match) error {
	f := g.newFlow(m, match)
	former := g.flows.At(&f.Place)
	replaced := cmp.Or(former, &flow{}).entries
	entries, err := g.cut(f, confine.Strict)
	switch {
	case err != nil:
		return err
	case m.Flags&openflow.CheckOverlap != 0 && g.flows.Overlaps(&f.Place):
		return openflow.ErrOverlap
	case g.NoSlowPath && slices.ContainsFunc(entries, (*entry).isSlow):
		g.face.Counts.SlowPath++
		return g.carry(r, m, &cause{lane: g.lane})
	case !g.ladder.HasRoom(f.Priority):
		return fmt.Errorf("the slice has as many different priorities as fit in its band (%w)", openflow.ErrTableFull)
	}
	if err := g.admit(m, len(entries)-len(replaced), weigh(entries)-weigh(replaced)); err != nil {
		return err
	}
	wish := g.ladder.Natural(f.Priority)
	if former != nil {
		wish, _ = g.ladder.RungOf(f.Priority)
		g.withdraw(former)
	}
	g.enter(f, entries, wish)
	r.UndoWith(func() { g.takeBack(f, wish) })
	defer flowtable.Succeed(f, former, g.lane.Confirmed)
	return g.carry(r, m, &cause{lane: g.lane, request: r, flows: []*flow{f}})
}

// takeBack is for a flow that the switch has refused.
func (g *guest) takeBack(f *flow, wish flowtable.Rung) {
	former := flowtable.TakeBack(f)
	if !f.isLive() {
		return
	}
	defer g.s.commit(nil)
	if g.withdraw(f); former == nil {
		return
	} else if entries, err := g.cut(former, confine.Lenient); err == nil {
		g.enter(former, entries, wish)
	}
}

// modify changes all the flows, or none.
func (g *guest) modify(r *ofproxy.Request, m *openflow.FlowMod, flows []*flow) error {
	cuts, err := g.recut(m, flows)
	if err != nil {
		return err
	}
	fresh, formers := make([]*wording, len(flows)), make([]*wording, len(flows))
	for i, f := range flows {
		formers[i] = cmp.Or(f.wording, &wording{instructions: f.Instructions, cookie: f.Cookie})
		fresh[i] = &wording{instructions: m.Instructions, cookie: f.Cookie}
		if g.s.Dialect.Version == openflow.Version10 {
			fresh[i].cookie = m.Cookie
		}
		f.reword(fresh[i])
		f.Flags = f.Flags&^openflow.ResetCounts | m.Flags&openflow.ResetCounts
		g.amend(f, cuts[i])
	}
	r.UndoWith(func() { g.takeBackWordings(flows, fresh) })
	err = g.carry(r, m, &cause{lane: g.lane, request: r, flows: flows})
	for i := range flows {
		flowtable.Succeed(fresh[i], formers[i], g.lane.Confirmed)
	}
	return err
}

// recut returns the entries that some flows would have after a modification, or says why they cannot.
func (g *guest) recut(m *openflow.FlowMod, flows []*flow) (cuts [][]*entry, err error) {
	cuts = make([][]*entry, len(flows))
	more, growth := 0, 0
	for i, f := range flows {
		had := f.Instructions
		f.Instructions = m.Instructions
		cuts[i], err = g.cut(f, confine.Strict)
		if f.Instructions = had; err != nil {
			return nil, err
		} else if g.NoSlowPath && slices.ContainsFunc(cuts[i], (*entry).isSlow) {
			return nil, fmt.Errorf("the switch would leave the flow to its CPU (%w)", openflow.ErrFlowModNotPermitted)
		} else if growth += weigh(cuts[i]) - weigh(f.entries); g.weight+growth > maxWeight {
			return nil, errWeight
		}
		more += len(cuts[i]) - len(f.entries)
	}
	return cuts, g.admit(m, more, growth)
}

func (f *flow) reword(w *wording) { f.wording, f.Instructions, f.Cookie = w, w.instructions, w.cookie }

// takeBackWordings leaves alone the flows that have been modified again.
func (g *guest) takeBackWordings(flows []*flow, refused []*wording) {
	for i, f := range flows {
		former := flowtable.TakeBack(refused[i])
		if f.wording != refused[i] {
			continue
		} else if f.reword(former); !f.isLive() {
			continue
		} else if entries, err := g.cut(f, confine.Lenient); err == nil {
			g.amend(f, entries)
		} else {
			g.remove(f, openflow.RemovedByDelete)
		}
	}
	g.s.commit(nil)
}

func (g *guest) amend(f *flow, entries []*entry) {
	g.settle(f, entries)
	g.recordFlow(f)
}

// carry commits a flow-mod, and then sends its buffered packet on: with the one entry that it matches, or else by
// itself.
func (g *guest) carry(r *ofproxy.Request, m *openflow.FlowMod, why *cause) error {
	var headers packet.Bits
	had := false
	if m.Buffer.Set {
		headers, had = g.takeBuffer(m.Buffer.Value)
	}
	if only := packet.Only(&headers); had && len(why.flows) > 0 {
		entries := why.flows[0].entries
		if i := slices.IndexFunc(entries, func(e *entry) bool { return e.Match.Covers(&only) }); i >= 0 {
			why.carrier = entries[i]
		}
	}
	if had {
		why.buffer = m.Buffer
	}
	if g.s.commit(why); m.Buffer.Set && !had {
		return errBuffer
	} else if !why.buffer.Set {
		return nil
	}
	out := &openflow.PacketOut{Buffer: m.Buffer, InPort: openflow.PortNumber(headers.Get(packet.InPort))}
	if _, goes := flowtable.NextTable(m.Instructions); goes && len(why.flows) > 0 {
		out.Actions = []openflow.Action{openflow.Output{Port: openflow.PortTable}}
	} else {
		out.Actions = flowtable.AsList(m.Instructions)
	}
	return g.send(r, out, &headers)
}
