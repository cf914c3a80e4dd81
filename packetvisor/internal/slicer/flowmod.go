package slicer

import (
	"cmp"
	"fmt"
	"slices"

	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
	"lightloom/packetvisor/internal/ofmatch"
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

func (r *request) flowMod(m *openflow.FlowMod) error {
	by, err := flowtable.SelectionOf(m)
	switch {
	case err != nil:
		return err
	case m.Flags&openflow.Emergency != 0:
		return fmt.Errorf("a slice has no table for emergencies (%w)", openflow.ErrTableFull)
	case m.Command >= openflow.FlowDelete:
		for _, f := range r.flows.Selected(&by) {
			r.remove(f, openflow.RemovedByDelete)
		}
		r.s.commit(&cause{lane: r.lane})
		return nil
	case m.Table == openflow.AllTables:
		return openflow.ErrBadTable
	case m.Command == openflow.FlowAdd:
		return r.add(m, by.Match)
	}
	flows := r.flows.Selected(&by)
	if len(flows) == 0 && r.s.dialect.Version == openflow.Version10 {
		return r.add(m, by.Match)
	}
	return r.modify(m, flows)
}

func (r *request) add(m *openflow.FlowMod, match ofmatch.Match) error {
	f := r.newFlow(m, match)
	f.former = r.flows.At(&f.Place)
	replaced := cmp.Or(f.former, &flow{}).entries
	entries, err := r.cut(f, strict)
	switch {
	case err != nil:
		return err
	case m.Flags&openflow.CheckOverlap != 0 && r.flows.Overlaps(&f.Place):
		return openflow.ErrOverlap
	case r.NoSlowPath && slices.ContainsFunc(entries, (*entry).isSlow):
		r.counts.SlowPath++
		return r.carry(m, &cause{lane: r.lane})
	case !r.ladder.HasRoom(f.Priority):
		return fmt.Errorf("the slice has as many different priorities as fit in its band (%w)", openflow.ErrTableFull)
	}
	if err := r.admit(m, len(entries)-len(replaced), weigh(entries)-weigh(replaced)); err != nil {
		return err
	}
	wish := r.ladder.Natural(f.Priority)
	if f.former != nil {
		wish, _ = r.ladder.RungOf(f.Priority)
		r.withdraw(f.former)
	}
	r.enter(f, entries, wish)
	err = r.carry(m, r.causeOf([]*flow{f}, func() { r.takeBack(f, wish) }))
	if f.former != nil {
		r.lane.Confirmed(func() {
			if !f.refused {
				f.former = nil
			}
		})
	}
	return err
}

// takeBack is for a flow that the switch has refused.
func (g *guest) takeBack(f *flow, wish rung) {
	if f.refused = true; !f.isLive() {
		return
	}
	g.withdraw(f)
	for f != nil && f.refused {
		f = f.former
	}
	if f == nil {
		return
	} else if entries, err := g.cut(f, lenient); err == nil {
		g.enter(f, entries, wish)
	}
}

// modify changes all the flows, or none.
func (r *request) modify(m *openflow.FlowMod, flows []*flow) error {
	cuts, were := make([][]*entry, len(flows)), make([]flow, len(flows))
	growth := 0
	for i, f := range flows {
		var err error
		were[i], f.Instructions = *f, m.Instructions
		cuts[i], err = r.cut(f, strict)
		if f.Instructions = were[i].Instructions; err != nil {
			return err
		} else if r.NoSlowPath && slices.ContainsFunc(cuts[i], (*entry).isSlow) {
			return fmt.Errorf("the switch would leave the flow to its CPU (%w)", openflow.ErrFlowModNotPermitted)
		} else if growth += weigh(cuts[i]) - weigh(f.entries); r.weight+growth > maxWeight {
			return errWeight
		}
	}
	if err := r.admit(m, 0, growth); err != nil {
		return err
	}
	for i, f := range flows {
		if f.Instructions = m.Instructions; r.s.dialect.Version == openflow.Version10 {
			f.Cookie = m.Cookie
		}
		f.Flags = f.Flags&^openflow.ResetCounts | m.Flags&openflow.ResetCounts
		r.amend(f, cuts[i])
	}
	return r.carry(m, r.causeOf(flows, func() {
		for i, f := range flows {
			if !f.isLive() {
				continue
			}
			f.Instructions, f.Cookie = were[i].Instructions, were[i].Cookie
			if entries, err := r.cut(f, lenient); err == nil {
				r.amend(f, entries)
			} else {
				r.remove(f, openflow.RemovedByDelete)
			}
		}
	}))
}

func (g *guest) amend(f *flow, entries []*entry) {
	g.settle(f, entries)
	g.recordAt(f.Born, journal.Flow, f.serial, f.Mod())
}

// causeOf has the request refused once, and undone, if the switch refuses any entry of some flows.
func (r *request) causeOf(flows []*flow, undo func()) *cause {
	undone := false
	return &cause{lane: r.lane, flows: flows, refused: func(err error) {
		if undone {
			return
		} else if r.refuse(err); !isOfBuffer(err) {
			undone = true
			undo()
			r.s.commit(nil)
		}
	}}
}

// carry commits a flow-mod, and then sends its buffered packet on: with the one entry that it matches, or else by
// itself.
func (r *request) carry(m *openflow.FlowMod, why *cause) error {
	var packet flowspace.Bits
	had := false
	if m.Buffer.Set {
		packet, had = r.takeBuffer(m.Buffer.Value)
	}
	if only := flowspace.Only(&packet); had && len(why.flows) > 0 {
		entries := why.flows[0].entries
		if i := slices.IndexFunc(entries, func(e *entry) bool { return e.Match.Covers(&only) }); i >= 0 {
			why.carrier = entries[i]
		}
	}
	if had {
		why.buffer = m.Buffer
	}
	if r.s.commit(why); m.Buffer.Set && !had {
		return errBuffer
	} else if !why.buffer.Set {
		return nil
	}
	out := &openflow.PacketOut{Buffer: m.Buffer, InPort: openflow.PortNumber(packet.Get(flowspace.InPort))}
	if _, goes := flowtable.NextTable(m.Instructions); goes && len(why.flows) > 0 {
		out.Actions = []openflow.Action{openflow.Output{Port: openflow.PortTable}}
	} else {
		out.Actions = slices.Collect(flowtable.ActionsOf(m.Instructions))
	}
	return r.send(out, &packet, &r.in)
}
