package ofproxy

import (
	"cmp"
	"fmt"
	"slices"

	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
)

func (r *Request) carryOut() error {
	f := r.session.face
	switch t := r.Message.Type(); {
	case r.session.forbids(t):
		return openflow.ErrIsSlave
	case t == openflow.TypeBarrierRequest:
		r.barrier()
		return nil
	case f.packets == nil:
		return f.own.Answer(r)
	}
	switch m := r.Message.(type) {
	case *openflow.PacketOut:
		return f.packets.PacketOut(r, m)
	case *openflow.FlowMod:
		return f.packets.FlowMod(r, m)
	case *openflow.GroupMod:
		return r.groupMod(m)
	case *openflow.MeterMod:
		return r.meterMod(m)
	case *openflow.PortMod:
		return r.portMod(m)
	}
	if err := f.checkSubjectOf(r.Message); err != nil {
		return err
	}
	return f.own.Answer(r)
}

// barrier leaves the order of what follows to the real switch, if there is just one. Else a later request could
// overtake the barrier on another.
func (r *Request) barrier() {
	c, reply := r.session, func() { r.Reply(&openflow.BarrierReply{}) }
	if f := c.face; f.packets != nil && len(f.packets.AppendWays(c.ways[:0])) > 1 {
		f.stall(reply)
	} else {
		f.own.Barrier(reply)
	}
}

func (r *Request) portMod(m *openflow.PortMod) error {
	f := r.session.face
	if err := f.checkPort(openflow.Some(m.Port), openflow.ErrBadPort); err != nil {
		return err
	} else if m.MAC != f.ports[m.Port].MAC {
		return openflow.ErrBadHardwareAddress
	}
	return f.packets.PortMod(r, m)
}

// checkSubjectOf refuses a question about a port or a meter that the switch lacks. For a group, the list is empty.
func (f *Face) checkSubjectOf(question openflow.Message) error {
	switch m := question.(type) {
	case *openflow.MeterStatsRequest:
		return f.checkMeter(m.ID)
	case *openflow.MeterConfigRequest:
		return f.checkMeter(m.ID)
	case *openflow.PortStatsRequest:
		return f.checkPort(m.Port, openflow.ErrBadRequestPort)
	case *openflow.QueueStatsRequest:
		return f.checkPort(m.Port, openflow.ErrBadQueuePort)
	case *openflow.QueueConfigRequest:
		if m.Port != openflow.PortAny {
			return f.checkPort(openflow.Some(m.Port), openflow.ErrBadQueuePort)
		}
	}
	return nil
}

func (f *Face) checkMeter(id openflow.MeterID) error {
	if id != openflow.AllMeters && len(f.Meters(id)) == 0 {
		return fmt.Errorf("%s has no meter %d (%w)", f.config.Name, id, openflow.ErrUnknownMeter)
	}
	return nil
}

// checkPort gives the same answer for a port that is somebody else's and for one that does not exist.
func (f *Face) checkPort(port openflow.Optional[openflow.PortNumber], code openflow.ErrorCode) error {
	if _, has := f.ports[port.Value]; port.Set && !has {
		return fmt.Errorf("%s has no port %v (%w)", f.config.Name, port.Value, code)
	}
	return nil
}

// AnswerAlike carries out a request as every proxy would, or refuses it.
func (r *Request) AnswerAlike() error {
	f := r.session.face
	switch m := r.Message.(type) {
	case *openflow.FlowStatsRequest:
		return f.own.Flows(r, m, func(flows []openflow.FlowStats) { r.Reply(&openflow.FlowStatsReply{Flows: flows}) })
	case *openflow.AggregateStatsRequest:
		return f.own.Flows(r, (*openflow.FlowStatsRequest)(m),
			func(flows []openflow.FlowStats) { r.Reply(ofswitch.Aggregate(flows)) })
	}
	if f.packets != nil {
		if reply := f.describe(r.Message); reply != nil {
			return r.Respond(reply, nil)
		}
	}
	return r.Respond(r.session.grant(r.Message))
}

// describe returns what a packet switch has of the things in question, or nil for any other request. It counts nothing,
// and has no queues.
func (f *Face) describe(question openflow.Message) openflow.Message {
	switch m := question.(type) {
	case *openflow.PortDescriptionRequest:
		return &openflow.PortDescriptionReply{Ports: f.Ports()}
	case *openflow.GroupDescriptionRequest:
		return &openflow.GroupDescriptionReply{Groups: f.Groups(openflow.AllGroups)}
	case *openflow.MeterConfigRequest:
		return &openflow.MeterConfigReply{Meters: f.Meters(m.ID)}
	case *openflow.GroupStatsRequest:
		return &openflow.GroupStatsReply{}
	case *openflow.MeterStatsRequest:
		return &openflow.MeterStatsReply{}
	case *openflow.QueueStatsRequest:
		return &openflow.QueueStatsReply{}
	case *openflow.QueueConfigRequest:
		return &openflow.QueueConfigReply{Port: m.Port}
	}
	return nil
}

// Groups returns one, or for [openflow.AllGroups] all in the order of their numbers.
func (f *Face) Groups(which openflow.GroupID) []openflow.GroupDescription {
	if f.groups == nil {
		return nil
	}
	return pick(f.groups.Groups(), which, openflow.AllGroups,
		func(g openflow.GroupDescription) openflow.GroupID { return g.ID })
}

// Meters is [Face.Groups] for meters.
func (f *Face) Meters(which openflow.MeterID) []openflow.MeterConfig {
	if f.groups == nil {
		return nil
	}
	return pick(f.groups.Meters(), which, openflow.AllMeters,
		func(m openflow.MeterConfig) openflow.MeterID { return m.ID })
}

func pick[T any, ID cmp.Ordered](things []T, which, all ID, idOf func(T) ID) []T {
	slices.SortFunc(things, func(a, b T) int { return cmp.Compare(idOf(a), idOf(b)) })
	return slices.DeleteFunc(things, func(thing T) bool { return which != all && idOf(thing) != which })
}
