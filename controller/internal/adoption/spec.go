package adoption

import (
	"lightloom/packet"
	"lightloom/topology"
)

// Spec writes a flow as a user would have asked for it, as far as one can.
func Spec(flow packet.Flow) (packet.MatchSpec, packet.ActionsSpec) {
	m, a := flow.Match, flow.Actions
	actions := packet.ActionsSpec{
		SetVLAN: vlan(a.SetVLAN), SetEthSrc: mac(a.SetSource), SetEthDst: mac(a.SetDestination), SetIPDSCP: dscp(a.SetDSCP),
		Drop: a.Output == "",
	}
	for port := range a.Output.All() {
		switch port {
		case packet.ToController:
			actions.Controller = true
		case packet.ToIngress:
			actions.Output = append(actions.Output, int64(m.InPort))
		default:
			actions.Output = append(actions.Output, int64(port))
		}
	}
	return m.Spec(), actions
}

func number[T ~uint8 | ~uint16 | ~uint32](value T) *int64 {
	if value == 0 {
		return nil
	}
	return new(int64(value))
}

func vlan(id packet.VLAN) *int64 {
	if id == packet.Untagged {
		return new(int64(0))
	}
	return number(id)
}

func dscp(d packet.DSCP) *int64 {
	if d == 0 {
		return nil
	}
	return new(int64(d.Value()))
}

func mac(address topology.MAC) string {
	if address == (topology.MAC{}) {
		return ""
	}
	return address.String()
}
