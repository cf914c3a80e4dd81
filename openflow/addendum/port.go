package addendum

import (
	"math"
	"math/bits"
	"slices"

	"lightloom/openflow"
)

// The capabilities that the addendum adds to a features reply.
const (
	Capability10GWAN openflow.Capabilities = 1 << (26 + iota)
	CapabilityGFP
	CapabilityPOS
	CapabilityLCAS
	CapabilityVirtualConcatenation
	CapabilityContiguousConcatenation
)

// The rates that the addendum adds to a port's features.
const (
	RateAny openflow.PortFeatures = 1 << (20 + iota) // of a fibre
	RateOC1
	RateOC3
	RateOC12
	RateOC48
	RateOC192
	RateOC768
	Rate100G
	Rate10GWAN
	RateOTU1
	RateOTU2
	RateOTU3
)

// Switching is a set of things by which a port can be switched.
type Switching uint16

// The bits of [Switching].
const (
	SwitchesL4         Switching = 1 << 0
	SwitchesIP         Switching = 1 << 1
	SwitchesMPLS       Switching = 1 << 2
	SwitchesVLAN       Switching = 1 << 3
	SwitchesEthernet   Switching = 1 << 4
	SwitchesSONET      Switching = 1 << 11
	SwitchesSDH        Switching = 1 << 12
	SwitchesOTN        Switching = 1 << 13
	SwitchesWavelength Switching = 1 << 14
	SwitchesFibre      Switching = 1 << 15
)

// CircuitPort describes a port that is switched by timeslot, by wavelength or whole.
type CircuitPort struct {
	openflow.Port
	Granularity Signal    // the finest that a TDM port switches
	Switching   Switching // never empty
	// PeerPort and PeerDatapath are the neighbour, if the switch has discovered one.
	PeerPort     openflow.PortNumber
	PeerDatapath openflow.DatapathID
	Bandwidth    Bandwidth
}

const packetPortLength = 48

func (w *writer) circuitPort(p *CircuitPort) {
	if p.Switching == 0 || len(p.Bandwidth) > math.MaxUint8 {
		w.cannot("circuit port %v needs a switching type, and at most 255 words of bandwidth", p.Number)
	}
	w.adopt(openflow.AppendPort(w.buf, openflow.Version10, &p.Port))
	w.u32(uint32(p.Granularity))
	w.u16(uint16(p.Switching))
	w.port(p.PeerPort)
	w.u64(uint64(p.PeerDatapath))
	w.u16(uint16(len(p.Bandwidth)))
	w.pad(6)
	for _, word := range p.Bandwidth {
		w.u64(word)
	}
}

func (r *reader) packetPort() openflow.Port {
	p, err := openflow.DecodePort(r.take(packetPortLength), openflow.Version10)
	r.adopt(err)
	return p
}

func (r *reader) circuitPort() CircuitPort {
	p := CircuitPort{Port: r.packetPort(), Granularity: Signal(r.u32()), Switching: Switching(r.u16())}
	p.PeerPort, p.PeerDatapath = r.port(), openflow.DatapathID(r.u64())
	words := r.u16()
	if words&0xff == 0 {
		words = bits.ReverseBytes16(words) // ADVA's agent sends the count in its host's byte order.
	}
	if p.Switching == 0 || words > math.MaxUint8 {
		r.fail(openflow.ErrBadLength, "has no circuit port where one should be")
	}
	for r.skip(6); words > 0 && r.err == nil; words-- {
		p.Bandwidth = append(p.Bandwidth, r.u64())
	}
	return p
}

// SetCircuitPorts adds up to 255 circuit ports to a features reply, after its packet ports.
func SetCircuitPorts(features *openflow.FeaturesReply, ports []CircuitPort) error {
	var w writer
	if len(ports) > math.MaxUint8 {
		w.cannot("a features reply can list 255 circuit ports, not %d", len(ports))
	}
	for i := range ports {
		w.circuitPort(&ports[i])
	}
	if w.err == nil {
		features.CircuitPortCount, features.RawPorts = uint8(len(ports)), w.buf
	}
	return w.err
}

// Ports returns the ports in a features reply. The packet ports are not counted and the circuit ports
// vary in length, so it takes the fewest packet ports after which the rest reads as circuit ports.
func Ports(features *openflow.FeaturesReply) ([]openflow.Port, []CircuitPort, error) {
	packetPorts := slices.Clip(features.Ports)
	all := reader{subject: "the list of ports", rest: features.RawPorts}
	for all.err == nil {
		var circuitPorts []CircuitPort
		r := all
		for len(circuitPorts) < int(features.CircuitPortCount) && r.err == nil {
			circuitPorts = append(circuitPorts, r.circuitPort())
		}
		if r.close() == nil {
			return packetPorts, circuitPorts, nil
		}
		if len(all.rest) < packetPortLength {
			all.fail(openflow.ErrBadLength, "does not end with %d circuit ports", features.CircuitPortCount)
		}
		packetPorts = append(packetPorts, all.packetPort())
	}
	return nil, nil, all.err
}

// The reasons that the addendum adds to those of package openflow.
const (
	BandwidthUnusable openflow.PortReason = 254
	BandwidthChanged  openflow.PortReason = 255
)

// CPortStatus tells the controller that a circuit port has changed.
type CPortStatus struct {
	Reason openflow.PortReason
	Port   CircuitPort
}

// Encode returns the message to send.
func (m *CPortStatus) Encode(n Numbering) (*openflow.Unknown, error) {
	w := writer{buf: []byte{uint8(m.Reason)}}
	w.pad(7)
	w.circuitPort(&m.Port)
	return typeCPortStatus.message(n, &w)
}

// DecodeCPortStatus reads a CPORT_STATUS. For any other message, it returns nil and no error.
func DecodeCPortStatus(m openflow.Message) (*CPortStatus, error) {
	body, ok := typeCPortStatus.body(m)
	if !ok {
		return nil, nil
	}
	r := reader{subject: "CPORT_STATUS", rest: body}
	status := &CPortStatus{Reason: openflow.PortReason(r.take(8)[0]), Port: r.circuitPort()}
	if err := r.close(); err != nil {
		return nil, err
	}
	return status, nil
}
