package translator

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/virtual"
)

// FlowMod implements [ofproxy.PacketSwitch].
func (v *vswitch) FlowMod(r *ofproxy.Request, m *openflow.FlowMod) error {
	by, err := flowtable.SelectionOf(m, v.n.Tables)
	if err != nil {
		return err
	} else if m.Command >= openflow.FlowDelete {
		v.remove(v.rules.Rules.Selected(by), openflow.RemovedByDelete)
		v.commit(r, nil)
		return nil
	}
	if err := cmp.Or(v.vetMatch(m, &by), v.vetInstructions(m.Instructions, m.Table)); err != nil {
		return err
	} else if m.Command != openflow.FlowAdd {
		v.modify(r, m, v.rules.Rules.Selected(by))
	} else if err := v.add(r, &merge.Rule{Flow: flowtable.New(m, by.Match)}); err != nil {
		return err
	}
	if m.Buffer.Set {
		return v.release(r, m.Buffer.Value)
	}
	return nil
}

func (v *vswitch) add(r *ofproxy.Request, rule *merge.Rule) error {
	former, quota := v.rules.Rules.At(&rule.Place), cmp.Or(v.n.MaxRules, virtual.MaxRules)
	switch {
	case rule.Flags&openflow.CheckOverlap != 0 && v.rules.Rules.Overlaps(&rule.Place):
		return openflow.ErrOverlap
	case former == nil && v.n.rules >= quota:
		return fmt.Errorf("the network has its quota of %d rules (%w)", quota, openflow.ErrTableFull)
	case !v.ladder.HasRoom(rule.Priority):
		return fmt.Errorf("the switch has as many different priorities as merging leaves room for (%w)",
			openflow.ErrTableFull)
	}
	for v.serial = max(annex.FirstSerial, (v.serial+1)%(1<<annex.SerialBits)); v.numbered[v.serial] != nil; {
		v.serial = max(annex.FirstSerial, (v.serial+1)%(1<<annex.SerialBits))
	}
	rule.Serial = v.serial
	v.replace(former, rule)
	v.commit(r, []*merge.Rule{rule})
	if former != nil {
		flowtable.Succeed(rule, former, v.confirmed)
	}
	return nil
}

func (v *vswitch) modify(r *ofproxy.Request, m *openflow.FlowMod, formers []*merge.Rule) {
	rules := make([]*merge.Rule, len(formers))
	for i, former := range formers {
		rules[i] = &merge.Rule{Flow: former.Flow, Serial: former.Serial}
		former.Flags &^= openflow.ResetCounts
		for _, e := range v.entries[former.Row] {
			e.flags &^= m.Flags & openflow.ResetCounts // Or the switch would be taken to have done it already.
		}
		rules[i].Instructions, rules[i].Flags = m.Instructions, former.Flags|m.Flags&openflow.ResetCounts
		v.replace(former, rules[i])
	}
	v.commit(r, rules)
	for i, rule := range rules {
		flowtable.Succeed(rule, formers[i], v.confirmed)
	}
}

// takeBack is for the rules of a request that a switch has refused.
func (v *vswitch) takeBack(rules []*merge.Rule) {
	for _, rule := range rules {
		switch former := flowtable.TakeBack(rule); {
		case rule.Row == nil:
		case former != nil && v.hasAllFor(former):
			v.replace(rule, former)
		default:
			v.withdraw(rule)
		}
	}
}

// commit writes what a request has changed. It fails if a switch refuses an entry of some rules.
func (v *vswitch) commit(r *ofproxy.Request, rules []*merge.Rule) {
	why := &cause{v: v, request: r}
	why.rows = why.room[:0]
	r.UndoWith(func() { v.takeBack(rules) })
	for _, rule := range rules {
		row := rule.Row
		if why.rows = append(why.rows, row); row.Sole != nil {
			continue
		} else if waiting, is := v.unconfirmed[row]; is || v.entries[row] == nil {
			v.unconfirmed[row] = append(waiting, r)
		}
	}
	v.settleTouched()
	v.n.t.commit(why)
}

// rowRefused takes out all the rules of a row. why may be nil.
func (v *vswitch) rowRefused(row *merge.Row, why *cause, err error) {
	if v.isRetired {
		return
	} else if why != nil && slices.Contains(why.rows, row) {
		why.request.Fail(err)
	}
	for _, other := range v.unconfirmed[row] {
		other.Fail(err)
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
	v.timers.Watch(rule)
	if v.fanOfRule(rule.Instructions).mayGrow() {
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
	v.timers.Forget(rule)
	delete(v.fanning, rule)
	v.record(journal.Flow, rule.Serial, nil)
}
