package crossbar

import (
	"errors"
	"slices"
	"time"

	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/testbeds/internal/agent"
)

// cflowModTypes gives the number of a CFLOW_MOD. A device knows only its own.
var cflowModTypes = map[addendum.Numbering]uint8{addendum.StandardTypes: 0xff, addendum.NOXTypes: 22}

// IsWrite implements [agent.Hardware].
func (d *Device) IsWrite(request openflow.Message) bool {
	raw, isRaw := request.(*openflow.Unknown)
	return request.Type() == openflow.TypeFlowMod || isRaw && raw.Number == cflowModTypes[d.numbering()]
}

// Write implements [agent.Hardware].
func (d *Device) Write(request openflow.Message) ([]openflow.Message, error) {
	mod, err := addendum.DecodeCFlowMod(request)
	switch {
	case err != nil:
		return nil, refuseMalformed(err)
	case mod != nil:
		return nil, d.apply(mod)
	case d.Packets != nil:
		return d.Packets.Write(request)
	}
	return nil, agent.Unsupported(request)
}

func refuseMalformed(err error) error {
	if malformed, ok := errors.AsType[*openflow.ParseError](err); ok {
		return refuse(malformed.Code, "%s", malformed.Reason)
	}
	return err
}

// apply carries out all components of a CFLOW_MOD, or none.
func (d *Device) apply(mod *addendum.CFlowMod) error {
	connects := mod.Connects
	if len(connects) == 0 {
		connects = []addendum.Connect{{}}
	}
	c := change{table: d.table}
	for _, connect := range connects {
		e := &entry{ends: d.normal(connect), written: connect, actions: mod.Actions, installed: time.Now()}
		if err := d.applyOne(&c, mod, e); err != nil {
			c.undo()
			return err
		}
	}
	d.settle(slices.Concat(c.added, c.removed))
	return nil
}

func (d *Device) applyOne(c *change, mod *addendum.CFlowMod, e *entry) error {
	switch {
	case mod.Command == addendum.Delete:
		c.remove(d.table.find(e.ends, touches))
		return nil
	case mod.Command == addendum.DeleteStrict:
		c.remove(d.table.find(e.ends, same))
		return nil
	case mod.HardTimeout != 0:
		return refuse(openflow.ErrBadTimeout, "circuits do not expire")
	}
	if err := d.check(mod.Command, e); err != nil {
		return err
	}
	if len(d.table.find(e.ends, same)) > 0 {
		return nil
	}
	switch {
	case e.isMember():
		if err := d.joinVCG(mod.Command, e); err != nil {
			return err
		}
	case mod.Command == addendum.Modify:
		c.remove(d.crossConnectsAt(e.ends[0], touches))
	case mod.Command == addendum.ModifyStrict:
		c.remove(d.crossConnectsAt(e.ends[0], same))
	}
	if err := d.checkRoom(e); err != nil {
		return err
	}
	c.insert(e)
	return nil
}

func (d *Device) crossConnectsAt(end addendum.End, alike func(a, b addendum.End) bool) (entries []*entry) {
	for _, h := range d.table[end.Port] {
		if !h.isMember() && alike(end, h.near()) && !slices.Contains(entries, h.entry) {
			entries = append(entries, h.entry)
		}
	}
	return entries
}

// checkRoom lets a mapper's timeslot be in one VCG and in one cross-connect, which meet it from two sides.
func (d *Device) checkRoom(e *entry) error {
	for _, end := range e.ends {
		if isVCG(end.Port) {
			continue
		}
		for _, h := range d.table[end.Port] {
			if h.isMember() == e.isMember() && (touches(end, h.near()) || d.isTransceiver(end.Port)) {
				return refuse(openflow.ErrCircuitOverlap, "%v is in the way of %v", h.written, e.written)
			}
		}
	}
	return nil
}
