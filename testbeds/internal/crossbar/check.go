package crossbar

import (
	"cmp"

	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/topology"
)

// normal returns the ends of a connect without the flags of their wavelengths. A transceiver that is
// named whole gets the wavelength of the other end.
func (d *Device) normal(c addendum.Connect) [2]addendum.End {
	ends := [2]addendum.End{c.In, c.Out}
	for i, end := range ends {
		if other := ends[1-i]; end.Kind == addendum.PortEnd && other.Kind == addendum.WaveEnd && d.isTransceiver(end.Port) {
			ends[i] = addendum.Wave(end.Port, other.Wavelengths)
		}
		ends[i].Wavelengths &= addendum.AllChannels
	}
	return ends
}

func mismatch(format string, args ...any) error {
	return refuse(openflow.ErrSignalMismatch, format, args...)
}

// check refuses an entry that the hardware could not make even with an empty table.
func (d *Device) check(command addendum.Command, e *entry) error {
	in, out := e.ends[0], e.ends[1]
	both := func(kind addendum.EndKind) bool { return in.Kind == kind && out.Kind == kind }
	switch {
	case e.isMember() && command != addendum.Drop:
		return d.checkMember(out)
	case len(e.actions) > 0 && command != addendum.Drop:
		return refuse(openflow.ErrBadActionType, "a cross-connect takes no actions")
	case command == addendum.Drop:
		return cmp.Or(d.checkDrop(in, out), checkDropActions(e.actions))
	case both(addendum.TDMEnd) && in.Signal != out.Signal:
		return mismatch("an %v cannot be joined to an %v", in.Signal, out.Signal)
	case touches(in, out):
		return mismatch("%v does not have two ends", e.written)
	case both(addendum.TDMEnd):
		return cmp.Or(d.checkTimeslots(in), d.checkTimeslots(out))
	case both(addendum.WaveEnd) && d.node.Kind == topology.ROADM:
		return d.checkWavelengths(in, out)
	case both(addendum.PortEnd) && d.node.Kind == topology.FibreSwitch:
		if d.port(in.Port) == nil || d.port(out.Port) == nil {
			return mismatch("%v names a port that does not exist", e.written)
		}
		return nil
	}
	return mismatch("a %s cannot join %v", models[d.node.Kind], e.written)
}

func (d *Device) checkTimeslots(end addendum.End) error {
	switch p, size := d.port(end.Port), end.Signal.Timeslots(); {
	case p == nil || p.timeslots == 0:
		return mismatch("there is no port %v with timeslots", end.Port)
	case size == 0:
		return mismatch("there is no %v", end.Signal)
	case int(end.Start)%size != 0:
		return mismatch("an %v starts at a multiple of %d, not at %d", end.Signal, size, end.Start)
	case int(end.Start)+size > p.timeslots:
		return mismatch("%v is beyond the port's %d timeslots", end, p.timeslots)
	}
	return nil
}

func (d *Device) checkDrop(in, out addendum.End) error {
	switch {
	case d.Packets == nil:
		return refuse(openflow.ErrBadCommand, "only a hybrid switch can drop a circuit")
	case in.Kind != addendum.TDMEnd || in.Port == mapper || out.Kind != addendum.PortEnd || !d.Packets.HasPort(out.Port):
		return mismatch("a drop leads from timeslots of a line to an Ethernet port, not from %v to %v", in, out)
	}
	return d.checkTimeslots(in)
}

// checkDropActions lets a drop say how it adapts packets.
func checkDropActions(actions []openflow.Action) error {
	for _, action := range actions {
		if adapt, _ := addendum.DecodeAction(action); adapt == nil {
			return refuse(openflow.ErrBadActionType, "a drop takes only circuit actions")
		}
	}
	return nil
}
