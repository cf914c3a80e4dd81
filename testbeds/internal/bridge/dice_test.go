package bridge_test

import (
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	of "lightloom/openflow"
)

// sample describes a frame.
type sample struct {
	tags         []uint16
	station, ttl uint8
	port         uint16
	ipv6, tcp    bool
}

func mac(n uint8) of.MAC { return of.MAC{2, 0, 0, 0, 0, n} }

func (s sample) frame() []byte {
	kind, proto := layers.EthernetTypeIPv4, layers.IPProtocolUDP
	var transport interface {
		gopacket.SerializableLayer
		SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
	} = &layers.UDP{SrcPort: 7, DstPort: layers.UDPPort(s.port)}
	if s.tcp {
		proto, transport = layers.IPProtocolTCP, &layers.TCP{SrcPort: 7, DstPort: layers.TCPPort(s.port)}
	}
	var ip gopacket.NetworkLayer = &layers.IPv4{
		Version: 4, TTL: s.ttl, Protocol: proto, SrcIP: []byte{192, 0, 2, 9}, DstIP: []byte{192, 0, 2, s.station},
	}
	if s.ipv6 {
		kind, ip = layers.EthernetTypeIPv6, &layers.IPv6{
			Version: 6, HopLimit: s.ttl, NextHeader: proto, SrcIP: []byte{0xfd, 15: 9}, DstIP: []byte{0xfd, 15: s.station},
		}
	}
	to, from, buffer := mac(s.station), mac(9), gopacket.NewSerializeBuffer()
	frame := must(buffer, errors.Join(transport.SetNetworkLayerForChecksum(ip), gopacket.SerializeLayers(
		buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
		&layers.Ethernet{DstMAC: to[:], SrcMAC: from[:], EthernetType: kind},
		ip.(gopacket.SerializableLayer), transport, make(gopacket.Payload, 58),
	))).Bytes()
	for _, id := range slices.Backward(s.tags) {
		frame = slices.Insert(frame, 12, 0x81, 0, byte(id>>8), byte(id))
	}
	return frame
}

// dice draws rules and frames from few values, so that they meet. It stays clear of where Open vSwitch
// departs from the specification, as docs/testbeds.md lists.
type dice struct {
	*rand.Rand
	// With action sets, no frame misses a table or runs out of time to live.
	actionSets bool
	// No frame gets a third tag: tags is how many it may come with, and pushes how many the rules may still add.
	tags, pushes int
	groups       of.GroupID
	// named is the groups of the rule at hand: Open vSwitch 3.1 aborts on deleting one that an entry names twice.
	named []of.GroupID
}

var tableIDs = []of.TableID{0, 1, 7, 253}

func newDice(seed uint64) *dice {
	d := &dice{Rand: rand.New(rand.NewPCG(seed, 0))}
	d.actionSets, d.tags = d.oneIn(2), d.IntN(3)
	d.pushes = 2 - d.tags
	return d
}

func pick[T any](d *dice, values ...T) T { return values[d.IntN(len(values))] }
func (d *dice) oneIn(n int) bool         { return d.IntN(n) == 0 }
func (d *dice) small() uint8             { return uint8(1 + d.IntN(2)) }
func (d *dice) group() of.GroupID        { return of.GroupID(d.IntN(int(d.groups))) }
func (d *dice) input() of.PortNumber     { return pick(d, 1, 2, 3, of.PortController) }

func (d *dice) ttl() uint8 {
	if d.actionSets {
		return pick[uint8](d, 64, 255)
	}
	return pick[uint8](d, 1, 2, 3, 64)
}

func (d *dice) frame() []byte {
	s := sample{station: d.small(), ttl: d.ttl(), port: uint16(d.small()), ipv6: d.oneIn(4), tcp: d.oneIn(3)}
	for range min(d.IntN(4), d.tags) {
		s.tags = append(s.tags, uint16(d.small())|uint16(d.IntN(2))<<13)
	}
	return s.frame()
}

// match also returns the changes that suit it.
func (d *dice) match() (m of.Match, edits []of.Action) {
	edits = []of.Action{set(of.EthDst.Is(mac(d.small()))), set(of.EthSrc.Is(mac(d.small())))}
	for _, field := range []of.Field{
		of.InPort.Is(d.input()), of.Metadata.Masked(d.metadata(), d.metadata()|1), of.EthDst.Is(mac(d.small())),
	} {
		if d.oneIn(4) {
			m = append(m, field)
		}
	}
	if d.oneIn(8) {
		m = append(m, of.VLANID.Is(of.VLANNone))
	} else if d.oneIn(2) {
		m = append(m, pick(d, vlan(uint16(d.small())), of.VLANID.Masked(of.VLANPresent, of.VLANPresent)))
		edits = append(edits, set(vlan(uint16(d.small()))))
		if !d.actionSets { // There, the order of priority and id is free, and matters once the tag has been popped.
			edits = append(edits, set(of.VLANPriority.Is(d.small())))
		}
	}
	if d.oneIn(2) {
		return m, edits
	}
	edits = append(edits, of.DecrementTTL{}, of.DecrementTTL{}, of.SetTTL{TTL: d.ttl()}, set(of.IPDSCP.Is(d.small())))
	if d.oneIn(4) {
		m = append(m, of.EthType.Is(0x86dd))
	} else {
		m, edits = append(m, of.EthType.Is(0x0800)), append(edits, set(of.IPv4Dst.Is(of.IPv4{192, 0, 2, d.small()})))
	}
	if d.oneIn(3) {
		m = append(m, of.IPProto.Is(17), of.UDPDst.Is(uint16(d.small())))
		edits = append(edits, set(of.UDPDst.Is(uint16(d.small()))))
	}
	return m, edits
}

func (d *dice) metadata() uint64 { return pick[uint64](d, 0, 1, 1<<63, 1<<63|1) }

func (d *dice) actions(edits []of.Action, mayPush bool) (actions []of.Action) {
	for range d.IntN(5) {
		switch n := d.IntN(8); {
		case n < 2 && mayPush:
			mayPush = false
			actions = append(actions, of.PushVLAN{EthType: pick[uint16](d, 0x8100, 0x88a8)},
				set(vlan(uint16(d.small()))), set(of.VLANPriority.Is(d.small())))
		case n < 5:
			actions = append(actions, pick(d, edits...))
		case n == 5 && d.groups > 0:
			if id := d.group(); !slices.Contains(d.named, id) {
				actions, d.named = append(actions, of.Group{ID: id}), append(d.named, id)
			}
		default:
			actions = append(actions, d.output())
		}
	}
	return actions
}

func (d *dice) output() of.Action {
	return out(pick(d, 1, 2, 3, deadPort, of.PortIngress, of.PortFlood, of.PortController))
}

// takePush gives a table, a group or the action set the right to push a tag.
func (d *dice) takePush() bool {
	if d.pushes == 0 || !d.oneIn(3) {
		return false
	}
	d.pushes--
	return true
}

// unmatchedEdits may meet a frame that lacks the header.
func (d *dice) unmatchedEdits() []of.Action {
	return []of.Action{of.PopVLAN{}, of.DecrementTTL{}, of.SetTTL{TTL: d.ttl()}, set(of.EthDst.Is(mac(d.small())))}
}

func (d *dice) groupMod() *of.GroupMod {
	mod, mayPush := group(d.groups, of.GroupType(d.IntN(4))), d.takePush()
	d.named = nil
	counts := [...]int{of.GroupAll: d.IntN(4), of.GroupSelect: 3, of.GroupIndirect: 1, of.GroupFailover: d.IntN(4)}
	for i := range counts[mod.Kind] {
		edits := append(d.unmatchedEdits(), set(of.TCPDst.Is(3)), set(of.IPv4Src.Is(of.IPv4{192, 0, 2, 3})))
		b := bucket(append(d.actions(edits, mayPush), d.output())...)
		switch {
		// Two switches hash differently, so only one bucket can be selected. Weights this uneven keep Open
		// vSwitch from leaving the choice to its datapath, whose cache may hold the rules of an earlier seed.
		case mod.Kind == of.GroupSelect && i == 0:
			b.Weight, b.WatchPort = 1000, of.Some[of.PortNumber](deadPort)
		case mod.Kind == of.GroupSelect:
			b.Weight = uint16(i % 2)
		case mod.Kind == of.GroupFailover && d.groups > 0 && d.oneIn(2):
			b.WatchGroup = of.Some(d.group())
		case mod.Kind == of.GroupFailover:
			b.WatchPort = of.Some(pick[of.PortNumber](d, 1, deadPort))
		}
		mod.Buckets = append(mod.Buckets, b)
	}
	d.groups++
	return mod
}

func (d *dice) flowMod(table int, priority of.Priority, mayPush, setMayPush bool) *of.FlowMod {
	d.named = nil
	match, edits := d.match()
	if priority == 0 {
		match, edits = nil, edits[:2]
	}
	if priority == 0 && d.actionSets { // It must outlast the deletion of any group.
		d.named = []of.GroupID{0, 1, 2, 3}
	}
	actions := d.actions(edits, mayPush)
	if id, _ := of.VLANID.Get(match); id != of.VLANNone && d.oneIn(2) {
		actions, edits = append(actions, of.PopVLAN{}), edits[:2]
	}
	mod := flow(tableIDs[table], match, of.ApplyActions(actions))
	mod.Priority, mod.Cookie = priority, of.Cookie(d.Uint32())
	if d.oneIn(5) {
		mod.Instructions = append(mod.Instructions, of.ClearActions{})
	}
	if d.actionSets && !d.oneIn(3) {
		mod.Instructions = append(mod.Instructions,
			of.WriteActions(append(d.actions(edits, setMayPush), pick(d, d.unmatchedEdits()...))))
	}
	if mask := d.metadata(); mask != 0 {
		mod.Instructions = append(mod.Instructions, of.WriteMetadata{Value: d.metadata() & mask, Mask: mask})
	}
	if later := tableIDs[table+1:]; len(later) > 0 && !d.oneIn(6) {
		mod.Instructions = append(mod.Instructions, of.GotoTable{Table: pick(d, later[0], pick(d, later...))})
	}
	return mod
}

// rules replace all that a switch holds. No two entries of a table have the same priority.
func (d *dice) rules() []of.Message {
	rules := []of.Message{
		&of.FlowMod{Command: of.FlowDelete, Table: of.AllTables}, &of.GroupMod{Command: of.GroupDelete, ID: of.AllGroups},
	}
	for range 4 {
		rules = append(rules, d.groupMod())
	}
	setMayPush := d.actionSets && d.takePush()
	for table := range tableIDs {
		mayPush := d.takePush()
		for priority := range of.Priority(5) {
			if priority > 0 || d.actionSets || !d.oneIn(4) {
				rules = append(rules, d.flowMod(table, priority, mayPush, setMayPush && !mayPush))
			}
		}
	}
	return rules
}
