package ofdriver

import (
	"cmp"
	"errors"
	"fmt"

	"lightloom/controller/internal/converge"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/topology"
)

const (
	// maxPort10 is the highest number that OpenFlow 1.0 has for a port.
	maxPort10 topology.PortNumber = 0xfeff
	// maxOutputs keeps a flow within one message, whatever its actions.
	maxOutputs = 2048
)

// check refuses a flow that the switch would not read back as it was written. Its errors begin with
// the field's name in the REST API.
func (p packetFlows) check(rule converge.Rule) error {
	flow, is := rule.(packet.Flow)
	if !is {
		return errOpaque
	}
	return cmp.Or(
		flow.Match.Check(), p.checkPort("in_port", flow.Match.InPort), p.checkIPv6(&flow.Match),
		flow.Actions.SetVLAN.Check("set_vlan"), p.checkRewrites(&flow), p.checkOutputs(flow.Actions.Output),
	)
}

func (p packetFlows) checkPort(field string, port topology.PortNumber) error {
	highest := topology.MaxPortNumber
	if p.version == openflow.Version10 {
		highest = maxPort10
	}
	if port > highest {
		return fmt.Errorf("%s: the ports of OpenFlow %v end at %d, and this is %d", field, p.version, highest, port)
	}
	return nil
}

func (p packetFlows) checkIPv6(m *packet.Match) error {
	var field string
	switch {
	case p.version != openflow.Version10 || m.EtherType != packet.IPv6:
		return nil
	case m.SourceIP.IsValid():
		field = "ip_src"
	case m.DestinationIP.IsValid():
		field = "ip_dst"
	case m.DSCP != 0:
		field = "ip_dscp"
	case m.Protocol != 0:
		field = "ip_proto"
	default:
		return nil
	}
	return fmt.Errorf("%s: the switch speaks OpenFlow 1.0, which cannot look into IPv6; that needs 1.3", field)
}

// checkRewrites follows 1.3, in which the match must prove that a frame has what an action changes. It
// has one action that adds a tag and another that changes it, where 1.0 has one for both.
func (p packetFlows) checkRewrites(flow *packet.Flow) error {
	switch a, m := &flow.Actions, &flow.Match; {
	case a.DecrementTTL && (p.version == openflow.Version10 || m.EtherType != packet.IPv4):
		return errors.New("dec_ttl: it needs OpenFlow 1.3, and an eth_type of IPv4")
	case p.version == openflow.Version10:
		return nil
	case a.SetVLAN != 0 && m.VLAN == 0:
		return errors.New("set_vlan: in OpenFlow 1.3 the match must say which vlan the frames have, or none")
	case a.SetVLAN == packet.Untagged && m.VLAN == packet.Untagged:
		return errors.New("set_vlan: the match selects frames that have no tag to remove")
	case a.SetDSCP != 0 && m.EtherType != packet.IPv4 && m.EtherType != packet.IPv6:
		return errors.New("set_ip_dscp: it needs an eth_type of IPv4 or IPv6")
	}
	return nil
}

func (p packetFlows) checkOutputs(ports packet.Ports) error {
	count := 0
	for port := range ports.All() {
		switch count++; {
		case count > maxOutputs:
			return fmt.Errorf("output: a flow can have %d ports at most", maxOutputs)
		case port == 0:
			return errors.New("output: there is no port 0")
		case port != packet.ToIngress && port != packet.ToController:
			if err := p.checkPort("output", port); err != nil {
				return err
			}
		}
	}
	return nil
}
