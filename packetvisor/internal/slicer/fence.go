package slicer

import (
	"fmt"
	"log/slog"

	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/flowtable"
)

// maxTables is how many later tables a slice may go to.
const maxTables = 32

// landing is a later table that some of a slice's flows go to. Its fences guard the slice's regions there. Since the
// slice has caused them, they count against its quota.
type landing struct {
	flows  int
	fences []*entry
}

func (g *guest) fencesOf(p *packet.Pattern, table openflow.TableID, at flowtable.Rung) (fences []*entry) {
	for r := range g.s.Plan.Space.Own(g.ID, p) {
		if at == confine.GuardRung && r.Level > 0 || at == confine.BlockRung && len(r.Rule.Writers) == 1 {
			// A region that can have none is known by the guard that it lacks.
			entries, _ := g.s.fence(r, new(p.And(r.Pattern)), table, at)
			fences = append(fences, entries...)
		}
	}
	for _, e := range fences {
		e.fencer = g
	}
	return fences
}

// checkLanding returns how many fences the slice needs more for a flow of a table to have some instructions.
func (g *guest) checkLanding(from openflow.TableID, instructions []openflow.Instruction) (int, error) {
	switch next, goes := flowtable.NextTable(instructions); {
	case !goes || g.landings[next] != nil:
		return 0, nil
	case next <= from || uint8(next) >= g.s.Tables():
		return 0, openflow.ErrBadGotoTable
	case len(g.landings) >= maxTables:
		return 0, fmt.Errorf("a slice may go to %d tables (%w)", maxTables, openflow.ErrBadGotoTable)
	default:
		return len(g.fencesOf(&packet.Pattern{}, next, confine.GuardRung)), nil
	}
}

// land counts a flow at the table that it goes to, in place of the one that it went to.
func (g *guest) land(f *flow) {
	was := f.lands
	if f.lands.Value, f.lands.Set = flowtable.NextTable(f.Instructions); len(f.entries) == 0 {
		f.lands = openflow.Optional[openflow.TableID]{}
	}
	if table := f.lands.Value; f.lands.Set {
		if g.landings[table] == nil {
			g.landings[table] = &landing{}
			g.refence(g.landings[table], g.fencesOf(&packet.Pattern{}, table, confine.GuardRung))
		}
		g.landings[table].flows++
	}
	if l := g.landings[was.Value]; was.Set {
		if l.flows--; l.flows == 0 {
			g.refence(l, nil)
			delete(g.landings, was.Value)
		}
	}
}

func (g *guest) refence(l *landing, fences []*entry) {
	g.s.unlink(l.fences)
	g.use(len(fences) - len(l.fences))
	l.fences = fences
	g.s.link(fences)
}

// raiseFences works out those of the later tables anew, and those that drop what comes in by the ports that are down
// for this slice alone.
func (g *guest) raiseFences() {
	for table, l := range g.landings {
		g.refence(l, g.fencesOf(&packet.Pattern{}, table, confine.GuardRung))
	}
	g.s.unlink(g.blocks)
	g.blocks = nil
	for _, port := range g.s.Dialect.Ports {
		if g.IsDeaf(port) {
			g.blocks = append(g.blocks, g.fencesOf(new(packet.Pattern{}.With(packet.InPort, uint64(port))), 0,
				confine.BlockRung)...)
		}
	}
	g.s.link(g.blocks)
}

// fenceRefused removes the flows that go to a table in which the slice's packets could meet another's entries.
func (g *guest) fenceRefused(e *entry, err error) {
	if g.gone || e.Table != 0 && g.landings[e.Table] == nil {
		return
	}
	g.face.Counts.LastRefusal = fmt.Sprintf("an entry that fences the slice in, in table %d: %v", e.Table, err)
	if e.Table == 0 {
		return
	}
	g.s.config.Log(slog.LevelWarn, "a switch refused the entry that guards a slice in a later table, so its flows that "+
		"go there are removed", "switch", g.s.ID, "table", e.Table, "cause", err)
	for f := range g.flows.All() {
		if f.lands == openflow.Some(e.Table) {
			g.remove(f, openflow.RemovedByDelete)
		}
	}
	g.s.commit(nil)
}
