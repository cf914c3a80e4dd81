package translator

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/virtual"
)

func (r *request) flowMod(m *openflow.FlowMod) error {
	by, err := flowtable.SelectionOf(m)
	switch deletes := m.Command >= openflow.FlowDelete; {
	case err != nil:
		return err
	case !r.hasTable(m.Table) && (m.Table != openflow.AllTables || !deletes):
		return fmt.Errorf("%s has %d tables (%w)", r.Name, r.n.Tables, openflow.ErrBadTable)
	case deletes:
		r.remove(r.rules.Rules.Selected(&by), openflow.RemovedByDelete)
		r.commit(nil, nil)
		return nil
	}
	if err := cmp.Or(r.vetMatch(m, &by), r.vetInstructions(m.Instructions, m.Table)); err != nil {
		return err
	} else if m.Command != openflow.FlowAdd {
		r.modify(m, r.rules.Rules.Selected(&by))
	} else if err := r.add(&merge.Rule{Flow: flowtable.New(m, by.Match)}); err != nil {
		return err
	}
	if m.Buffer.Set {
		return r.release(m.Buffer.Value)
	}
	return nil
}

func (r *request) add(rule *merge.Rule) error {
	former, quota := r.rules.Rules.At(&rule.Place), cmp.Or(r.n.MaxRules, virtual.MaxRules)
	switch {
	case rule.Flags&openflow.CheckOverlap != 0 && r.rules.Rules.Overlaps(&rule.Place):
		return openflow.ErrOverlap
	case former == nil && r.n.rules >= quota:
		return fmt.Errorf("the network has its quota of %d rules (%w)", quota, openflow.ErrTableFull)
	case !r.ladder.HasRoom(rule.Priority):
		return fmt.Errorf("the switch has as many different priorities as merging leaves room for (%w)",
			openflow.ErrTableFull)
	}
	for r.serial = max(firstSerial, (r.serial+1)%(1<<serialBits)); r.numbered[r.serial] != nil; {
		r.serial = max(firstSerial, (r.serial+1)%(1<<serialBits))
	}
	rule.Serial = r.serial
	r.replace(former, rule)
	r.commit([]*merge.Rule{rule}, func() { r.takeBack(rule, former) })
	return nil
}

func (r *request) modify(m *openflow.FlowMod, formers []*merge.Rule) {
	rules := make([]*merge.Rule, len(formers))
	for i, former := range formers {
		rules[i] = &merge.Rule{Flow: former.Flow, Serial: former.Serial}
		former.Flags &^= openflow.ResetCounts
		for _, e := range r.entries[former.Row] {
			e.flags &^= m.Flags & openflow.ResetCounts // Or the switch would be taken to have done it already.
		}
		rules[i].Instructions, rules[i].Flags = m.Instructions, former.Flags|m.Flags&openflow.ResetCounts
		r.replace(former, rules[i])
	}
	r.commit(rules, func() {
		for i, rule := range rules {
			r.takeBack(rule, formers[i])
		}
	})
}

// takeBack is for a rule that a switch has refused. The one that it replaced may be nil.
func (v *vswitch) takeBack(rule, former *merge.Rule) {
	switch {
	case rule.Row == nil:
	case former != nil && v.hasAllFor(former):
		v.replace(rule, former)
	default:
		v.withdraw(rule)
	}
}

// commit writes what the request has changed. If a switch refuses an entry of some rules, so is the request, once, and
// it is undone.
func (r *request) commit(rules []*merge.Rule, undo func()) {
	why := &cause{v: r.vswitch, rows: make([]*merge.Row, len(rules))}
	if len(rules) > 0 {
		why.undo = func(err error) {
			r.refuse(err)
			undo()
		}
	}
	for i, rule := range rules {
		row := rule.Row
		if why.rows[i] = row; row.Sole != nil {
			continue
		} else if waiting, is := r.unconfirmed[row]; is || r.entries[row] == nil {
			r.unconfirmed[row] = append(waiting, why)
		}
	}
	r.settleTouched()
	r.t.commit(why)
}

// rowRefused takes out all the rules of a row. why may be nil.
func (v *vswitch) rowRefused(row *merge.Row, why *cause, err error) {
	if v.isRetired {
		return
	} else if why != nil && slices.Contains(why.rows, row) {
		why.fail(err)
	}
	for _, other := range v.unconfirmed[row] {
		other.fail(err)
	}
	if row.References() > 0 {
		v.n.t.config.Log(slog.LevelWarn, "a switch refused an entry of a virtual network, so its rules are removed",
			"network", v.n.ID, "switch", v.Name, "rules", row.References(), "cause", err)
		v.remove(row.Rules(), openflow.RemovedByDelete)
	}
	v.settleTouched()
}

// replace puts a rule in the place of another, or of none if that is nil.
func (v *vswitch) replace(former, rule *merge.Rule) {
	rung := v.ladder.Natural(rule.Priority)
	if former != nil {
		rung, _ = v.ladder.RungOf(rule.Priority)
		v.withdraw(former)
	}
	moved := v.enter(rule, merge.Hop, rung)
	if v.recordRule(rule); moved {
		v.derive()
		v.rewriteJournal()
	}
}

// enter reports whether the rules of other priorities have had to move.
func (v *vswitch) enter(rule *merge.Rule, floor merge.Level, wish flowtable.Rung) bool {
	v.rules.Add(rule, floor)
	v.numbered[rule.Serial] = rule
	v.n.rules++
	v.count(rule, 1)
	if rule.Idle > 0 || rule.Hard > 0 {
		v.timed[rule] = flowtable.NewIdleWatch(time.Now())
	}
	if _, fans := v.reachOfActions(flowtable.ActionsOf(rule.Instructions)); fans {
		v.fanning[rule] = true
	}
	return v.ladder.Hold(rule.Priority, wish)
}

// withdraw takes a rule out, and tells nobody.
func (v *vswitch) withdraw(rule *merge.Rule) {
	v.rules.Remove(rule)
	v.ladder.Release(rule.Priority)
	v.count(rule, -1)
	v.n.rules--
	delete(v.numbered, rule.Serial)
	delete(v.timed, rule)
	delete(v.fanning, rule)
	v.record(journal.Flow, rule.Serial, nil)
}
