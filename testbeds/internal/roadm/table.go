package roadm

import (
	"errors"
	"maps"
	"slices"
	"time"

	"lightloom/openflow"
	"lightloom/testbeds/internal/optics"
	"lightloom/topology"
)

// entry is a cross-connect, and the flow-mod that asked for it.
type entry struct {
	optics.CrossConnect
	mod       *openflow.FlowMod
	installed time.Time
}

func (e *entry) stats() openflow.FlowStats {
	return openflow.FlowStats{
		Priority:     e.mod.Priority,
		Match:        e.mod.Match,
		Instructions: e.mod.Instructions,
		Cookie:       e.mod.Cookie,
		Flags:        e.mod.Flags,
		Age:          time.Since(e.installed),
	}
}

func (e *entry) removal() *openflow.FlowRemoved {
	return &openflow.FlowRemoved{
		Reason:   openflow.RemovedByDelete,
		Priority: e.mod.Priority,
		Match:    e.mod.Match,
		Cookie:   e.mod.Cookie,
		Age:      time.Since(e.installed),
	}
}

// table is the flow table, which it keeps in step with the fabric. It files entries by input port,
// so that a change which names one costs nothing for the entries of the others.
type table struct {
	fabric  *optics.Fabric
	byInput map[topology.PortNumber][]*entry
	size    int
}

func newTable(node *topology.Node, band topology.Band) *table {
	return &table{fabric: optics.NewFabric(node, band), byInput: map[topology.PortNumber][]*entry{}}
}

// add installs an entry, in place of one with the same match and priority (6.4).
func (t *table) add(e *entry) error {
	if err := t.fabric.Connect(e.CrossConnect); err != nil {
		// An entry with the same match is always in the way, so only now need it be looked for.
		if twins := t.find(filter{match: e.mod.Match, strict: true, priority: e.mod.Priority}); len(twins) > 0 {
			return t.replace(twins[0], e)
		}
		return refuseConnection(e.CrossConnect, err)
	}
	t.byInput[e.In] = append(t.byInput[e.In], e)
	t.size++
	return nil
}

func (t *table) replace(old, e *entry) error {
	if e.mod.Flags&openflow.CheckOverlap != 0 {
		return refuse(openflow.ErrOverlap, "an entry has the match %v already", e.mod.Match)
	}
	if err := t.fabric.Replace(old.CrossConnect, e.CrossConnect); err != nil {
		return refuseConnection(e.CrossConnect, err)
	}
	*old = *e
	return nil
}

func (t *table) remove(e *entry) {
	t.fabric.Disconnect(e.CrossConnect)
	t.byInput[e.In] = slices.DeleteFunc(t.byInput[e.In], func(other *entry) bool { return other == e })
	t.size--
}

// find returns the entries that pass a filter, by input port and then oldest first.
func (t *table) find(f filter) []*entry {
	var found []*entry
	for _, port := range t.inputsFor(f.match) {
		for _, e := range t.byInput[port] {
			if f.passes(e) {
				found = append(found, e)
			}
		}
	}
	return found
}

func (t *table) inputsFor(match openflow.Match) []topology.PortNumber {
	if port, named := openflow.InPort.Get(match); named {
		return []topology.PortNumber{topology.PortNumber(port)}
	}
	return slices.Sorted(maps.Keys(t.byInput))
}

// refuseConnection picks the nearest standard error, since the optical extensions bring none.
func refuseConnection(c optics.CrossConnect, reason error) error {
	code := openflow.ErrBadOutPort
	switch {
	case errors.Is(reason, optics.ErrOverlap), errors.Is(reason, optics.ErrTransceiverBusy):
		code = openflow.ErrOverlap
	case errors.Is(reason, optics.ErrOutOfBand), errors.Is(reason, optics.ErrUntunable):
		code = openflow.ErrBadSetArgument
	}
	return refuse(code, "%v from port %d to port %d: %v", c.Slot, c.In, c.Out, reason)
}
