package crossbar

import (
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/testbeds/internal/sonet"
	"lightloom/topology"
)

func tributaryOf(end addendum.End) sonet.Tributary {
	t := sonet.Tributary{Port: topology.PortNumber(end.Port)}
	if end.Kind == addendum.TDMEnd {
		// The addendum lists each concatenated signal after the plain one of its size.
		concatenated := end.Signal > addendum.STS1 && (end.Signal-1).Timeslots() == end.Signal.Timeslots()
		t.Start, t.Signal = int(end.Start), sonet.Signal{Timeslots: end.Signal.Timeslots(), Concatenated: concatenated}
	}
	return t
}

// Cross implements [sonet.Switch].
func (d *Device) Cross(in sonet.Tributary) (sonet.Tributary, bool) {
	d.Lock()
	defer d.Unlock()
	for _, h := range d.table[openflow.PortNumber(in.Port)] {
		if near := tributaryOf(h.near()); near.Carries(in) && !h.isMember() {
			far := tributaryOf(h.far())
			if near != in {
				far.Start, far.Signal = far.Start+in.Start-near.Start, in.Signal
			}
			return far, near == in || h.far().Kind == addendum.TDMEnd // A drop takes its signal whole.
		}
	}
	return sonet.Tributary{}, false
}

// Joins implements [sonet.Switch].
func (d *Device) Joins() (joins [][2]sonet.Tributary) {
	d.Lock()
	defer d.Unlock()
	for _, e := range d.table.all() {
		if !e.isMember() {
			joins = append(joins, [2]sonet.Tributary{tributaryOf(e.ends[0]), tributaryOf(e.ends[1])})
		}
	}
	return joins
}
