package crossbar

import (
	"fmt"
	"slices"

	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/testbeds/internal/agent"
	"lightloom/topology"
)

// port is a circuit port. The Ethernet ports of a hybrid are its packet half's.
type port struct {
	number    openflow.PortNumber
	kind      string
	timeslots int // zero in a port of light
	dark      bool
}

func portsOf(node *topology.Node, network *topology.Network) (ports []*port) {
	add := func(kind string, number topology.PortNumber, timeslots int) {
		ports = append(ports, &port{number: openflow.PortNumber(number), kind: kind, timeslots: timeslots})
	}
	for _, degree := range node.Degrees {
		add("line", degree.Port, 0)
	}
	for _, addDrop := range node.AddDrop {
		if addDrop.Kind == topology.Multiplexer {
			add("mux", addDrop.Port, 0)
		} else {
			add("och", addDrop.Port, 0)
		}
	}
	for _, cable := range node.Cables {
		if timeslots := network.Links[cable.Link].Timeslots; timeslots > 0 && node.Kind.SwitchesTimeslots() {
			add("sonet", cable.Port, timeslots)
		}
	}
	if node.Kind == topology.HybridSwitch {
		add("mapper", topology.MapperPort, node.Addendum.MapperTimeslots)
	}
	return ports
}

func (d *Device) port(number openflow.PortNumber) *port {
	if i := slices.IndexFunc(d.ports, func(p *port) bool { return p.number == number }); i >= 0 {
		return d.ports[i]
	}
	return nil
}

// SetDark says whether a circuit port has lost its signal. The controllers hear of a change.
func (d *Device) SetDark(number topology.PortNumber, dark bool) {
	d.Lock()
	defer d.Unlock()
	p := d.port(openflow.PortNumber(number))
	if p == nil || p.dark == dark {
		return
	}
	p.dark = dark
	status := addendum.CPortStatus{Reason: openflow.PortModified, Port: d.describe(p)}
	if message, err := status.Encode(d.numbering()); err == nil {
		d.Announce(message)
	}
}

var lineRates = map[int]openflow.PortFeatures{
	3: addendum.RateOC3, 12: addendum.RateOC12, 48: addendum.RateOC48, 192: addendum.RateOC192,
}

func (d *Device) describe(p *port) addendum.CircuitPort {
	described := addendum.CircuitPort{Port: openflow.Port{
		Number: p.number, MAC: agent.PortMAC(d.node, topology.PortNumber(p.number)), Name: fmt.Sprint(p.kind, p.number),
		Current: addendum.RateAny | openflow.MediumFibre,
	}}
	if p.dark {
		described.State = openflow.LinkDown
	}
	switch d.node.Kind {
	case topology.FibreSwitch:
		word := addendum.WholeFibre
		if len(d.table[p.number]) > 0 {
			word |= addendum.AllChannels
		}
		described.Switching, described.Bandwidth = addendum.SwitchesFibre, addendum.Bandwidth{uint64(word)}
	case topology.ROADM:
		described.Switching, described.Bandwidth = addendum.SwitchesWavelength, d.channelsInUse(p)
	default:
		described.Current = lineRates[p.timeslots] | openflow.MediumFibre
		described.Switching, described.Bandwidth = addendum.SwitchesSONET, d.freeTimeslots(p)
	}
	return described
}

func (d *Device) channelsInUse(p *port) addendum.Bandwidth {
	word := addendum.CBand
	if d.node.Grid == 100*topology.GHz {
		word |= addendum.Spacing100GHz
	}
	for _, h := range d.table[p.number] {
		word |= h.near().Wavelengths
	}
	return addendum.Bandwidth{uint64(word)}
}

// freeTimeslots takes a mapper's timeslot for busy when it is cross-connected, whatever VCG it is in.
func (d *Device) freeTimeslots(p *port) addendum.Bandwidth {
	free := addendum.FreeTimeslots(p.timeslots)
	for _, h := range d.table[p.number] {
		if end := h.near(); !h.isMember() {
			free.Occupy(int(end.Start), end.Signal.Timeslots())
		}
	}
	return free
}
