package ofdriver

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/internal/opticalvisor/proxy/label"
	"lightloom/internal/wait"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/packet"
	"lightloom/topology"
)

// Connect greets a device, and takes over transport. find returns the node that has a datapath id, or
// nil. A device that is no node's is taken if it is a plain packet switch.
func Connect(ctx context.Context, transport net.Conn, find func(topology.DatapathID) *topology.Node) (Switch, error) {
	d := &agent{ended: make(chan struct{}), portNews: wait.NewBell(), released: wait.NewBell()}
	mandate, err := d.greet(ctx, transport)
	if err != nil {
		return nil, classify(err)
	}
	go func() {
		defer close(d.ended)
		_ = d.conn.Serve(context.WithoutCancel(ctx), d.onMessage) // Watch returns the cause.
	}()
	if err := d.identify(ctx, find, mandate); err != nil {
		d.Close()
		return nil, err
	}
	if d.isSliced {
		return slicedAgent{d}, nil
	}
	return d, nil
}

func (d *agent) identify(ctx context.Context, find func(topology.DatapathID) *topology.Node, m *mandate) error {
	features, err := ask[*openflow.FeaturesReply](ctx, d, &openflow.FeaturesRequest{})
	if err != nil {
		return fmt.Errorf("asking for its datapath id: %w", err)
	}
	d.capabilities = features.Capabilities
	d.identity = device.Identity{
		Datapath: topology.DatapathID(features.DatapathID),
		OpenFlow: topology.OpenFlowVersion(d.conn.Version().String()),
	}
	node, name := find(d.identity.Datapath), "the device "+d.identity.Datapath.String()
	if node != nil {
		name = node.Name
	}
	if features.AuxiliaryID != 0 {
		return fmt.Errorf("%s opened an auxiliary connection, and only the main one is used", name)
	}
	if err := d.describe(ctx); err != nil {
		return fmt.Errorf("asking %s for its description: %w", name, err)
	}
	if d.kind, err = d.findKind(ctx, features, node); err != nil {
		return fmt.Errorf("asking %s what it switches: %w", name, err)
	}
	if err := d.checkKind(node); err != nil {
		return err
	}
	if m != nil {
		if err := m.claim(ctx, d); err != nil {
			return fmt.Errorf("becoming the master of %s: %w", name, err)
		}
	}
	d.identity.ControlPorts = d.kind == topology.PacketSwitch && d.capabilities&openflow.CapabilityControlPorts != 0
	d.identity.DecrementsTTL, d.identity.NoCircuitCookies = d.conn.Version() == openflow.Version13, d.speaksAddendum()
	d.packets = packetFlows{version: d.conn.Version(), hasVCGs: d.kind == topology.HybridSwitch}
	d.chooseTables(node)
	if !d.kind.SwitchesPackets() {
		return nil
	}
	return classify(d.conn.Send(ctx, &openflow.SetConfig{MissLength: openflow.WholePacket}))
}

func (d *agent) describe(ctx context.Context) error {
	about, err := ask[*openflow.DescriptionReply](ctx, d, &openflow.DescriptionRequest{})
	if err != nil {
		return unlessRefusal(err)
	}
	d.identity.Description = oneLine(about.Manufacturer + " " + about.Hardware + " " + about.Software)
	d.isSliced = about.Software == addendum.ShareSoftware
	if about.Datapath != "None" { // what Open vSwitch says of a bridge that has no label
		d.identity.Label = oneLine(about.Datapath)
	}
	return nil
}

func oneLine(text string) string {
	return strings.Join(strings.Fields(strings.ToValidUTF8(text, "?")), " ")
}

// findKind goes by the device's ports, not by what the topology expects.
func (d *agent) findKind(
	ctx context.Context, features *openflow.FeaturesReply, node *topology.Node,
) (topology.NodeKind, error) {
	if d.conn.Version() == openflow.Version10 {
		return kindIn10(features, node)
	}
	askFor := probe[*openflow.OpticalPortsReply]
	if node != nil && node.Kind == topology.ROADM {
		askFor = ask[*openflow.OpticalPortsReply]
	}
	optical, err := askFor(ctx, d, &openflow.OpticalPortsRequest{})
	if optical != nil {
		return topology.ROADM, nil
	}
	return topology.PacketSwitch, unlessRefusal(err)
}

func kindIn10(features *openflow.FeaturesReply, node *topology.Node) (topology.NodeKind, error) {
	_, ports, err := addendum.Ports(features)
	var switching addendum.Switching
	hasMapper := features.Capabilities&(addendum.CapabilityGFP|addendum.CapabilityVirtualConcatenation) ==
		addendum.CapabilityGFP|addendum.CapabilityVirtualConcatenation
	for _, port := range ports {
		switching |= port.Switching
		hasMapper = hasMapper || topology.PortNumber(port.Number) == topology.MapperPort
	}
	switch isTDM := switching&(addendum.SwitchesSONET|addendum.SwitchesSDH) != 0; {
	case err != nil:
		return 0, classify(err)
	case isTDM && hasMapper:
		return topology.HybridSwitch, nil
	case isTDM:
		return topology.TDMSwitch, nil
	case switching&addendum.SwitchesWavelength != 0:
		return topology.ROADM, nil
	case switching&addendum.SwitchesFibre != 0:
		return topology.FibreSwitch, nil
	case len(ports) > 0:
		return 0, fmt.Errorf("its circuit ports switch neither SONET/SDH, wavelengths nor fibres (%#04x)", switching)
	case node != nil && node.OpenFlow != "" && node.Kind != topology.HybridSwitch && len(features.Ports) == 0:
		return node.Kind, nil // Without any port, it could be anything.
	}
	return topology.PacketSwitch, nil
}

var kindNames = [...]string{
	topology.Domain: "GMPLS domain",
	topology.ROADM:  "ROADM", topology.FibreSwitch: "fibre switch", topology.TDMSwitch: "TDM switch",
	topology.HybridSwitch: "hybrid switch", topology.PacketSwitch: "packet switch",
}

func (d *agent) checkKind(node *topology.Node) error {
	switch is := d.identity; {
	case node == nil && d.kind == topology.PacketSwitch:
	case node == nil:
		return fmt.Errorf("no node of the topology has the datapath id %v, and a %s needs one",
			is.Datapath, kindNames[d.kind])
	case node.Kind != d.kind:
		return fmt.Errorf("the datapath id %v belongs to the %s %s, and this device is a %s (%q, OpenFlow %s): "+
			"give it another id",
			is.Datapath, kindNames[node.Kind], node.Name, kindNames[d.kind], is.Description, is.OpenFlow)
	case node.Kind != topology.PacketSwitch && node.OpenFlow != is.OpenFlow:
		return fmt.Errorf("%s speaks OpenFlow %s, and this %s needs %s, as the topology describes it",
			node.Name, is.OpenFlow, kindNames[node.Kind], node.OpenFlow)
	}
	return nil
}

var errOpaque = errors.New("an entry that is not understood cannot be written")

// chooseTables lists circuits before flows, since a flow may send to a VCG.
func (d *agent) chooseTables(node *topology.Node) {
	switch d.tables = nil; {
	case d.speaksAddendum():
		d.tables = append(d.tables, newCircuitTable(d, node))
	case d.kind == topology.ROADM:
		d.tables = append(d.tables, &flowTable{device: d, flowCodec: roadmFlows{label.Scheme{Node: node}}})
	}
	if d.kind.SwitchesPackets() {
		flows := &flowTable{device: d, flowCodec: d.packets}
		if d.capabilities&openflow.CapabilityFlowStats == 0 {
			flows.written = map[packet.Place]converge.Entry{}
		}
		d.tables = append(d.tables, flows)
	}
}

func (d *agent) speaksAddendum() bool {
	return d.conn.Version() == openflow.Version10 && d.kind != topology.PacketSwitch
}
