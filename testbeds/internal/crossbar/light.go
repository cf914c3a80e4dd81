package crossbar

import (
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/testbeds/internal/optics"
	"lightloom/topology"
)

func (d *Device) isTransceiver(port openflow.PortNumber) bool {
	return d.optics.IsTransceiver(topology.PortNumber(port))
}

func (d *Device) checkWavelengths(in, out addendum.End) error {
	switch channels := len(in.Wavelengths.Channels()); {
	case channels == 0 || in.Wavelengths != out.Wavelengths:
		return mismatch("a ROADM cannot turn %v into %v", in, out)
	case channels > 1 && (d.isTransceiver(in.Port) || d.isTransceiver(out.Port)):
		return mismatch("a transceiver carries one channel, not %d", channels)
	}
	for _, c := range d.light(in, out) {
		if err := d.optics.Connect(c); err != nil {
			return mismatch("%v from port %d to port %d: %v", c.Slot, c.In, c.Out, err)
		}
		d.optics.Disconnect(c)
	}
	return nil
}

// light returns one direction of an entry, with a cross-connect for each channel or one for a whole fibre.
func (d *Device) light(in, out addendum.End) (crossConnects []optics.CrossConnect) {
	c := optics.CrossConnect{In: topology.PortNumber(in.Port), Out: topology.PortNumber(out.Port)}
	if in.Kind == addendum.PortEnd {
		return append(crossConnects, c)
	}
	for _, channel := range in.Wavelengths.Channels() {
		c.Slot = optics.Slot{Centre: d.node.Origin - topology.Frequency(channel)*d.node.Grid, Width: d.node.Grid}
		crossConnects = append(crossConnects, c)
	}
	return crossConnects
}

// CrossConnects implements [optics.Switch].
func (d *Device) CrossConnects() (crossConnects []optics.CrossConnect) {
	d.Lock()
	defer d.Unlock()
	for _, e := range d.table.all() {
		crossConnects = append(crossConnects, d.light(e.ends[0], e.ends[1])...)
		crossConnects = append(crossConnects, d.light(e.ends[1], e.ends[0])...)
	}
	return crossConnects
}

// Pass implements [optics.Switch].
func (d *Device) Pass(in topology.PortNumber, slot optics.Slot) (optics.CrossConnect, bool) {
	d.Lock()
	defer d.Unlock()
	for _, h := range d.table[openflow.PortNumber(in)] {
		for _, c := range d.light(h.near(), h.far()) {
			if d.node.Kind == topology.FibreSwitch {
				c.Slot = slot
			}
			if c.Slot == slot || slot == (optics.Slot{}) {
				return c, true
			}
		}
	}
	return optics.CrossConnect{}, false
}
