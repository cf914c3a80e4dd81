package testbeds

import (
	"lightloom/testbeds/internal/agent"
	"lightloom/testbeds/internal/bridge"
	"lightloom/testbeds/internal/control"
	"lightloom/testbeds/internal/roadm"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// device is the emulation of a node. It is zero if the node is external.
type device struct {
	agent    *agent.Agent
	channel  *control.Channel
	circuits circuitSwitch  // nil in a packet switch
	packets  *bridge.Bridge // nil in a node that switches no packets
}

type circuitSwitch interface {
	// Entries counts each direction of a circuit.
	Entries() int
	SetDark(port topology.PortNumber, dark bool)
}

// emulated yields the devices that are not external.
func (t *Testbed) emulated(yield func(*device) bool) {
	for i := range t.devices {
		if d := &t.devices[i]; d.agent != nil && !yield(d) {
			return
		}
	}
}

func (t *Testbed) build(index topology.NodeIndex) {
	node, d := &t.network.Nodes[index], &t.devices[index]
	setting := agent.Setting{Node: node, Log: t.options.Log}
	switch {
	case node.Kind.SwitchesLight():
		setting.Changed = t.plant.LightChanged
		device := roadm.New(setting, t.network.Band)
		d.agent, d.circuits, t.plant.Light[index] = device.Agent, device, device
	case node.Kind == topology.PacketSwitch && t.options.External:
	default:
		d.packets = bridge.New(setting, t.clock)
		d.agent = d.packets.Agent
	}
	for _, cable := range node.Cables {
		end := topology.End{Node: index, Port: cable.Port}
		if socket := t.plant.Socket(end); socket != nil && d.packets != nil {
			socket.Attach(t.inputAt(end))
			d.packets.AddPort(cable.Port, t.network.Links[cable.Link].Rate, socket.Send)
		}
	}
}

func (t *Testbed) inputAt(end topology.End) wire.Receiver {
	packets := t.devices[end.Node].packets
	return func(frame wire.Frame) { packets.Receive(end.Port, frame) }
}
