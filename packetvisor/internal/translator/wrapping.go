package translator

import (
	"encoding/binary"
	"slices"

	"lightloom/openflow"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/ofmatch"
	"lightloom/packetvisor/internal/wiring"
	"lightloom/packetvisor/virtual"
)

// serviceTag is the type of the outer VLAN tag (IEEE 802.1ad).
const serviceTag = 0x88a8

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

func resubmit(table openflow.TableID) openflow.Action {
	return nicira(14, 0xff, 0xf8, byte(table), 0, 0, 0)
}

func clone(actions []openflow.Action) openflow.Action {
	body, _ := openflow.AppendActions(make([]byte, 6), openflow.Version13, actions) // They are of that version.
	return nicira(42, body...)
}

func isLabel(tag virtual.Tag) bool { return tag >= virtual.Labels.First }

func tagField(tag virtual.Tag) openflow.Field {
	if isLabel(tag) {
		return openflow.MPLSLabel.Is(uint32(tag))
	}
	return openflow.VLANID.Is(openflow.VLANPresent | uint16(tag))
}

// matchOf selects the frames of a lane.
func matchOf(lane wiring.Lane) ofmatch.Match {
	fields := openflow.Match{openflow.InPort.Is(lane.Port)}
	if isLabel(lane.Tag) {
		fields = append(fields, openflow.EthType.Is(virtual.MPLS))
	}
	if lane.Tag != 0 {
		fields = append(fields, tagField(lane.Tag))
	}
	match, _ := ofmatch.From(fields) // The fields are sound.
	return match
}

func wrap(tag virtual.Tag) []openflow.Action {
	switch set := (openflow.SetField{Field: tagField(tag)}); {
	case tag == 0:
		return nil
	case isLabel(tag):
		return []openflow.Action{
			encapMPLS, set, encapEthernet, openflow.SetField{Field: openflow.EthSrc.Is(wireSource)},
			openflow.SetField{Field: openflow.EthDst.Is(wireDestination)},
		}
	default:
		return []openflow.Action{openflow.PushVLAN{EthType: serviceTag}, set}
	}
}

func unwrap(tag virtual.Tag) []openflow.Action {
	switch {
	case tag == 0:
		return nil
	case isLabel(tag):
		return []openflow.Action{decapAny, decapToFrame}
	default:
		return []openflow.Action{openflow.PopVLAN{}}
	}
}

// sending returns the actions of a bucket that wraps a frame and sends it out, and the entry that they need, if any.
//
// A bucket is a set, which has room for one of a pseudowire's two headers, and Open vSwitch does not take them off
// again for the actions that follow. So there the bucket hands the frame to an entry that wraps a copy.
func sending(tag virtual.Tag, out openflow.Output, service openflow.TableID) ([]openflow.Action, *entry) {
	actions := append(wrap(tag), out)
	if !isLabel(tag) {
		return actions, nil
	}
	e := &entry{instructions: []openflow.Instruction{openflow.ApplyActions{clone(actions)}}}
	e.Table, e.Priority = service, sortingPriority
	e.Match.Metadata, e.Match.MetadataMask = annex.Marked|uint64(tag)<<32|uint64(out.Port), ^uint64(0)
	return []openflow.Action{openflow.SetField{Field: openflow.Metadata.Is(e.Match.Metadata)}, resubmit(service)}, e
}

// outputFrom sends to a port, which a switch does only by another name if the frame came in by it.
func outputFrom(in, port openflow.PortNumber) openflow.Output {
	if port == in {
		return openflow.Output{Port: openflow.PortIngress}
	}
	return openflow.Output{Port: port}
}
