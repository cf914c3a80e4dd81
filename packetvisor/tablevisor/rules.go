package tablevisor

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
)

// swap is a rule, and the one that it replaces or nil.
type swap struct{ fresh, former *rule }

// rule is one of the controller's. A modification makes another with the same serial number.
type rule struct {
	flowtable.Flow
	serial  uint32
	member  *member
	entries []*entry
	// written is its member's, once that had been sent the rule.
	written uint64
}

func (r *rule) isUnsettled() bool {
	return r != nil && r.member.isInStep && r.written > r.member.confirmed
}

// touchesUnsettled leaves cookies and ports aside, since a refusal would change those.
func (v *Visor) touchesUnsettled(at flowtable.Place, strict bool) bool {
	return slices.ContainsFunc(v.rules.Selected(flowtable.Selection{Place: at, Strict: strict}), (*rule).isUnsettled)
}

// FlowMod does not let a rule that a switch is about to refuse be the cause of another refusal.
func (v front) FlowMod(r *ofproxy.Request, m *openflow.FlowMod) error {
	err := v.flowMod(r, m)
	if err != nil && v.isEarly(r) && (errors.Is(err, openflow.ErrOverlap) || errors.Is(err, openflow.ErrTableFull)) {
		return ofproxy.ErrEarly
	}
	return err
}

func (v front) flowMod(r *ofproxy.Request, m *openflow.FlowMod) error {
	by, err := flowtable.SelectionOf(m, len(v.chain.tables))
	switch {
	case err != nil:
		return err
	case m.Command != openflow.FlowAdd && v.isEarly(r) && v.touchesUnsettled(by.Place, by.Strict):
		return ofproxy.ErrEarly
	case m.Command >= openflow.FlowDelete:
		v.remove(v.rules.Selected(by), openflow.RemovedByDelete)
		return nil
	case m.Buffer.Set:
		return errBuffer
	case m.Command != openflow.FlowAdd:
		return v.modify(r, m, v.rules.Selected(by))
	}
	return v.add(r, m, &rule{Flow: flowtable.New(m, by.Match)})
}

// candidates returns the members that may hold a place. Of several, the hash of its match says which is tried first. A
// table's last resort must be on its last member, since a miss goes no further than the first that has one.
func (v *Visor) candidates(at *flowtable.Place) (members []*member) {
	stages := v.chain.tables[at.Table]
	members = v.members[stages[0].index:][:len(stages)]
	for members[0].priorities.Low > at.Priority {
		members = members[1:]
	}
	for members[len(members)-1].priorities.High < at.Priority {
		members = members[:len(members)-1]
	}
	if len(members) == 1 || at.IsMiss() {
		return members[len(members)-1:]
	}
	first := hashOf(&at.Match) % uint32(len(members))
	return slices.Concat(members[first:], members[:first])
}

func hashOf(match *ofmatch.Match) uint32 {
	var fields [12]openflow.Field
	text := make([]byte, 0, 128)
	for _, f := range match.FieldsIn(fields[:]) {
		value, mask := f.Bytes()
		text = append(append(append(text, byte(f.ID())), value...), mask...)
	}
	return crc32.ChecksumIEEE(text)
}

func (v front) add(r *ofproxy.Request, m *openflow.FlowMod, fresh *rule) (refusal error) {
	if m.Flags&openflow.CheckOverlap != 0 && v.rules.Overlaps(&fresh.Place) {
		return openflow.ErrOverlap
	}
	former := v.rules.At(&fresh.Place)
	members := v.candidates(&fresh.Place)
	if former.isUnsettled() && v.isEarly(r) {
		return ofproxy.ErrEarly
	} else if former != nil {
		members = []*member{former.member}
	}
	for _, member := range members {
		if err := member.prepare(fresh, former, m, 0); err != nil {
			refusal = cmp.Or(refusal, err)
			continue
		}
		v.serial = max(1, v.serial+1)
		fresh.serial = v.serial
		v.commit(r, swap{fresh, former})
		return nil
	}
	return refusal
}

// modify changes all of some rules, or none.
func (v front) modify(r *ofproxy.Request, m *openflow.FlowMod, formers []*rule) error {
	if len(formers) == 0 {
		return vetter{v.chain, "the pipeline", anyRule}.vetInstructions(m.Instructions, m.Table)
	}
	swaps, taken := make([]swap, len(formers)), map[*member]int{}
	for i, former := range formers {
		fresh := &rule{Flow: former.Flow, serial: former.serial}
		swaps[i] = swap{fresh, former}
		fresh.Instructions = m.Instructions
		fresh.Flags = former.Flags&^openflow.ResetCounts | m.Flags&openflow.ResetCounts
		if err := former.member.prepare(fresh, former, m, taken[former.member]); err != nil {
			return err
		}
		taken[former.member] += len(fresh.entries) - len(former.entries)
	}
	v.commit(r, swaps...)
	return nil
}

// prepare gives a rule its entries on the member, or says why that cannot hold it. taken is the room that the
// request needs for its other rules.
func (m *member) prepare(r, former *rule, mod *openflow.FlowMod, taken int) (err error) {
	v := vetter{m.v.chain, m.Name, m.can}
	if err := cmp.Or(v.vetMatch(mod.Match), v.vetInstructions(r.Instructions, r.Table)); err != nil {
		return err
	}
	r.member = m
	switch r.entries, err = m.v.chain.compile(m.stage, r); {
	case err != nil:
		return err
	case !m.isInStep:
		return fmt.Errorf("%s, which would hold the rule, is away (%w)", m.Name, openflow.ErrFlowModFailed)
	case !r.fitsOver(former) && int64(m.entries.Len()+taken+len(r.entries)) > int64(m.can.entries),
		!m.ladder.HasRoom(r.Priority):
		return fmt.Errorf("%s is full (%w)", m.Name, openflow.ErrTableFull)
	}
	return nil
}

// commit puts rules in the place of others. If a switch refuses any entry, all are as they were.
func (v front) commit(r *ofproxy.Request, swaps ...swap) {
	r.UndoWith(func() {
		v.undone++
		for _, s := range slices.Backward(swaps) { // The later ones may have taken the room of the earlier.
			if v.rules.Has(s.fresh) {
				v.replace(s.fresh, s.former, nil)
			}
		}
	})
	freesRoom := false
	for _, s := range swaps {
		v.replace(s.former, s.fresh, r.Fail)
		freesRoom = freesRoom || s.former != nil && !s.fresh.fitsOver(s.former)
	}
	if freesRoom {
		r.Stall() // The next request must not take what the undoing would need.
	}
}

// fitsOver reports whether the rule's entries have the places of another's, which may be nil.
func (r *rule) fitsOver(former *rule) bool {
	return former != nil &&
		slices.EqualFunc(r.entries, former.entries, func(a, b *entry) bool { return a.Match == b.Match })
}

// replace writes the entries of one rule before it deletes those of another in the same place. Either may be nil.
func (v *Visor) replace(former, fresh *rule, refused func(error)) {
	if former != nil {
		v.rules.Remove(former)
		v.timers.Forget(former)
		delete(v.numbered, former.serial)
	}
	if fresh != nil {
		m := fresh.member
		if m.ladder.Hold(fresh.Priority, m.ladder.Natural(fresh.Priority)) {
			m.climb()
		}
		m.rules++
		v.rules.Add(fresh)
		v.numbered[fresh.serial] = fresh
		v.timers.Watch(fresh)
		m.lay(fresh, refused)
	}
	if former != nil {
		m := former.member
		for _, e := range former.entries {
			m.drop(e)
		}
		m.ladder.Release(former.Priority)
		m.rules--
	}
}

func (m *member) lay(r *rule, refused func(error)) {
	rung, _ := m.ladder.RungOf(r.Priority)
	for _, e := range r.entries {
		e.Priority = openflow.Priority(rung)
		m.put(e, refused)
	}
	r.written = m.written
}

// climb moves the rules whose priorities have been given other rungs. Each keeps its order with all others meanwhile:
// those that go up move from the highest on, and those that go down from the lowest on.
func (m *member) climb() {
	var rising, sinking []*rule
	for r := range m.v.rules.All() {
		if r.member != m {
			continue
		} else if rung, _ := m.ladder.RungOf(r.Priority); openflow.Priority(rung) > r.entries[0].Priority {
			rising = append(rising, r)
		} else if openflow.Priority(rung) < r.entries[0].Priority {
			sinking = append(sinking, r)
		}
	}
	slices.SortFunc(rising, func(a, b *rule) int { return cmp.Compare(b.Priority, a.Priority) })
	slices.SortFunc(sinking, func(a, b *rule) int { return cmp.Compare(a.Priority, b.Priority) })
	for _, r := range slices.Concat(rising, sinking) {
		rung, _ := m.ladder.RungOf(r.Priority)
		for i, stale := range r.entries { // One at a time, so that one free entry is enough.
			moved := *stale
			moved.Priority, r.entries[i] = openflow.Priority(rung), &moved
			m.put(&moved, nil)
			m.drop(stale)
		}
	}
}
