package openflow

import (
	"fmt"
	"strconv"
)

// PortNumber identifies a port of a switch. The reserved ports have 1.3's numbers in both versions.
type PortNumber uint32

// The reserved ports (7.2.1).
const (
	PortIngress    PortNumber = 0xfffffff8 + iota // back out of the port that the packet came in by
	PortTable                                     // through the flow tables; for a packet-out
	PortNormal                                    // to the switch's own forwarding
	PortFlood                                     // wherever the switch's own forwarding floods
	PortAll                                       // to every port but the one the packet came in by
	PortController                                // to the controller, as a packet-in
	PortLocal                                     // to the switch's own network stack
	PortAny                                       // no port in particular; 1.0 calls it NONE
)

// Ports from these numbers up are reserved.
const (
	firstReservedPort   PortNumber = 0xffffff00
	firstReservedPort10 PortNumber = 0xff00
)

var reservedPortNames = [...]string{"ingress", "table", "normal", "flood", "all", "controller", "local", "any"}

func (p PortNumber) String() string {
	if p >= PortIngress {
		return reservedPortNames[p-PortIngress]
	}
	return strconv.FormatUint(uint64(p), 10)
}

func (e *encoder) port(p PortNumber) {
	if e.is10() {
		e.u16(e.portTo10(p))
	} else {
		e.u32(uint32(p))
	}
}

func (e *encoder) portTo10(p PortNumber) uint16 {
	if p >= firstReservedPort10 && p < firstReservedPort {
		e.cannot("port %v needs OpenFlow 1.3; the ports of 1.0 end at %v", p, firstReservedPort10-1)
	}
	return uint16(p)
}

func (d *decoder) port() PortNumber {
	if d.is10() {
		return portFrom10(d.u16())
	}
	return PortNumber(d.u32())
}

func portFrom10(wire uint16) PortNumber {
	p := PortNumber(wire)
	if p >= firstReservedPort10 {
		p |= firstReservedPort
	}
	return p
}

// MAC is an Ethernet address.
type MAC [6]byte

func (a MAC) String() string {
	return fmt.Sprintf("%02x:%02x:%02x:%02x:%02x:%02x", a[0], a[1], a[2], a[3], a[4], a[5])
}

// PortConfig is what an administrator has asked of a port.
type PortConfig uint32

// The bits of a [PortConfig].
const (
	PortDown         PortConfig = 1 << iota
	PortNoSTP                   // 1.0
	PortNoReceive               // drop all that comes in
	PortNoReceiveSTP            // 1.0
	PortNoFlood                 // 1.0
	PortNoForward               // drop all that would go out
	PortNoPacketIn              // tell the controller of nothing that comes in
)

// PortState is what a port finds itself in.
type PortState uint32

// The bits of a [PortState].
const (
	LinkDown    PortState = 1 << iota
	LinkBlocked           // 1.3
	LinkLive              // 1.3
)

// PortFeatures is a set of rates, media and link options.
type PortFeatures uint32

// The bits of [PortFeatures]. The rates from 40 Gbit/s up need 1.3.
const (
	Rate10MHalf PortFeatures = 1 << iota
	Rate10M
	Rate100MHalf
	Rate100M
	Rate1GHalf
	Rate1G
	Rate10G
	Rate40G
	Rate100G
	Rate1T
	RateOther
	MediumCopper
	MediumFibre
	Autonegotiation
	Pause
	AsymmetricPause
)

// 1.3 put four new rates in the middle of 1.0's bits. The circuit addendum uses the upper half.
const (
	ratesSince13    = Rate40G | Rate100G | Rate1T | RateOther
	movedFeatures   = MediumCopper | MediumFibre | Autonegotiation | Pause | AsymmetricPause
	unmovedFeatures = ^(ratesSince13 | movedFeatures)
)

func (e *encoder) portFeatures(f PortFeatures) {
	if e.is10() {
		f = f&unmovedFeatures | f&movedFeatures>>4
	}
	e.u32(uint32(f))
}

func (d *decoder) portFeatures() PortFeatures {
	f := PortFeatures(d.u32())
	if d.is10() {
		f = f&unmovedFeatures | f<<4&movedFeatures
	}
	return f
}

// Kbps is a rate in kbit/s.
type Kbps uint32

// Port describes a port.
type Port struct {
	Number PortNumber
	MAC    MAC
	Name   string // cut to 15 bytes
	Config PortConfig
	State  PortState

	Current, Advertised, Supported, Peer PortFeatures

	CurrentSpeed, MaxSpeed Kbps // 1.3
}

const portNameSize = 16

// Up reports whether the port is enabled and has a link.
func (p *Port) Up() bool { return p.Config&PortDown == 0 && p.State&LinkDown == 0 }

func (p *Port) encode(e *encoder) {
	e.portAndMAC(p.Number, p.MAC)
	e.text(p.Name, portNameSize)
	e.u32(uint32(p.Config))
	e.u32(uint32(p.State))
	e.portFeatures(p.Current)
	e.portFeatures(p.Advertised)
	e.portFeatures(p.Supported)
	e.portFeatures(p.Peer)
	if !e.is10() {
		e.u32(uint32(p.CurrentSpeed))
		e.u32(uint32(p.MaxSpeed))
	}
}

func (p *Port) decode(d *decoder) {
	p.Number, p.MAC = d.portAndMAC()
	p.Name = d.text(portNameSize)
	p.Config = PortConfig(d.u32())
	p.State = PortState(d.u32())
	p.Current = d.portFeatures()
	p.Advertised = d.portFeatures()
	p.Supported = d.portFeatures()
	p.Peer = d.portFeatures()
	if !d.is10() {
		p.CurrentSpeed = Kbps(d.u32())
		p.MaxSpeed = Kbps(d.u32())
	}
}

func (e *encoder) portAndMAC(number PortNumber, mac MAC) {
	e.port(number)
	if e.is10() {
		e.bytes(mac[:])
		return
	}
	e.pad(4)
	e.bytes(mac[:])
	e.pad(2)
}

func (d *decoder) portAndMAC() (PortNumber, MAC) {
	number := d.port()
	if d.is10() {
		return number, MAC(d.take(6))
	}
	d.skip(4)
	return number, MAC(d.take(8))
}

// PortReason says why a [PortStatus] was sent.
type PortReason uint8

// The reasons for a [PortStatus].
const (
	PortAdded PortReason = iota
	PortDeleted
	PortModified
)

// PortStatus tells the controller that a port has changed.
type PortStatus struct {
	Reason PortReason
	Port   Port
}

// Type implements [Message].
func (*PortStatus) Type() Type { return TypePortStatus }

func (m *PortStatus) encode(e *encoder) {
	e.u8(uint8(m.Reason))
	e.pad(7)
	m.Port.encode(e)
}

func (m *PortStatus) decode(d *decoder) {
	m.Reason = PortReason(d.u8())
	d.skip(7)
	m.Port.decode(d)
}

// PortMod changes a port's configuration.
type PortMod struct {
	Port      PortNumber
	MAC       MAC // must be the port's own
	Config    PortConfig
	Mask      PortConfig   // the bits of Config to apply
	Advertise PortFeatures // zero changes nothing
}

// Type implements [Message].
func (*PortMod) Type() Type { return TypePortMod }

func (m *PortMod) encode(e *encoder) {
	e.needs13(m.Advertise&ratesSince13 != 0, "advertising a rate above 10 Gbit/s")
	e.portAndMAC(m.Port, m.MAC)
	e.u32(uint32(m.Config))
	e.u32(uint32(m.Mask))
	e.portFeatures(m.Advertise)
	e.pad(4)
}

func (m *PortMod) decode(d *decoder) {
	m.Port, m.MAC = d.portAndMAC()
	m.Config = PortConfig(d.u32())
	m.Mask = PortConfig(d.u32())
	m.Advertise = d.portFeatures()
	d.skip(4)
}
