package bridge

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"lightloom/openflow"
	"lightloom/testbeds/internal/agent"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

type port struct {
	number openflow.PortNumber
	rate   topology.BitRate
	send   wire.Sender
	// circuit, if set, takes all that comes in, in place of the table.
	circuit wire.Sender
	// A virtual port is a VCG: it has statistics, but is not listed and has no status.
	virtual, dark bool
	config        openflow.PortConfig

	added          time.Duration
	received, sent wire.Meter
	malformed      uint64
}

func (p *port) isDown() bool { return p.dark || p.config&openflow.PortDown != 0 }

// sends reports whether the tables can send a frame out of the port.
func (p *port) sends() bool {
	return !p.isDown() && p.circuit == nil && p.config&openflow.PortNoForward == 0
}

// takes reports whether the port's configuration lets a frame in. In 1.0, the spanning tree's have a bit of their own.
func (b *Bridge) takes(p *port, frame []byte) bool {
	const spanningTree = "\x01\x80\xc2\x00\x00\x00"
	if p.config != 0 && b.is10() && bytes.HasPrefix(frame, []byte(spanningTree)) {
		return p.config&openflow.PortNoReceiveSTP == 0
	}
	return p.config&openflow.PortNoReceive == 0
}

func (p *port) transmit(frame wire.Frame) {
	if p.send(frame) {
		p.sent.Count(frame)
	} else {
		p.sent.Dropped.Add(1)
	}
}

func (b *Bridge) search(number openflow.PortNumber) (int, bool) {
	return slices.BinarySearchFunc(b.ports, number, func(p *port, n openflow.PortNumber) int {
		return cmp.Compare(p.number, n)
	})
}

func (b *Bridge) port(number openflow.PortNumber) *port {
	if i, found := b.search(number); found {
		return b.ports[i]
	}
	return nil
}

func (b *Bridge) insert(p *port) {
	p.added = b.clock.Now()
	i, _ := b.search(p.number)
	b.ports = slices.Insert(b.ports, i, p)
}

// HasPort reports whether the switch has such an Ethernet port. The caller holds the lock.
func (b *Bridge) HasPort(number openflow.PortNumber) bool {
	p := b.port(number)
	return p != nil && !p.virtual
}

func (b *Bridge) isInput(number openflow.PortNumber) bool {
	isVCG := topology.FirstVCGPort <= topology.PortNumber(number) && topology.PortNumber(number) <= topology.LastVCGPort
	return b.HasPort(number) || number == openflow.PortController || isVCG && b.circuitOutput != nil
}

func (b *Bridge) isOutput(number openflow.PortNumber) bool {
	switch number {
	case openflow.PortIngress, openflow.PortFlood, openflow.PortAll, openflow.PortController:
		return true
	}
	return b.HasPort(number)
}

// AddPort gives the switch a new Ethernet port, which is up. The controllers hear of it.
func (b *Bridge) AddPort(number topology.PortNumber, rate topology.BitRate, send wire.Sender) {
	b.Lock()
	defer b.Unlock()
	p := &port{number: openflow.PortNumber(number), rate: rate, send: send}
	b.insert(p)
	b.Announce(&openflow.PortStatus{Reason: openflow.PortAdded, Port: b.describe(p)})
}

// SetDark says whether an Ethernet port has lost its carrier. The controllers hear of a change.
func (b *Bridge) SetDark(number topology.PortNumber, dark bool) {
	b.Lock()
	defer b.Unlock()
	if p := b.port(openflow.PortNumber(number)); p != nil && p.dark != dark {
		p.dark = dark
		b.Announce(&openflow.PortStatus{Reason: openflow.PortModified, Port: b.describe(p)})
	}
}

// configurePort leaves aside the bits that its version lacks, and what is to be advertised: a port has one rate.
func (b *Bridge) configurePort(mod *openflow.PortMod) error {
	if !b.HasPort(mod.Port) {
		return refuse(openflow.ErrBadPort, "there is no Ethernet port %v", mod.Port)
	}
	p := b.port(mod.Port)
	if own := b.describe(p).MAC; mod.MAC != own {
		return refuse(openflow.ErrBadHardwareAddress, "port %v has the address %v", mod.Port, own)
	}
	known := openflow.PortDown | openflow.PortNoReceive | openflow.PortNoForward | openflow.PortNoPacketIn
	if b.is10() {
		known |= openflow.PortNoSTP | openflow.PortNoReceiveSTP | openflow.PortNoFlood
	}
	if changed := (p.config ^ mod.Config) & mod.Mask & known; changed != 0 {
		p.config ^= changed
		b.Announce(&openflow.PortStatus{Reason: openflow.PortModified, Port: b.describe(p)})
	}
	return nil
}

// checkQueue refuses a question about a port that the switch lacks, or about any one queue.
func (b *Bridge) checkQueue(port openflow.Optional[openflow.PortNumber], id openflow.Optional[openflow.QueueID]) error {
	switch {
	case port.Set && !b.HasPort(port.Value):
		return refuse(openflow.ErrBadQueuePort, "there is no port %v", port.Value)
	case id.Set:
		return refuse(openflow.ErrNoSuchQueue, "ports have no queues")
	}
	return nil
}

// SetCircuit gives the switch the port of a VCG or, for an Ethernet port, has all that comes in there
// bypass the table. A nil circuit undoes either. The caller holds the lock.
func (b *Bridge) SetCircuit(number topology.PortNumber, circuit wire.Sender) {
	switch i, found := b.search(openflow.PortNumber(number)); {
	case found && b.ports[i].virtual:
		b.ports = slices.Delete(b.ports, i, i+1)
	case found:
		b.ports[i].circuit = circuit
	default:
		b.insert(&port{number: openflow.PortNumber(number), send: circuit, virtual: true})
	}
}

// FromCircuit takes a frame out of the circuit that [Bridge.SetCircuit] gave to a port.
func (b *Bridge) FromCircuit(number topology.PortNumber, frame wire.Frame) {
	b.Lock()
	p := b.port(openflow.PortNumber(number))
	bypasses := p != nil && p.circuit != nil && !p.isDown()
	b.Unlock()
	if bypasses {
		p.transmit(frame)
	} else if p != nil && p.virtual {
		b.Receive(number, frame)
	}
}

func (b *Bridge) describePorts() (ports []openflow.Port) {
	for _, p := range b.ports {
		if !p.virtual {
			ports = append(ports, b.describe(p))
		}
	}
	return ports
}

var rateFeatures = map[topology.BitRate]openflow.PortFeatures{
	10 * topology.Mbps: openflow.Rate10M, 100 * topology.Mbps: openflow.Rate100M, topology.Gbps: openflow.Rate1G,
	10 * topology.Gbps: openflow.Rate10G, 40 * topology.Gbps: openflow.Rate40G, 100 * topology.Gbps: openflow.Rate100G,
}

func (b *Bridge) describe(p *port) openflow.Port {
	features := cmp.Or(rateFeatures[p.rate], openflow.RateOther) | openflow.MediumFibre
	speed := openflow.Kbps(min(p.rate/1000, math.MaxUint32))
	described := openflow.Port{
		Number: p.number, MAC: agent.PortMAC(b.node, topology.PortNumber(p.number)), Name: fmt.Sprint("eth", p.number),
		Config: p.config, Current: features, Supported: features, CurrentSpeed: speed, MaxSpeed: speed,
	}
	if p.dark {
		described.State = openflow.LinkDown
	} else if !b.is10() && !p.isDown() {
		described.State = openflow.LinkLive
	}
	return described
}

func (b *Bridge) portStats(request *openflow.PortStatsRequest) (openflow.Message, error) {
	ports := b.ports
	if request.Port.Set {
		if ports = []*port{b.port(request.Port.Value)}; ports[0] == nil {
			return nil, refuse(openflow.ErrBadRequestPort, "there is no port %v", request.Port.Value)
		}
	}
	reply := &openflow.PortStatsReply{}
	for _, p := range ports {
		reply.Ports = append(reply.Ports, openflow.PortStats{
			Port: p.number, Age: b.clock.Now() - p.added, RxErrors: p.malformed,
			RxPackets: p.received.Frames.Load(), RxBytes: p.received.Bytes.Load(), RxDropped: p.received.Dropped.Load(),
			TxPackets: p.sent.Frames.Load(), TxBytes: p.sent.Bytes.Load(), TxDropped: p.sent.Dropped.Load(),
		})
	}
	return reply, nil
}
