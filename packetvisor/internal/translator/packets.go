package translator

import (
	"fmt"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/internal/wrapping"
)

// frameOverhead is what a frame has beside its payload: the Ethernet header, and a tag of the tenant's own.
const frameOverhead = 14 + 4

var errBuffer = fmt.Errorf("the switch gave out no such buffer, or it has been used (%w)", openflow.ErrBufferUnknown)

// buffered is a packet of which the controller was given only the start. It is kept here, and not in a physical
// switch, so no tenant can name another's.
type buffered struct {
	in   openflow.PortNumber
	data []byte
}

// packetIn is for a packet that has the site's metadata. Its tag came off before the tenant's tables.
func (s *site) packetIn(m *openflow.PacketIn, metadata uint64) {
	v := s.v
	if !s.admitsPacketIn() {
		v.face.Counts.Dropped[openflow.TypePacketIn]++
		return
	}
	out := &openflow.PacketIn{
		InPort: openflow.PortNumber(metadata & annex.PortMask >> annex.PortShift), Reason: m.Reason,
		TotalLength: m.TotalLength, Data: m.Data, Cookie: flowtable.NoCookie,
	}
	if out.InPort == annex.FromController {
		out.InPort = openflow.PortController
	}
	if table := m.Table - s.FirstTable; m.Table >= s.FirstTable && v.hasTable(table) {
		out.Table = table
	}
	if metadata &= annex.TenantMetadata; metadata != 0 {
		out.Context = openflow.Match{openflow.Metadata.Is(metadata)}
	}
	var rule *merge.Rule
	if serial := uint32(m.Cookie &^ annex.SiteMask); m.Cookie == s.cookie(annex.IndicatorSerial) {
		if rule = v.lookUp(out, metadata); rule == nil || !rule.OnlyAsks() {
			return
		}
	} else if m.Cookie == s.cookie(serial) {
		rule = v.numbered[serial]
	}
	if rule != nil && m.Reason != openflow.PacketInInvalidTTL {
		rule.Explain(out)
		v.shorten(out, rule)
	}
	if v.configured[out.InPort]&openflow.PortNoPacketIn != 0 || !v.face.Notify(out) {
		v.face.Counts.Dropped[openflow.TypePacketIn]++
	}
}

// lookUp returns the rule that a packet would have met, had no row been widened over it.
func (v *vswitch) lookUp(m *openflow.PacketIn, metadata uint64) (best *merge.Rule) {
	var headers packet.Bits
	headers.Read(uint32(m.InPort), m.Data)
	packet := ofmatch.Match{Pattern: packet.Only(&headers), Metadata: metadata, MetadataMask: ^uint64(0)}
	for rule := range v.rules.Rules.Meeting(m.Table, &packet) {
		if best == nil || rule.Priority > best.Priority {
			best = rule
		}
	}
	return best
}

// shorten buffers a packet of which its rule asks for less, if there is room.
func (v *vswitch) shorten(m *openflow.PacketIn, rule *merge.Rule) {
	for action := range flowtable.ActionsOf(rule.Instructions) {
		out, _ := action.(openflow.Output)
		if out.Port != openflow.PortController || len(m.Data) <= int(out.MaxLength) {
			continue
		}
		v.buffer = (v.buffer + 1) % (1 << 24)
		if v.buffers.Keep(v.buffer, buffered{m.InPort, slices.Clone(m.Data)}) {
			m.Buffer, m.Data = openflow.Some(v.buffer), m.Data[:out.MaxLength]
		}
		return
	}
}

func (v *vswitch) takeBuffer(id openflow.BufferID) (buffered, error) {
	packet, known := v.buffers.Find(id)
	if v.buffers.Forget(id); !known {
		return packet, errBuffer
	}
	return packet, nil
}

// release runs the packet of a flow-mod through the tables.
func (v *vswitch) release(r *ofproxy.Request, id openflow.BufferID) error {
	packet, err := v.takeBuffer(id)
	if err != nil {
		return err
	}
	return v.PacketOut(r, &openflow.PacketOut{
		InPort: packet.in, Data: packet.data, Actions: []openflow.Action{openflow.Output{Port: openflow.PortTable}},
	})
}

// PacketOut implements [ofproxy.PacketSwitch].
func (v *vswitch) PacketOut(r *ofproxy.Request, m *openflow.PacketOut) error {
	if m.Buffer.Set {
		packet, err := v.takeBuffer(m.Buffer.Value)
		if m.Data = packet.data; err != nil {
			return err
		}
	}
	actions, toTables := m.Actions, false
	if last := len(actions) - 1; last >= 0 && isOutputTo(actions[last], openflow.PortTable) {
		actions, toTables = actions[:last], true
	}
	s, in := v.originOf(m)
	switch err := v.vetActions(actions); {
	case in == nil:
		return fmt.Errorf("%s has no port %v with a cable (%w)", v.Name, m.InPort, openflow.ErrBadRequestPort)
	case len(m.Data) > v.n.MTU+frameOverhead:
		return fmt.Errorf("a frame of %d bytes is past the MTU of %d (%w)", len(m.Data), v.n.MTU, openflow.ErrBadPacket)
	case err != nil:
		return err
	}
	if err := v.fanOf(fan{}, actions).check(openflow.ErrTooManyActions); err != nil {
		return err
	}
	actions, err := v.echo(m, actions)
	lane := s.lane()
	if err != nil || lane == nil {
		return err
	}
	out := &openflow.PacketOut{InPort: in.Port, Data: m.Data, Actions: s.actions(actions, in, listed)}
	if toTables {
		out.Actions = append(out.Actions, s.entering(in)...)
	}
	return lane.Pass(out, r)
}

// entering returns the actions that take a packet-out to the tables, as if it had come by an inlet. Open vSwitch cannot
// take a tagged frame out of a pseudowire that it has only just put it into, so there it goes past table 0.
func (s *site) entering(in *inlet) []openflow.Action {
	switch {
	case !wrapping.IsLabel(in.Tag):
		return append(wrapping.Wrap(in.Tag), openflow.Output{Port: openflow.PortTable})
	case s.isDeaf(in.port):
		return nil
	}
	mark := openflow.SetField{Field: openflow.Metadata.Is(s.metadataOf(in))}
	return []openflow.Action{mark, wrapping.Resubmit(s.FirstTable)}
}

func isOutputTo(action openflow.Action, port openflow.PortNumber) bool {
	out, is := action.(openflow.Output)
	return is && out.Port == port
}

func isToController(action openflow.Action) bool { return isOutputTo(action, openflow.PortController) }

// originOf returns where a packet-out begins. One of the controller's own making begins where it is first sent out, or
// at any site that is there.
func (v *vswitch) originOf(m *openflow.PacketOut) (*site, *inlet) {
	if m.InPort != openflow.PortController && m.InPort != openflow.PortAny {
		if s := v.siteOf(m.InPort); s != nil && len(s.inlets[m.InPort]) > 0 {
			return s, s.inlets[m.InPort][0]
		}
		return nil, nil
	}
	s := v.sites[max(0, slices.IndexFunc(v.sites, func(s *site) bool { return s.lane() != nil }))]
	if len(m.Actions) == 1 {
		if port, _ := flowtable.PortOf(m.Actions[0]); v.hasPort(port) && v.siteOf(port).lane() != nil {
			s = v.siteOf(port)
		}
	}
	return s, s.inlets[annex.FromController][0]
}

// echo carries out a packet-out's outputs to the controller, and returns its other actions. A packet that has not been
// through table 0 has no metadata, so if a switch sent it up, nobody could tell whose it is.
func (v *vswitch) echo(m *openflow.PacketOut, actions []openflow.Action) (rest []openflow.Action, _ error) {
	echoes, isChanged := 0, false
	for _, action := range actions {
		_, outputs := action.(openflow.Output)
		next, isGroup := action.(openflow.Group)
		switch isEcho := isToController(action); {
		case isEcho && isChanged, isGroup && v.groups[next.ID].asks:
			return nil, fmt.Errorf("a packet-out reaches the controller only unchanged and by no group, or by the tables "+
				"(%w)", openflow.ErrBadOutPort)
		case isEcho:
			echoes++
		default:
			rest, isChanged = append(rest, action), isChanged || !outputs && !isGroup
		}
	}
	for range echoes {
		v.face.Notify(&openflow.PacketIn{
			InPort: min(m.InPort, openflow.PortController), Reason: openflow.PacketInAction, Cookie: flowtable.NoCookie,
			TotalLength: uint16(len(m.Data)), Data: m.Data,
		})
	}
	return rest, nil
}
