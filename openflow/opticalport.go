package openflow

import "encoding/binary"

// PortSignal is what an optical port carries at its outermost layer.
type PortSignal uint8

// The port signals.
const (
	SignalOTS  PortSignal = 1
	SignalOMS  PortSignal = 2 // a line port of a ROADM, with many channels
	SignalOPS  PortSignal = 3
	SignalOPSM PortSignal = 4
	SignalOCh  PortSignal = 5 // an add/drop port, with one channel
	SignalOTU1 PortSignal = 11
	SignalOTU2 PortSignal = 12
	SignalOTU3 PortSignal = 13
	SignalOTU4 PortSignal = 14
)

// LayerClass says how to read the signal of a [Layer].
type LayerClass uint8

// The layer classes.
const (
	LayerPort      LayerClass = 1 + iota // a [PortSignal]
	LayerOCh                             // an [OChSignalType]
	LayerODU                             // an [ODUSignalType]
	LayerODUClient                       // 6 to 9 are Ethernet at 1, 10, 40 and 100 Gbit/s
)

// Adaptation is how a [Layer] is carried by the one below it.
type Adaptation uint8

// The common adaptations.
const (
	AdaptOTSToOMS      Adaptation = 1
	AdaptOMSToOCh      Adaptation = 2
	AdaptOChToOTU      Adaptation = 5
	AdaptODUToODU      Adaptation = 6
	AdaptODUToEthernet Adaptation = 14
)

// Layer is one level of what an optical port can carry.
type Layer struct {
	Class      LayerClass
	Signal     uint8
	Adaptation Adaptation
}

// OpticalPort describes a port of a ROADM or an OTN switch.
type OpticalPort struct {
	Number PortNumber
	MAC    MAC
	Name   string // cut to 15 bytes
	Config PortConfig
	State  PortState

	// These come from the optical transport property. Signal is zero unless that is the first.
	Signal      PortSignal
	Layers      []Layer // for OCh and OTU ports, ONOS wants the first to be of [LayerODU]
	RawFeatures []byte  // the property's other features, such as application codes

	RawProperties []byte // all other properties
}

const (
	subtypeOpticalPorts      = 1
	propertyOpticalTransport = 2
	featureLayerStack        = 2
)

// Up reports whether the port is enabled and has a link.
func (p *OpticalPort) Up() bool { return p.Config&PortDown == 0 && p.State&LinkDown == 0 }

func (p *OpticalPort) encode(e *encoder) {
	start := len(e.buf)
	e.port(p.Number)
	length := e.lengthField()
	e.pad(2)
	e.bytes(p.MAC[:])
	e.pad(2)
	e.text(p.Name, portNameSize)
	e.u32(uint32(p.Config))
	e.u32(uint32(p.State))
	if p.Signal != 0 {
		p.encodeTransport(e)
	} else if len(p.Layers) > 0 || len(p.RawFeatures) > 0 {
		e.cannot("optical port %v has features but no signal", p.Number)
	}
	e.bytes(p.RawProperties)
	e.setLength(length, start)
}

func (p *OpticalPort) encodeTransport(e *encoder) {
	property := e.beginTLV(propertyOpticalTransport)
	e.u8(uint8(p.Signal))
	e.pad(3)
	e.bytes(p.RawFeatures)
	if len(p.Layers) > 0 {
		feature := e.beginTLV(featureLayerStack)
		e.pad(4)
		for _, layer := range p.Layers {
			e.u8(uint8(layer.Class))
			e.u8(layer.Signal)
			e.u8(uint8(layer.Adaptation))
			e.pad(5)
		}
		e.endTLV(feature)
	}
	e.endTLV(property)
}

func (p *OpticalPort) decode(d *decoder) {
	p.Number = d.port()
	d.within(inRecord, int(d.u16())-6, func() {
		d.skip(2)
		p.MAC = MAC(d.take(8))
		p.Name = d.text(portNameSize)
		p.Config = PortConfig(d.u32())
		p.State = PortState(d.u32())
		if len(d.rest) > 4 && binary.BigEndian.Uint16(d.rest) == propertyOpticalTransport && d.rest[4] != 0 {
			d.tlv(inProperty, func(uint16) { p.decodeTransport(d) })
		}
		p.RawProperties = d.remainder()
	})
}

func (p *OpticalPort) decodeTransport(d *decoder) {
	p.Signal = PortSignal(d.u8())
	d.skip(3)
	for d.more() {
		whole := d.rest
		d.tlv(inProperty, func(kind uint16) {
			if kind != featureLayerStack {
				p.RawFeatures = append(append(p.RawFeatures, whole[:4]...), d.remainder()...)
				return
			}
			for d.skip(4); d.more(); d.skip(5) {
				p.Layers = append(p.Layers, Layer{LayerClass(d.u8()), d.u8(), Adaptation(d.u8())})
			}
		})
	}
}

// OpticalPortsRequest asks a switch for its optical ports. They have no status message of their
// own, so ask again after a [PortStatus].
type OpticalPortsRequest struct{}

// Type implements [Message].
func (*OpticalPortsRequest) Type() Type        { return TypeMultipartRequest }
func (*OpticalPortsRequest) encode(e *encoder) { e.opticalPortsHeader(false) }
func (*OpticalPortsRequest) decode(d *decoder) { d.opticalPortsHeader() }

// OpticalPortsReply answers an [OpticalPortsRequest].
type OpticalPortsReply struct {
	Ports []OpticalPort
	More  bool
}

// Type implements [Message].
func (*OpticalPortsReply) Type() Type   { return TypeMultipartReply }
func (m *OpticalPortsReply) part() part { return listOf(&m.Ports, &m.More) }

func (m *OpticalPortsReply) encode(e *encoder) {
	e.opticalPortsHeader(m.More)
	encodeRecords(e, m.Ports, (*OpticalPort).encode)
}

func (m *OpticalPortsReply) decode(d *decoder) {
	m.More = d.opticalPortsHeader()
	m.Ports = decodeRecords(d, (*OpticalPort).decode)
}

func (e *encoder) opticalPortsHeader(more bool) {
	e.needs13(true, "the optical port description")
	e.multipartHeader(kindExperimenter, more)
	e.u32(uint32(ONFOptical))
	e.u32(subtypeOpticalPorts)
}

func (d *decoder) opticalPortsHeader() (more bool) {
	_, more = d.multipartHeader()
	d.skip(8)
	return more
}

// isOpticalPorts reads the experimenter and subtype that follow a multipart header.
func (d *decoder) isOpticalPorts() bool {
	return ExperimenterID(d.u32()) == ONFOptical && d.u32() == subtypeOpticalPorts
}
