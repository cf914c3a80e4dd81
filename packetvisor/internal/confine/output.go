package confine

import (
	"fmt"

	"lightloom/openflow"
	"lightloom/packet"
)

// output appends what one output action becomes. queue is nil unless 1.0 must name one, or 1.3 has set it before.
func (v *vetting) output(
	out []openflow.Action, written openflow.Action, port openflow.PortNumber, queue *uint32,
) ([]openflow.Action, error) {
	if v.mayImitate(port) {
		if v.manner == Strict || v.inSet {
			return nil, errUncovered
		}
		return out, nil
	}
	switch port {
	case openflow.PortFlood, openflow.PortAll, openflow.PortNormal:
		return v.flood(out, port, queue)
	case openflow.PortController, openflow.PortTable:
		if port == openflow.PortTable && !v.isSent {
			return nil, openflow.ErrBadOutPort
		} else if !v.stays(openflow.PortController) {
			return nil, v.escape()
		}
		// Without all its headers, nobody could tell whose a packet is.
		return append(out, openflow.Output{Port: port, MaxLength: openflow.WholePacket}), nil
	case openflow.PortIngress:
		if !v.stays(openflow.PortController) {
			return nil, v.escape()
		} else if v.isSent && v.isMute(openflow.PortNumber(v.packets.Value.Get(packet.InPort))) {
			return out, nil
		}
	default:
		if goes, err := v.mayLeave(port, v.manner == Strict && !v.IsProduction()); !goes {
			return out, err
		}
	}
	if queue != nil && v.s.Dialect.Version == openflow.Version10 {
		written = openflow.Enqueue{Port: port, Queue: openflow.QueueID(*queue)}
	}
	return append(out, written), nil
}

// mayLeave reports whether the packets go out of a port. If it is not theirs, that is an error only if it was named.
func (v *vetting) mayLeave(port openflow.PortNumber, named bool) (bool, error) {
	switch {
	case port == openflow.PortAny || !v.WritesTo(port):
		if named {
			return false, fmt.Errorf("port %v is not the slice's (%w)", port, openflow.ErrBadOutPort)
		}
		return false, nil
	case v.isEarly && !v.hasAllItsVLANs(port):
		return false, fmt.Errorf("a later table could give the packets a VLAN that is not the slice's on port %v (%w)",
			port, openflow.ErrUnsupportedOrder)
	case v.isProbe && !v.rewrite.KeepsType(), !v.isProbe && !v.stays(port):
		return false, v.escape()
	case v.isProbe || v.packets == nil:
		return !v.isMute(port), nil
	}
	switch has, lacks := v.segmentsOf(port, new(v.rewrite.Apply(v.packets))); {
	case !lacks:
	case has && v.inSet:
		return false, fmt.Errorf("some of the packets' VLANs are not the slice's on port %v; match the VLAN (%w)", port,
			openflow.ErrBadOutPort)
	case has:
		v.isMixed = true
	case named || v.inSet:
		return false, fmt.Errorf("the packets' VLAN is not the slice's on port %v (%w)", port, openflow.ErrBadOutPort)
	default:
		return false, nil
	}
	return !v.isMute(port), nil
}

// flood means the slice's ports. It is left to the switch where that comes to the same.
func (v *vetting) flood(out []openflow.Action, kind openflow.PortNumber, queue *uint32) ([]openflow.Action, error) {
	if err := v.step(len(v.s.Dialect.Ports)); err != nil {
		return nil, err
	}
	first, isAll := len(out), true
	enqueues := queue != nil && v.s.Dialect.Version == openflow.Version10
	for _, port := range v.s.Dialect.Ports {
		if kind == openflow.PortFlood && v.s.Ports[port].Config&openflow.PortNoFlood != 0 ||
			v.packets != nil && v.packets.Is(packet.InPort, uint64(port)) {
			continue
		}
		goes, err := v.mayLeave(port, false)
		switch {
		case err != nil:
			return nil, err
		case !goes || v.mayImitate(port) || kind == openflow.PortFlood && v.Configured[port]&openflow.PortNoFlood != 0:
			isAll = false
		case enqueues:
			out = append(out, openflow.Enqueue{Port: port, Queue: openflow.QueueID(*queue)})
		default:
			out = append(out, openflow.Output{Port: port})
		}
	}
	mayFlood := (v.FloodsEverywhere || v.FloodsAt[v.s.ID]) && !v.s.Plan.Annexed
	switch isNative := isAll || kind != openflow.PortNormal && mayFlood; {
	case isNative && !enqueues:
		return append(out[:first], openflow.Output{Port: kind}), nil
	case kind == openflow.PortNormal:
		return nil, fmt.Errorf("the switch's own forwarding knows nothing of slices (%w)", openflow.ErrBadOutPort)
	case v.inSet:
		return nil, fmt.Errorf("a set of actions has one output, and a flood is one for each of the slice's ports (%w)",
			openflow.ErrBadOutPort)
	}
	return out, nil
}

// stays reports whether the packets, as they are now, are the slice's where they came in. For a port of the switch, it
// is enough if they would be had they come in there.
func (v *vetting) stays(port openflow.PortNumber) bool {
	space, leaves := v.s.Plan.Space, port != openflow.PortController
	if v.packets == nil || v.rewrite == v.keeps && (!v.isSent || v.rule != nil) {
		return true
	} else if v.IsProduction() && !v.isSent {
		return !v.isReserved() // Its flows are the operator's, and a slice's rule must not take a whole one away.
	}
	if v.isSent {
		now := v.rewrite.Apply(v.packets)
		if r := space.Cover(&now); r != nil && r.Rule.Allows(v.ID) {
			return true
		}
		now.Put(packet.InPort, 0, 0) // The controller has made it, and it may as well have come by any port.
		return leaves && space.Reaches(v.ID, &now)
	}
	if v.rewrite.IsZero() || space.Keeps(v.ID, v.packets, &v.rewrite) {
		v.keeps = v.rewrite
		return true
	}
	turned := v.rewrite
	turned.Set(packet.InPort, uint64(port), packet.InPort.Full())
	return leaves && space.Keeps(v.ID, v.packets, &turned)
}

func (v *vetting) escape() error {
	if v.rewrite.IsZero() {
		return fmt.Errorf("the packet is not in the slice's flowspace (%w)", openflow.ErrActionNotPermitted)
	}
	return errEscape
}
