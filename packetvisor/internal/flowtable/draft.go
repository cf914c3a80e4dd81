package flowtable

import "lightloom/openflow"

// Draft is the room for one flow-mod after another. Each lasts until the next, which is enough to post or record it.
type Draft struct{ mod openflow.FlowMod }

// At returns one that adds an entry without instructions.
func (d *Draft) At(at *Place) *openflow.FlowMod {
	d.mod = openflow.FlowMod{Table: at.Table, Priority: at.Priority, Match: at.Match.FieldsIn(d.mod.Match)}
	return &d.mod
}

// Deletion returns one that empties a place.
func (d *Draft) Deletion(at *Place) *openflow.FlowMod {
	d.At(at).Command = openflow.FlowDeleteStrict
	return &d.mod
}

// Of returns one that would add a flow.
func (d *Draft) Of(f *Flow) *openflow.FlowMod {
	m := d.At(&f.Place)
	m.Instructions, m.Cookie, m.IdleTimeout, m.HardTimeout, m.Flags = f.Instructions, f.Cookie, f.Idle, f.Hard, f.Flags
	return m
}
