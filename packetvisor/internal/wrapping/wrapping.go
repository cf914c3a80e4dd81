// Package wrapping has the matches and actions that put a virtual network's frames behind their tag, and take them out
// again. It knows nothing of networks but their tags.
package wrapping

import (
	"encoding/binary"
	"slices"

	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/wiring"
	"lightloom/packetvisor/virtual"
)

// serviceTag is the type of the outer VLAN tag (IEEE 802.1ad).
const serviceTag = 0x88a8

const multicastMPLS = virtual.MPLS + 1

// Every pseudowire has these Ethernet addresses, which nothing on its way looks at.
var wireSource, wireDestination = openflow.MAC{2, 'L', 'l', 'p', 'w', 1}, openflow.MAC{2, 'L', 'l', 'p', 'w', 2}

// OpenFlow cannot put a frame into another, so a pseudowire takes these extensions of Open vSwitch (ovs-actions(7)).
var (
	encapMPLS     = nicira(46, 0, 0, 0, 1, virtual.MPLS>>8, virtual.MPLS&0xff)
	encapEthernet = nicira(46, 0, 0, 0, 0, 0, 0)
	decapAny      = nicira(47, 0, 0, 0, 0, 0xff, 0xfe)
	decapToFrame  = nicira(47, 0, 0, 0, 0, 0, 0)
)

func nicira(subtype byte, body ...byte) openflow.Action {
	const vendor = 0x2320
	return openflow.UnknownAction{
		Version: openflow.Version13, Number: 0xffff,
		Body: slices.Concat(binary.BigEndian.AppendUint32(nil, vendor), []byte{0, subtype}, body),
	}
}

// Resubmit returns the action that runs a packet through a table, and goes on.
func Resubmit(table openflow.TableID) openflow.Action {
	return nicira(14, 0xff, 0xf8, byte(table), 0, 0, 0)
}

func clone(actions []openflow.Action) openflow.Action {
	body, _ := openflow.AppendActions(make([]byte, 6), openflow.Version13, actions) // They are of that version.
	return nicira(42, body...)
}

// IsLabel reports whether a tag is a pseudowire's.
func IsLabel(tag virtual.Tag) bool { return tag >= virtual.Labels.First }

// TagField returns the field that has a tag.
func TagField(tag virtual.Tag) openflow.Field {
	if IsLabel(tag) {
		return openflow.MPLSLabel.Is(uint32(tag))
	}
	return openflow.VLANID.Is(openflow.VLANPresent | uint16(tag))
}

// MatchOf selects the frames of a lane.
func MatchOf(lane wiring.Lane) ofmatch.Match {
	fields := openflow.Match{openflow.InPort.Is(lane.Port)}
	if IsLabel(lane.Tag) {
		fields = append(fields,
			openflow.EthType.Is(virtual.MPLS), openflow.VLANID.Is(openflow.VLANNone), openflow.MPLSBottom.Is(1))
	}
	if lane.Tag != 0 {
		fields = append(fields, TagField(lane.Tag))
	}
	match, _ := ofmatch.From(fields) // The fields are sound.
	return match
}

// Wrap returns the actions that put a tag on.
func Wrap(tag virtual.Tag) []openflow.Action {
	switch set := (openflow.SetField{Field: TagField(tag)}); {
	case tag == 0:
		return nil
	case IsLabel(tag):
		return []openflow.Action{
			encapMPLS, set, encapEthernet, openflow.SetField{Field: openflow.EthSrc.Is(wireSource)},
			openflow.SetField{Field: openflow.EthDst.Is(wireDestination)},
		}
	default:
		return []openflow.Action{openflow.PushVLAN{EthType: serviceTag}, set}
	}
}

// Wrapped returns a frame as [Wrap] would leave it.
func Wrapped(tag virtual.Tag, frame []byte) []byte {
	const typeAt, bottomOfStack, timeToLive = 12, 1 << 8, 64
	be := binary.BigEndian
	if !IsLabel(tag) {
		return slices.Concat(frame[:typeAt], be.AppendUint32(nil, serviceTag<<16|uint32(tag)), frame[typeAt:])
	}
	return slices.Concat(wireDestination[:], wireSource[:], be.AppendUint16(nil, virtual.MPLS),
		be.AppendUint32(nil, uint32(tag)<<12|bottomOfStack|timeToLive), frame)
}

// Unwrap undoes [Wrap].
func Unwrap(tag virtual.Tag) []openflow.Action {
	switch {
	case tag == 0:
		return nil
	case IsLabel(tag):
		return []openflow.Action{decapAny, decapToFrame}
	default:
		return []openflow.Action{openflow.PopVLAN{}}
	}
}

// Sending returns the actions of a bucket that wraps a frame and sends it out, and the entries that they need in the
// service table. own is the network's tag.
//
// A bucket is a set, which has room for one of a pseudowire's two headers, and Open vSwitch does not take them off
// again for the actions that follow. So there the bucket hands the frame to an entry that wraps a copy, which is made
// only if some action follows. The copy first loses the tenant's set of actions, which would be run on it. Its last
// action has the switch finish the wrapping even if it skips the output: else it wraps the original too, and aborts.
func Sending(
	tag, own virtual.Tag, out openflow.Output, service openflow.TableID,
) ([]openflow.Action, []*flowtable.Flow) {
	if !IsLabel(tag) {
		return append(Wrap(tag), out), nil
	}
	routine := func(metadata uint64, instruction openflow.Instruction) (call []openflow.Action, _ *flowtable.Flow) {
		e := &flowtable.Flow{Instructions: []openflow.Instruction{instruction}}
		e.Table, e.Priority = service, annex.HopPriority
		e.Match.Metadata, e.Match.MetadataMask = annex.Marked|metadata, ^uint64(0)
		return []openflow.Action{openflow.SetField{Field: openflow.Metadata.Is(e.Match.Metadata)}, Resubmit(service)}, e
	}
	forget, forgets := routine(uint64(own)<<32, openflow.ClearActions{})
	send, sends := routine(uint64(tag)<<32|uint64(out.Port),
		openflow.ApplyActions{clone(slices.Concat(forget, Wrap(tag), []openflow.Action{out, decapAny})), forget[0]})
	return send, []*flowtable.Flow{
		forgets, sends, unwrappable(virtual.MPLS, service), unwrappable(multicastMPLS, service),
	}
}

// unwrappable drops the frames that have labels of their own. Open vSwitch would take ours for one more of their stack,
// and the far end could not tell where the frame begins.
func unwrappable(ethType uint64, service openflow.TableID) *flowtable.Flow {
	e := &flowtable.Flow{}
	e.Table, e.Priority, e.Match.Pattern = service, annex.SortingPriority, e.Match.With(packet.EthType, ethType)
	e.Match.Metadata, e.Match.MetadataMask = annex.Marked, annex.Marked
	return e
}

// OutputFrom sends to a port, which a switch does only by another name if the frame came in by it.
func OutputFrom(in, port openflow.PortNumber) openflow.Output {
	if port == in {
		return openflow.Output{Port: openflow.PortIngress}
	}
	return openflow.Output{Port: port}
}
