package roadm

import (
	"fmt"

	"lightloom/openflow"
	"lightloom/testbeds/internal/agent"
	"lightloom/topology"
)

// SetDark says whether light has been lost on a line port, or on a patch. The controllers hear of a change.
func (d *Device) SetDark(number topology.PortNumber, dark bool) {
	d.Lock()
	defer d.Unlock()
	if d.dark[number] == dark {
		return
	}
	d.dark[number] = dark
	port := d.linePort(number)
	if addDrop, patched := d.node.AddDropPort(number); patched {
		port = d.addDropPort(addDrop)
	}
	d.Announce(&openflow.PortStatus{Reason: openflow.PortModified, Port: standardForm(port)})
}

func (d *Device) standardPorts() *openflow.PortDescriptionReply {
	var ports []openflow.Port
	for _, port := range d.opticalPorts().Ports {
		ports = append(ports, standardForm(port))
	}
	return &openflow.PortDescriptionReply{Ports: ports}
}

func (d *Device) opticalPorts() *openflow.OpticalPortsReply {
	var ports []openflow.OpticalPort
	for _, degree := range d.node.Degrees {
		ports = append(ports, d.linePort(degree.Port))
	}
	for _, addDrop := range d.node.AddDrop {
		ports = append(ports, d.addDropPort(addDrop))
	}
	return &openflow.OpticalPortsReply{Ports: ports}
}

func (d *Device) linePort(number topology.PortNumber) openflow.OpticalPort {
	return d.port("line", number, openflow.SignalOMS)
}

func (d *Device) addDropPort(addDrop topology.AddDropPort) openflow.OpticalPort {
	if addDrop.Kind == topology.Multiplexer {
		return d.port("mux", addDrop.Port, openflow.SignalOMS)
	}
	port := d.port("och", addDrop.Port, openflow.SignalOCh)
	// ONOS takes an OCh port only if it says which container it carries.
	port.Layers = []openflow.Layer{
		{Class: openflow.LayerODU, Signal: uint8(openflow.ODU4), Adaptation: openflow.AdaptOChToOTU},
	}
	return port
}

func (d *Device) port(kind string, number topology.PortNumber, signal openflow.PortSignal) openflow.OpticalPort {
	port := openflow.OpticalPort{
		Number: openflow.PortNumber(number),
		MAC:    agent.PortMAC(d.node, number),
		Name:   fmt.Sprint(kind, number),
		Signal: signal,
	}
	if d.dark[number] {
		port.State = openflow.LinkDown
	}
	return port
}

func standardForm(port openflow.OpticalPort) openflow.Port {
	return openflow.Port{
		Number:  port.Number,
		MAC:     port.MAC,
		Name:    port.Name,
		State:   port.State,
		Current: openflow.RateOther | openflow.MediumFibre,
	}
}
