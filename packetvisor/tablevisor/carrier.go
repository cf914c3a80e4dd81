package tablevisor

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"

	"lightloom/internal/openflow/ofswitch"
	"lightloom/internal/suggest"
	"lightloom/openflow"
	"lightloom/packet"
)

// Carrier is the part of a frame that tells the next switch what the last one knew.
type Carrier string

// The carriers.
const (
	// Tag is a VLAN tag that is pushed at the outer ports, and destroys nothing.
	Tag Carrier = "tag"
	// VLANID is that of the frame's own tag. Frames without one are dropped, and all leave in VLAN 1.
	VLANID Carrier = "vlan_id"
	// EthSrc is the source address. Frames leave with that of their port.
	EthSrc Carrier = "eth_src"
	// EthDst is the destination address. Frames leave as broadcasts.
	EthDst Carrier = "eth_dst"
)

const (
	vlanBits, macBits, priorityBits = 12, 40, 3
	// localMAC is the first byte of an address that is a carrier.
	localMAC uint64 = 0x02 << macBits
)

// carrier lays out the word that a frame takes from switch to switch. From its highest bit down, it has:
//
//	a frame for the tables:  0, ingress, mark, written output, metadata
//	a frame that leaves:     1, ingress, exit
//
// The ingress is the index of the port that the frame came in by. The mark names a switch, and those before that pass
// the frame on. OpenFlow 1.3 sets only whole fields, so an entry that changes a part must know the rest. A pushed tag
// keeps the three lowest bits of the ingress in its priority instead, where nothing changes them.
type carrier struct {
	kind                     Carrier
	width, kept              int
	ingressShift, markBits   int
	outputBits, metadataBits int
}

func newCarrier(config *Config) (carrier, error) {
	kind, metadataBits := cmp.Or(config.Carrier, Tag), config.MetadataBits
	stages, ports := len(config.Switches), len(config.Ports)
	c := carrier{kind: kind, width: vlanBits, metadataBits: metadataBits, markBits: bits.Len(uint(stages + 1))}
	switch kind {
	case Tag:
		c.kept = priorityBits
	case VLANID:
	case EthSrc, EthDst:
		c.width = macBits
	default:
		return c, mistake("carrier", "%s is none of tag, vlan_id, eth_src and eth_dst", suggest.Quote(string(kind)))
	}
	c.ingressShift = c.width - 1 - bits.Len(uint(ports>>c.kept))
	if config.WrittenOutputs {
		c.outputBits = bits.Len(uint(ports + len(reservedOutputs)))
	}
	exits := ports + 1 + stages // The highest number is left out, since no frame may have the VLAN 4095.
	switch room := c.room(); {
	case bits.Len(uint(exits)) > c.ingressShift || room < 0:
		return c, mistake("carrier", "%s has %d bits, which are too few for %d ports; eth_src and eth_dst have %d", kind,
			c.width, ports, macBits)
	case metadataBits < 0 || metadataBits > room:
		return c, mistake("metadata_bits", "%s has room for 0 to %d beside %d switches and %d ports, not for %d", kind,
			room, stages, ports, metadataBits)
	}
	return c, nil
}

func (c *carrier) describe() string {
	return fmt.Sprintf("%s It carries %d bits of metadata, and has room for %d.", map[Carrier]string{
		Tag:    "A pushed VLAN tag goes between them, so rules cannot see or change VLANs.",
		VLANID: "The VLAN id goes between them: untagged frames are dropped, and all leave in VLAN 1.",
		EthSrc: "The source address goes between them: frames leave with that of their port.",
		EthDst: "The destination address goes between them: frames leave as broadcasts.",
	}[c.kind], c.metadataBits, c.room())
}

// room returns the most bits that the metadata could have.
func (c *carrier) room() int { return c.ingressShift - c.markBits - c.outputBits }

func (c *carrier) isVLAN() bool { return c.width == vlanBits }

// field returns the one that has the word.
func (c *carrier) field() openflow.FieldID { return c.set(0).Field.ID() }

// hides reports whether rules have lost a field.
func (c *carrier) hides(id openflow.FieldID) bool {
	return id == c.field() || c.isVLAN() && id == openflow.VLANPriority.ID()
}

func (c *carrier) exitBit() uint64      { return 1 << (c.width - 1) }
func (c *carrier) metadataMask() uint64 { return 1<<c.metadataBits - 1 }
func (c *carrier) exitMask() uint64     { return c.exitBit() | (1<<c.ingressShift - 1) }
func (c *carrier) markMask() uint64     { return c.exitBit() | (1<<c.markBits-1)*c.mark(0) }
func (c *carrier) outputMask() uint64   { return (1<<c.outputBits - 1) << c.metadataBits }
func (c *carrier) ingressMask() uint64  { return c.exitBit() - 1<<c.ingressShift }

// mark returns the bits that name a stage. They are never all zero, since no frame may have the VLAN 0.
func (c *carrier) mark(stage int) uint64 { return uint64(stage+1) << (c.outputBits + c.metadataBits) }

// ingress returns those of an ingress that are in the word.
func (c *carrier) ingress(index int) uint64 { return uint64(index>>c.kept) << c.ingressShift }

// ingresses returns all that [carrier.ingress] can, with so many ports.
func (c *carrier) ingresses(ports int) (all []uint64) {
	for index := 0; index <= ports; index += 1 << c.kept {
		all = append(all, c.ingress(index))
	}
	return all
}

// narrow has a pattern ask for some bits of the word too.
func (c *carrier) narrow(p packet.Pattern, value, mask uint64) packet.Pattern {
	field := map[bool]packet.Field{true: packet.EthSrc, false: packet.EthDst}[c.kind == EthSrc]
	if c.isVLAN() {
		field, value, mask = packet.VLANID, value|packet.Tagged, mask|packet.Tagged
	}
	had, hadMask := p.Get(field)
	p.Put(field, had|value, hadMask|mask)
	return p
}

// from has a pattern ask for an ingress too.
func (c *carrier) from(p packet.Pattern, index int) packet.Pattern {
	if c.kept > 0 {
		p = p.With(packet.VLANPriority, uint64(index%(1<<c.kept)))
	}
	return c.narrow(p, c.ingress(index), c.ingressMask())
}

func (c *carrier) set(word uint64) openflow.SetField {
	if c.isVLAN() {
		return openflow.SetField{Field: openflow.VLANID.Is(openflow.VLANPresent | uint16(word))}
	}
	var eight [8]byte
	binary.BigEndian.PutUint64(eight[:], localMAC|word)
	if c.kind == EthSrc {
		return openflow.SetField{Field: openflow.EthSrc.Is(openflow.MAC(eight[2:]))}
	}
	return openflow.SetField{Field: openflow.EthDst.Is(openflow.MAC(eight[2:]))}
}

// wrap returns the actions for a frame that comes in.
func (c *carrier) wrap(ingress int, mark uint64) []openflow.Action {
	word := c.set(c.ingress(ingress) | mark)
	if c.kind != Tag {
		return []openflow.Action{word}
	}
	return []openflow.Action{
		openflow.PushVLAN{EthType: 0x8100}, word,
		openflow.SetField{Field: openflow.VLANPriority.Is(uint8(ingress % (1 << c.kept)))},
	}
}

var broadcast = openflow.MAC{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}

// unwrap returns the actions that send a frame out of some outer ports of one switch.
func (c *carrier) unwrap(id DatapathID, ports []outerPort) (actions []openflow.Action) {
	for i, port := range ports {
		switch {
		case c.kind == EthSrc:
			actions = append(actions, openflow.SetField{Field: openflow.EthSrc.Is(port.mac(id))})
		case i > 0:
		case c.kind == Tag:
			actions = append(actions, openflow.PopVLAN{})
		case c.kind == VLANID:
			actions = append(actions, c.set(1))
		default:
			actions = append(actions, openflow.SetField{Field: openflow.EthDst.Is(broadcast)})
		}
		actions = append(actions, openflow.Output{Port: port.At.Port})
	}
	return actions
}

func (p *outerPort) mac(id DatapathID) openflow.MAC {
	return ofswitch.PortMAC(openflow.DatapathID(id), p.Number)
}

// read returns what a frame between the switches carries, and a copy of the frame without that. It reports false for
// one that is too short.
func (c *carrier) read(frame []byte) (ingress int, metadata uint64, bare []byte, ok bool) {
	const sourceAt, tagAt, tagSize = 6, 12, 4
	if len(frame) < tagAt+tagSize {
		return 0, 0, nil, false
	}
	bare = slices.Clone(frame)
	control := binary.BigEndian.Uint16(frame[tagAt+2:])
	word := uint64(control)
	switch c.kind {
	case Tag:
		ingress, bare = int(control>>(16-priorityBits)), slices.Delete(bare, tagAt, tagAt+tagSize)
	case VLANID:
		binary.BigEndian.PutUint16(bare[tagAt+2:], control>>vlanBits<<vlanBits|1)
	case EthSrc:
		word = binary.BigEndian.Uint64(frame[sourceAt:]) >> 16
		clear(bare[sourceAt:tagAt])
	case EthDst:
		word = binary.BigEndian.Uint64(frame) >> 16
		copy(bare, broadcast[:])
	}
	return ingress | int(word&c.ingressMask()>>c.ingressShift)<<c.kept, word & c.metadataMask(), bare, true
}
