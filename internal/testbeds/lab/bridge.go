//go:build linux

package lab

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"lightloom/internal/suggest"
	"lightloom/internal/testbeds/controllers"
	"lightloom/topology"
)

var protocols = map[topology.OpenFlowVersion]string{
	topology.OpenFlow10: "OpenFlow10", topology.OpenFlow13: "OpenFlow13",
}

// bridge is a packet switch as Open vSwitch builds it.
type bridge struct {
	Switch
	ports []topology.PortNumber
	relay *relay

	faults sync.Mutex // lets one happen at a time
}

func (l *Lab) addBridges(options Options) error {
	for i := range l.network.Nodes {
		node := &l.network.Nodes[i]
		if node.Kind != topology.PacketSwitch {
			continue
		}
		if err := l.addBridge(topology.NodeIndex(i), options); err != nil {
			return fmt.Errorf("node %s: %w", suggest.Quote(node.Name), err)
		}
	}
	return nil
}

// addBridge makes what a bridge needs before Open vSwitch hears of it: its taps, and a way to each
// controller. It is named by number because an interface's name has at most 15 bytes.
func (l *Lab) addBridge(index topology.NodeIndex, options Options) error {
	node := &l.network.Nodes[index]
	b := &bridge{ports: portsOf(l.network, index)}
	b.relay = newRelay(options.TLS, l.complain, func(ctx context.Context) { l.forgetDrops(ctx, b) })
	b.Switch = Switch{
		Name: node.Name, Bridge: fmt.Sprint("br", len(l.bridges)+1),
		Datapath: node.Datapath, OpenFlow: cmp.Or(options.OpenFlow, node.OpenFlow),
	}
	l.bridges[index], l.Switches = b, append(l.Switches, b.Switch)
	l.onClose(b.relay.close)
	for i, address := range controllers.Of(l.network, node, options.Controllers) {
		if err := b.relay.serve(l.outside(b.socket(i)), address); err != nil {
			return err
		}
	}
	for _, cable := range node.Cables {
		name := b.portName(cable.Port)
		if err := l.addTap(l.inside, name, topology.End{Node: index, Port: cable.Port}); err != nil {
			return err
		}
		if err := l.inside.do(func() error { return raise(name, bridgeMTU) }); err != nil {
			return err
		}
	}
	return nil
}

// forgetDrops empties the datapath's cache. While a bridge of OpenFlow 1.0 has no controller, it caches
// a drop for each miss, and keeps that for as long as such frames come, even once a controller is back.
func (l *Lab) forgetDrops(ctx context.Context, b *bridge) {
	if b.OpenFlow != topology.OpenFlow10 {
		return
	}
	if err := run(l.inBridges(ctx, "ovs-appctl", "revalidator/purge")); err != nil {
		l.log.Debug("cannot empty the datapath's cache", "node", b.Name, "error", err)
	}
}

func (b *bridge) portName(port topology.PortNumber) string {
	return fmt.Sprintf("%sp%d", b.Bridge, port)
}

// socket is what the bridge takes for one of its controllers.
func (b *bridge) socket(controller int) string {
	return fmt.Sprintf("%s/%s.controller%d", runDirectory, b.Bridge, controller+1)
}

// description returns the arguments with which ovs-vsctl makes the bridge.
func (b *bridge) description() []string {
	args := []string{
		"--", "add-br", b.Bridge, "--", "set", "bridge", b.Bridge, "datapath_type=netdev", "fail_mode=secure",
		"protocols=" + protocols[b.OpenFlow], fmt.Sprintf(`other_config:datapath-id="%s"`, b.Datapath),
		"other_config:disable-in-band=true",
	}
	for _, port := range b.ports {
		name := b.portName(port)
		args = append(args, "--", "add-port", b.Bridge, name,
			"--", "set", "interface", name, fmt.Sprint("ofport_request=", port))
	}
	for i := range b.relay.listeners {
		id := fmt.Sprintf("@%sc%d", b.Bridge, i)
		// A second is the shortest back-off that Open vSwitch takes.
		args = append(args, "--", "--id="+id, "create", "controller", fmt.Sprintf(`target="unix:%s"`, b.socket(i)),
			"max_backoff=1000", "connection_mode=out-of-band", "--", "add", "bridge", b.Bridge, "controller", id)
	}
	return args
}
