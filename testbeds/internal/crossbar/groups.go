package crossbar

import (
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/testbeds/internal/sonet"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

const mapper = openflow.PortNumber(topology.MapperPort)

func (d *Device) checkMember(member addendum.End) error {
	switch {
	case d.Packets == nil:
		return refuse(openflow.ErrBadVCG, "only a hybrid switch has VCGs")
	case member.Kind != addendum.TDMEnd || member.Port != mapper:
		return refuse(openflow.ErrBadVCG, "a member is timeslots of the mapper, not %v", member)
	}
	return d.checkTimeslots(member)
}

// joinVCG checks that an add creates a VCG, and that a modify extends one.
func (d *Device) joinVCG(command addendum.Command, e *entry) error {
	vcg, signal := e.ends[0].Port, e.ends[1].Signal
	switch members := d.table[vcg]; {
	case command == addendum.Add && len(members) > 0:
		return refuse(openflow.ErrBadVCG, "the VCG %v exists already", vcg)
	case command == addendum.Add:
		return d.createVCG(e)
	case len(members) == 0:
		return refuse(openflow.ErrBadVCG, "there is no VCG %v", vcg)
	case len(e.actions) > 0:
		return refuse(openflow.ErrBadVCG, "only the first member of a VCG takes an action")
	case members[0].far().Signal != signal:
		return mismatch("an %v cannot join a VCG of %v", signal, members[0].far().Signal)
	default:
		e.lcas = members[0].lcas
		return nil
	}
}

func (d *Device) createVCG(e *entry) error {
	var adapt *addendum.CircuitAction
	if len(e.actions) == 1 {
		adapt, _ = addendum.DecodeAction(e.actions[0])
	}
	switch {
	case adapt == nil || adapt.Input || adapt.Adaptation != addendum.AdaptGFP || adapt.Port != uint16(mapper):
		return refuse(openflow.ErrBadVCG, "a new VCG needs one CKT_OUTPUT, with GFP and the mapper")
	case adapt.LCAS && d.node.Addendum.NoLCAS:
		return refuse(openflow.ErrBadVCG, "the switch has no LCAS")
	}
	e.lcas = adapt.LCAS
	return nil
}

// circuitOutput is the [bridge.CircuitOutput] of a hybrid. The VCG need not exist at the moment.
func circuitOutput(action openflow.UnknownAction) (openflow.PortNumber, error) {
	switch output, err := addendum.DecodeAction(action); {
	case err != nil:
		return 0, refuseMalformed(err)
	case output == nil || output.Input:
		return 0, refuse(openflow.ErrBadActionType, "there is no action %#x", action.Number)
	case !isVCG(openflow.PortNumber(output.Port)):
		return 0, refuse(openflow.ErrBadOutPort, "%d is not the number of a VCG", output.Port)
	default:
		return openflow.PortNumber(output.Port), nil
	}
}

// settle follows up on entries that have come or gone: VCGs and drops begin and end with them.
func (d *Device) settle(entries []*entry) {
	for _, e := range entries {
		d.changed.Store(true)
		for _, end := range e.ends {
			exists := len(d.table[end.Port]) > 0
			if d.Packets == nil || end.Kind != addendum.PortEnd || exists == d.groups[end.Port] {
				continue
			}
			if number := topology.PortNumber(end.Port); exists {
				d.groups[end.Port] = true
				d.Packets.SetCircuit(number, d.groupAt(number))
			} else {
				delete(d.groups, end.Port)
				d.Packets.SetCircuit(number, nil)
			}
		}
	}
}

// Groups implements [sonet.Switch].
func (d *Device) Groups() (groups []sonet.Group) {
	d.Lock()
	defer d.Unlock()
	for number := range d.groups {
		group := sonet.Group{Port: topology.PortNumber(number)}
		for _, h := range d.table[number] {
			// The second end is the mapper's in a member, and the Ethernet port in a drop.
			group.LCAS, group.Members = h.lcas, append(group.Members, tributaryOf(h.ends[1]))
		}
		groups = append(groups, group)
	}
	return groups
}

// FromCircuit takes a frame that has crossed to a VCG or a drop.
func (d *Device) FromCircuit(group topology.PortNumber, frame wire.Frame) {
	d.Packets.FromCircuit(group, frame)
}
