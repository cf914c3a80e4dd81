package driver

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"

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
	m := &flow.Match
	return cmp.Or(
		p.checkPort("in_port", m.InPort), checkVLAN("vlan", m.VLAN),
		p.checkPrefix("ip_src", m.SourceIP, m), p.checkPrefix("ip_dst", m.DestinationIP, m),
		p.checkIP("ip_dscp", m.DSCP != 0, m), p.checkIP("ip_proto", m.Protocol != 0, m), checkTransport(m),
		checkVLAN("set_vlan", flow.Actions.SetVLAN), p.checkRewrites(&flow), p.checkOutputs(flow.Actions.Output),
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

func checkVLAN(field string, vlan packet.VLAN) error {
	if vlan > maxVLAN && vlan != packet.Untagged {
		return fmt.Errorf("%s: ids end at %d, and this is %d", field, maxVLAN, vlan)
	}
	return nil
}

func (p packetFlows) checkIP(field string, present bool, m *packet.Match) error {
	switch {
	case !present, m.EtherType == packet.IPv4:
	case m.EtherType != packet.IPv6:
		return fmt.Errorf("%s: it needs an eth_type of IPv4 or IPv6", field)
	case p.version == openflow.Version10:
		return fmt.Errorf("%s: the switch speaks OpenFlow 1.0, which cannot look into IPv6; that needs 1.3", field)
	}
	return nil
}

func (p packetFlows) checkPrefix(field string, prefix netip.Prefix, m *packet.Match) error {
	switch err := p.checkIP(field, prefix.IsValid(), m); {
	case err != nil || !prefix.IsValid():
		return err
	case prefix.Addr().Is4() != (m.EtherType == packet.IPv4):
		return fmt.Errorf("%s: %v is no address of eth_type %v", field, prefix, m.EtherType)
	case prefix.Bits() == 0 || prefix != prefix.Masked():
		return fmt.Errorf("%s: %v needs a length above zero, and no bits set beyond it", field, prefix)
	}
	return nil
}

func checkTransport(m *packet.Match) error {
	if (m.SourcePort != 0 || m.DestinationPort != 0) && m.Protocol != packet.TCP && m.Protocol != packet.UDP {
		return errors.New("ip_proto: only TCP and UDP have ports to match")
	}
	return nil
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
	default:
		return p.checkIP("set_ip_dscp", a.SetDSCP != 0, m)
	}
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
