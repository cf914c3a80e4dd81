package proxy

import (
	"bytes"
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/openflow"
	"lightloom/topology"
)

var errOneWay = fmt.Errorf("%w: it joins ports both ways or not at all", ErrImpossible)

// row is an entry of a switch's table.
type row struct {
	Entry
	// by is the request that added it to a draft, or nil if the node has it already.
	by *write
	// flow is the entry in OpenFlow 1.3, once that has been needed.
	flow *openflow.FlowMod
}

// draft is a switch's table as some requests would leave it. It touches no node.
type draft struct {
	*Switch
	view   *View
	usable map[topology.PortNumber][]circuit.Slot

	rows []*row
	// current is the request that is being carried out, and removers has those that took out the node's entries.
	current  *write
	removers map[circuit.CrossConnect]*write
}

func (s *Switch) newDraft(view *View) *draft {
	d := &draft{
		Switch: s, view: view,
		usable: map[topology.PortNumber][]circuit.Slot{}, removers: map[circuit.CrossConnect]*write{},
	}
	for i := range view.Ports {
		d.usable[view.Ports[i].Number] = view.usable(&view.Ports[i])
	}
	for _, entry := range view.Entries {
		d.rows = append(d.rows, &row{Entry: entry})
	}
	return d
}

// try carries out all of a request, or none.
func (d *draft) try(w *write) {
	before := d.rows // Neither add nor remove writes over what is there.
	d.current = w
	if w.replies, w.refusal = w.edit(d); w.refusal != nil {
		d.rows = before
	}
}

// checkPorts gives the same answer for a port that is somebody else's and for one that does not exist.
func (d *draft) checkPorts(numbers ...topology.PortNumber) error {
	for _, number := range numbers {
		if d.view.port(number) == nil {
			return fmt.Errorf("port %d: %w", number, ErrOutside)
		}
	}
	return nil
}

// check says why the controller could not have a cross-connect even if it had no other.
func (d *draft) check(x circuit.CrossConnect) error {
	sides := [2]circuit.Termination{x.In, x.Out}
	for _, side := range sides {
		if p := d.view.port(side.Port); p == nil || !covers(p.Share, side.Slot) {
			return fmt.Errorf("%v: %w", side, ErrOutside)
		}
	}
	if err := (circuit.Leg{Node: d.index, CrossConnect: x}).Check(d.proxy.network); err != nil {
		return fmt.Errorf("%w: %w", ErrImpossible, err)
	}
	if x.In.Signal == circuit.NoSignal && x.In.Slot != x.Out.Slot {
		return fmt.Errorf("%w: light cannot change its wavelength", ErrImpossible)
	}
	for _, side := range sides {
		if !covers(d.usable[side.Port], side.Slot) {
			return fmt.Errorf("%v: %w", side, ErrTaken)
		}
	}
	return nil
}

// add lets an entry share its parts of ports with its own reverse, and with nothing else.
func (d *draft) add(entry Entry) error {
	if err := d.check(entry.CrossConnect); err != nil {
		return err
	}
	taken := entry.CrossConnect
	for _, side := range [2]*circuit.Termination{&taken.In, &taken.Out} {
		if d.view.port(side.Port).isWhole() {
			side.Slot = circuit.WholePort()
		}
	}
	for _, r := range d.rows {
		if taken.Collides(r.CrossConnect) && r.CrossConnect != entry.Reverse() {
			return fmt.Errorf("%v: %w", r.CrossConnect, ErrTaken)
		}
	}
	d.rows = append(d.rows, &row{Entry: entry, by: d.current})
	return nil
}

// remove takes out the rows that pass a test, and returns them.
func (d *draft) remove(doomed func(*row) bool) (removed []*row) {
	kept := make([]*row, 0, len(d.rows)+2)
	for _, r := range d.rows {
		if !doomed(r) {
			kept = append(kept, r)
			continue
		}
		removed, d.removers[r.CrossConnect] = append(removed, r), d.current
	}
	d.rows = kept
	return removed
}

func (d *draft) find(x circuit.CrossConnect) *row {
	if i := slices.IndexFunc(d.rows, func(r *row) bool { return r.CrossConnect == x }); i >= 0 {
		return d.rows[i]
	}
	return nil
}

// author returns the request that last added or removed a cross-connect, or nil.
func (d *draft) author(x circuit.CrossConnect) *write {
	if r := d.find(x); r != nil {
		return r.by
	}
	return d.removers[x]
}

// changeFrom returns what would turn some entries into the draft's.
func (d *draft) changeFrom(entries []Entry) (change Change) {
	held := make(map[circuit.CrossConnect][]byte, len(entries))
	for _, entry := range entries {
		held[entry.CrossConnect] = entry.Wording
	}
	for _, r := range d.rows {
		if wording, has := held[r.CrossConnect]; !has || !bytes.Equal(wording, r.Wording) {
			change.Add = append(change.Add, r.Entry)
		}
		delete(held, r.CrossConnect)
	}
	for _, entry := range entries {
		if _, left := held[entry.CrossConnect]; left {
			change.Remove = append(change.Remove, entry.CrossConnect)
		}
	}
	return change
}

// unpaired refuses the parts of a change that would leave light going one way on a device that cannot do that.
func (d *draft) unpaired(change Change) Refusals {
	refusals := Refusals{}
	if !d.needsPairs() {
		return refusals
	}
	for _, entry := range change.Add {
		if d.find(entry.Reverse()) == nil {
			refusals[entry.CrossConnect] = errOneWay
		}
	}
	for _, x := range change.Remove {
		if d.find(x.Reverse()) != nil {
			refusals[x] = errOneWay
		}
	}
	return refusals
}
