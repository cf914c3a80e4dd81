package packetvisor_test

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/internal/openflow/ofswitch"
	of "lightloom/openflow"
	"lightloom/packetvisor/tablevisor"
)

const threeTables = `
metadata_bits: 2
switches: [{name: a}, {name: b, table: 1, match: [eth_type, ipv4_src], set: [], actions: [dec_ttl]},
           {name: c, table: 2}]
cables: [{a: "a:21", b: "b:20"}, {a: "b:21", b: "c:20"}]
ports: [{at: "a:1"}, {at: "c:1"}, {at: "c:2"}]`

func TestAPipeline(t *testing.T) {
	t.Parallel()
	c := newChain(t, threeTables)
	for _, trial := range []struct {
		name string
		run  func(*testing.T, *chain)
	}{
		{"describes itself", pipelinesDescribeThemselves},
		{"refuses what it cannot carry", pipelinesRefuse},
		{"leaves no half of a rule", noRuleIsHalfInstalled},
		{"undoes a refused change, and none behind it", refusalsAreUndoneInTurn},
		{"answers a barrier after the questions before it", barriersFollowQuestions},
		{"shuts a new port once a full switch has room", wiringIsTriedAgain},
		{"counts and times a rule of several entries", splitRulesAreOne},
		{"keeps the order of priorities that crowd each other", crowdedPrioritiesKeepTheirOrder},
		{"moves rules with one free entry", crowdedPrioritiesNeedLittleRoom},
		{"takes no frame from a port that is not its own", strayPortsAreShut},
		{"tells of a switch that is away, and fills it again", membersAreRefilled},
	} {
		t.Run(trial.name, func(t *testing.T) {
			c.t = t
			c.do(&of.FlowMod{Command: of.FlowDelete, Table: of.AllTables})
			trial.run(t, c)
		})
	}
}

func goTo(table of.TableID) of.Instruction { return of.GotoTable{Table: table} }

func pipelinesDescribeThemselves(t *testing.T, c *chain) {
	features := ask[*of.FeaturesReply](c.peer, &of.FeaturesRequest{})
	want(t, "the id and the tables", []int{int(features.DatapathID), int(features.Tables)}, []int{0x7ab1e, 3})
	want(t, "the ports", c.ports(), []of.PortNumber{1, 2, 3})
	reply := ask[*of.UnknownStatsReply](c.peer,
		&of.UnknownStatsRequest{Version: of.Version13, Kind: of.KindTableFeatures})
	tables := must(ofswitch.ParseTables(reply.Body))
	want(t, "the table of b", tables[1], ofswitch.Table{
		ID: 1, Name: "b", Entries: uint32(1_000_000 - len(c.bridges["b"].flows())), Metadata: 3, Next: []of.TableID{2},
		Instructions: []uint16{1, 2, 3, 4, 5}, Actions: []uint16{0, 24, 25},
		Matches: []of.FieldID{of.InPort.ID(), of.Metadata.ID(), of.EthType.ID(), of.IPv4Src.ID()},
	})
	printed := c.ovs.Run("ovs-ofctl", "ofp-print "+hex.EncodeToString(must(of.Append(nil, of.Version13, 1, reply))))
	if !strings.Contains(printed, "actions: output set_field dec_ttl") || !strings.Contains(printed, `table 2 ("c")`) {
		t.Errorf("Open vSwitch reads the features as %s", printed)
	}
	c.configure(2, of.PortNoReceive)
	want(t, "the physical port's options", c.bridges["c"].port(1).Config, of.PortNoReceive)
	c.configure(2, 0)
	stats := ask[*of.PortStatsReply](c.peer, &of.PortStatsRequest{Port: of.Some[of.PortNumber](3)}).Ports
	want(t, "the ports with statistics", []int{len(stats), int(stats[0].Port)}, []int{1, 3})
}

func pipelinesRefuse(t *testing.T, c *chain) {
	before := c.entries()
	for _, refusal := range []struct {
		code    of.ErrorCode
		request of.Message
		words   string
	}{
		{of.ErrBadGotoTable, in(1, 1, nil, goTo(0)), "table 0 is no later one than 1"},
		{of.ErrBadGotoTable, in(1, 1, nil, goTo(3)), "of the 3 that there are"},
		{of.ErrBadTable, in(3, 1, nil), "there is no table 3"},
		{of.ErrBadField, in(1, 1, of.Match{of.EthDst.Is(mac(1))}), "b cannot match eth_dst"},
		{of.ErrBadSetType, in(1, 1, nil, of.ApplyActions{of.SetField{Field: of.EthDst.Is(mac(1))}}), "b cannot set"},
		{of.ErrBadActionType, in(1, 1, nil, of.ApplyActions{of.PushMPLS{EthType: 0x8847}}), "b cannot do push_mpls"},
		{of.ErrBadField, flow(1, of.Match{vlan(5)}), "vlan_vid is taken by the carrier, tag"},
		{of.ErrBadActionType, flow(1, nil, of.PushVLAN{EthType: 0x8100}), "a cannot do"},
		{of.ErrBadField, flow(1, of.Match{of.TunnelID.Is(1)}), "a cannot match tunnel_id"},
		{of.ErrBadValue, flow(1, of.Match{of.Metadata.Is(4)}), "wider than metadata_bits, which is 2"},
		{of.ErrUnsupportedMetadata, in(0, 1, nil, of.WriteMetadata{Value: 4, Mask: 7}, goTo(1)), "0x4 is wider"},
		{of.ErrUnsupportedInstruction, in(0, 1, nil, of.WriteActions(to(2)), goTo(1)), "a set of actions cannot go"},
		{of.ErrUnsupportedInstruction, in(0, 1, nil, of.Meter{ID: 1}), "no meters"},
		{of.ErrBadActionType, flow(1, nil, of.SetQueue{Queue: 1}), "a cannot do"},
		{of.ErrBadOutGroup, flow(1, nil, of.Group{ID: 1}), "no groups"},
		{of.ErrOutOfGroups, groupOf(of.GroupAdd, 1), "no groups"},
		{of.ErrOutOfMeters, &of.MeterMod{ID: 1}, "no meters"},
		{of.ErrBadOutPort, flow(1, nil, to(21)...), "there is no port 21"},
		{of.ErrBadOutPort, flow(1, nil, to(of.PortNormal)...), "there is no port normal"},
		{of.ErrBadValue, flow(1, of.Match{of.InPort.Is(4)}), "there is no port 4"},
		{of.ErrBufferUnknown, &of.PacketOut{InPort: 1, Buffer: of.Some[of.BufferID](1)}, "no buffers"},
		{of.ErrBadOutPort, &of.PacketOut{InPort: 1, Data: web.frame(), Actions: to(of.PortController)}, "only by way of"},
	} {
		c.wantRefusal(refusal.code, refusal.request)
		if said := c.Status().LastRefusal; !strings.Contains(said, refusal.words) {
			t.Errorf("%+v: %s", refusal.request, said)
		}
	}
	want(t, "the entries", c.entries(), before)
}

// copying takes an entry for each of the four values of the metadata.
func copying() *of.FlowMod { return in(1, 1, nil, of.ApplyActions(to(2)), goTo(2)) }

func noRuleIsHalfInstalled(t *testing.T, c *chain) {
	c.do(in(0, 1, nil, goTo(1)), in(1, 1, nil, of.ApplyActions(to(3))))
	before := c.entries()
	defer c.bridges["b"].limitTable(0, len(c.bridges["b"].flows())+2)()
	c.wantRefusal(of.ErrTableFull, copying())
	c.wantRefusal(of.ErrTableFull, with(copying(), func(m *of.FlowMod) { m.Command = of.FlowModify }))
	want(t, "the entries and the rules", []int{c.entries(), len(c.flows())}, []int{before, 2})
	c.wantPorts(1, web, 3)
}

func refusalsAreUndoneInTurn(t *testing.T, c *chain) {
	modify := func(actions ...of.Action) of.Message {
		return with(flow(1, nil, actions...), func(m *of.FlowMod) { m.Command = of.FlowModify })
	}
	unfounded := of.SetField{Field: of.IPv4Src.Is(of.IPv4{1})} // Only the switch minds that the match has no type.
	bad := modify(unfounded, of.Output{Port: 3})
	for _, step := range []struct {
		mods  []of.Message
		ports []int
	}{
		{[]of.Message{bad, modify(to(3)...)}, []int{3}},
		{[]of.Message{bad, bad}, []int{2}},
		{[]of.Message{flow(1, nil, unfounded), flow(1, nil, unfounded)}, []int{2}},
		{[]of.Message{bad, &of.FlowMod{Command: of.FlowDelete, OutPort: of.Some[of.PortNumber](2)}}, nil},
	} {
		c.do(flow(1, nil, to(2)...))
		want(t, "whether the first is refused", must(c.conn.Batch(t.Context(), step.mods...))[0] != nil, true)
		c.wantPorts(1, web, step.ports...)
	}
	checked := with(flow(7, of.Match{ipv4}), func(m *of.FlowMod) { m.Flags = of.CheckOverlap })
	want(t, "the refusal behind one", must(c.conn.Batch(t.Context(), flow(7, nil, unfounded), checked))[1], nil)
	must(0, c.conn.Send(t.Context(), bad))
	want(t, "the rules behind a refusal", len(c.flows()), 1)
	c.do(&of.FlowMod{Command: of.FlowDelete})

	c.do(in(0, 1, nil, goTo(1)), in(1, 1, nil, of.ApplyActions(to(3))))
	defer c.bridges["b"].limitTable(0, len(c.bridges["b"].flows()))()
	for _, refusal := range must(c.conn.Batch(t.Context(), copying(), in(1, 0, nil))) {
		want(t, "whether the table is full", errors.Is(refusal, of.ErrTableFull), true)
	}
	c.wantPorts(1, web, 3)
}

func barriersFollowQuestions(t *testing.T, c *chain) {
	c.do(flow(1, nil))
	c.conn.Close()
	raw := must(c.listener.Accept())
	defer func() { raw.Close(); c.accept(); c.t = t }()
	var script []byte
	for _, m := range []of.Message{
		&of.Hello{}, &of.PortStatsRequest{}, &of.BarrierRequest{}, &of.FlowStatsRequest{}, &of.BarrierRequest{},
	} {
		script = must(of.Append(script, of.Version13, 1, m))
	}
	must(0, raw.SetDeadline(time.Now().Add(patience)))
	must(raw.Write(script))
	for _, wanted := range []of.Type{
		of.TypeHello, of.TypeMultipartReply, of.TypeBarrierReply, of.TypeMultipartReply, of.TypeBarrierReply,
	} {
		got := nextType(raw)
		for got == of.TypePortStatus {
			got = nextType(raw)
		}
		want(t, "the next message", got, wanted)
	}
}

// nextType reads a message, and keeps only its type.
func nextType(transport net.Conn) of.Type {
	start := make([]byte, of.HeaderLength)
	must(io.ReadFull(transport, start))
	header := must(of.DecodeHeader(start))
	must(io.CopyN(io.Discard, transport, int64(header.Length-len(start))))
	return header.Type
}

func wiringIsTriedAgain(t *testing.T, c *chain) {
	c.do(flow(1, nil))
	defer c.bridges["a"].limitTable(0, len(c.bridges["a"].flows()))()
	c.ovs.Run("ovs-vsctl", "add-port a late -- set interface late type=dummy")
	await(t, "the refusal is told", func() bool { return strings.Contains(c.Status().Trouble, "a has refused an entry") })
	c.do(&of.FlowMod{Command: of.FlowDelete})
	c.awaitWhole()
	pending[*of.PortStatus](c.peer)
}

func splitRulesAreOne(t *testing.T, c *chain) {
	before := c.entries()
	c.do(in(0, 3, nil, goTo(1)), in(0, 4, of.Match{of.InPort.Is(3)}, of.WriteMetadata{Value: 1, Mask: 1}, goTo(1)),
		with(copying(), func(m *of.FlowMod) { m.Flags = of.SendFlowRemoved }))
	want(t, "the entries", c.entries(), before+2+4)
	c.wantPorts(1, web, 2)
	c.wantPorts(3, web, 2)
	await(t, "both are counted", func() bool { return c.flows()[2].Packets == 2 })
	c.do(&of.FlowMod{Command: of.FlowDelete, Table: of.AllTables})
	want(t, "the packets of the removed rule", next[*of.FlowRemoved](c.peer).Packets, 2)

	timed := func(m *of.FlowMod, idle, hard of.Seconds) *of.FlowMod {
		m.IdleTimeout, m.HardTimeout, m.Flags = idle, hard, of.SendFlowRemoved
		return m
	}
	c.do(timed(in(0, 1, nil), 1, 0), timed(copying(), 1, 0), timed(in(2, 1, nil), 0, 1))
	reasons := map[of.TableID]of.RemovalReason{}
	for range 3 {
		gone := next[*of.FlowRemoved](c.peer)
		reasons[gone.Table] = gone.Reason
	}
	want(t, "the reasons", reasons,
		map[of.TableID]of.RemovalReason{0: of.RemovedIdle, 1: of.RemovedIdle, 2: of.RemovedHardTimeout})
	c.do(&of.BarrierRequest{})
	want(t, "the entries", c.entries(), before)
}

func crowdedPrioritiesKeepTheirOrder(_ *testing.T, c *chain) {
	order := []of.Priority{0xffff, 0xfffb, 0xfffd, 0xfffe, 0xfffc, 0xfffa}
	for _, p := range order {
		c.do(flow(p, nil, to(2+of.PortNumber(p%2))...))
	}
	for _, p := range slices.Backward(slices.Sorted(slices.Values(order))) {
		c.wantPorts(1, web, 2+int(p%2))
		c.do(&of.FlowMod{Command: of.FlowDeleteStrict, Priority: p})
	}
	c.wantPorts(1, web)
}

func crowdedPrioritiesNeedLittleRoom(t *testing.T, c *chain) {
	for p := range of.Priority(20) {
		c.do(with(copying(), func(m *of.FlowMod) { m.Priority = 0xffff - 2*p }))
	}
	for p := range of.Priority(20) {
		lift := c.bridges["b"].limitTable(0, len(c.bridges["b"].flows())+1)
		c.do(in(1, 0xfffe-2*p, nil))
		if lift(); len(c.flows()) != 21+int(p) {
			t.Fatal("a rule is lost")
		}
	}
}

func strayPortsAreShut(t *testing.T, c *chain) {
	c.do(in(2, 1, nil, of.ApplyActions(to(2))))
	for _, forged := range []uint16{1, 0x801} {
		c.bridges["c"].do(arriving(3, headers{vlan: forged}.frame()))
		want(t, "the ports", c.collect().ports(), nil)
	}
}

func (c *chain) awaitPorts(up bool) {
	for told := map[of.PortNumber]bool{}; len(told) < len(c.config.Ports); {
		if port := next[*of.PortStatus](c.peer).Port; port.Up() == up {
			told[port.Number] = true
		}
	}
}

func membersAreRefilled(t *testing.T, c *chain) {
	c.do(in(0, 1, nil, goTo(1)), in(1, 2, nil, of.ApplyActions(to(3))))
	c.sockets["b"].Close()
	c.awaitPorts(false)
	c.wantRefusal(of.ErrFlowModFailed, in(1, 5, nil))
	c.wantRefusal(of.ErrBadOutPort, &of.PacketOut{InPort: 2, Data: web.frame(), Actions: to(1, of.PortTable)})
	want(t, "where the refused packet left", c.collect().ports(), nil)
	want(t, "the count of a rule there", c.flows()[0].Packets, 1<<64-1)
	var writes tap
	c.wrap = func(socket net.Conn) net.Conn { return &tapped{Conn: socket, tap: &writes} }
	c.connect("b")
	c.awaitPorts(true)
	want(t, "the writes to a switch that has kept its entries", len(writes.take()), 0)

	c.sockets["b"].Close()
	c.awaitPorts(false)
	c.bridges["b"].clear()
	c.bridges["b"].do(flow(0xffff, nil))
	c.connect("b")
	c.awaitPorts(true)
	c.wantPorts(1, web, 3)
}

func TestAPipelineNamesTheCableThatIsWrong(t *testing.T) {
	t.Parallel()
	c := layChain(t, threeTables)
	b21, c20, c25 := tablevisor.Socket{Switch: "b", Port: 21}, tablevisor.Socket{Switch: "c", Port: 20},
		tablevisor.Socket{Switch: "c", Port: 25}
	c.plug(b21, c25)
	c.start()
	await(t, "the cable is named", func() bool {
		return c.Status().Trouble == "the cable from b:21 to c:20 is missing: b:21 leads to c:25"
	})
	want(t, "whether the controller is dialled", c.Status().Connected, false)
	c.plug(b21, c20)
	c.accept()
}

func TestAModificationOfSeveralRulesKeepsToTheEntries(t *testing.T) {
	t.Parallel()
	c := newChain(t, strings.Replace(threeTables, "name: b,", "name: b, entries: 34,", 1))
	for p := range of.Priority(5) {
		c.do(in(1, p, nil))
	}
	c.wantRefusal(of.ErrTableFull, with(copying(), func(m *of.FlowMod) { m.Command = of.FlowModify }))
}

func TestAPipelineIsNotFooledByTheEntriesOfAnEarlierTable(t *testing.T) {
	t.Parallel()
	c := layChain(t, strings.Replace(threeTables, "name: b,", "name: b, own_table: 100,", 1))
	c.bridges["b"].askOnMiss()
	c.start()
	await(t, "they are named", func() bool {
		return strings.HasSuffix(c.Status().Trouble, "no probe reaches table 100 of b, whose earlier tables have entries")
	})
}

// slow is the way to a switch that is further off than the pipeline's own chores are apart.
// No write outlasts the test.
type slow struct {
	net.Conn
	over <-chan struct{}
}

func (s slow) Write(b []byte) (int, error) {
	select {
	case <-time.After(600 * time.Millisecond):
	case <-s.over:
	}
	return s.Conn.Write(b)
}

func TestABarrierIsAnsweredWhileWiringIsTriedOnASlowSwitch(t *testing.T) {
	t.Parallel()
	c := newChain(t, threeTables)
	c.wrap = func(socket net.Conn) net.Conn { return slow{socket, t.Context().Done()} }
	c.bridges["a"].limitTable(0, len(c.bridges["a"].flows()))
	c.ovs.Run("ovs-vsctl", "add-port a late -- set interface late type=dummy")
	c.sockets["a"].Close()
	c.awaitPorts(false)
	await(t, "the switch is missed", func() bool { return !c.Status().Switches[0].Ready })
	c.connect("a")
	await(t, "it is back", func() bool { return c.Status().Switches[0].Ready })
	c.do(&of.PortStatsRequest{})
	want(t, "whether the wiring is refused", strings.Contains(c.Status().Trouble, "a has refused"), true)
}

func TestAWrittenOutputMayBeTheController(t *testing.T) {
	t.Parallel()
	c := newChain(t, "written_outputs: true"+threeTables)
	wiring := c.Status().Switches[2].Entries
	c.do(in(0, 1, nil, of.WriteActions(to(of.PortController)), of.WriteMetadata{Value: 2, Mask: 3}, goTo(2)),
		in(2, 1, nil, of.ApplyActions(to(1))))
	want(t, "the entries of the last rule", c.Status().Switches[2].Entries-wiring, 6+4)
	c.wantPorts(2, web, 1)
	got := c.packetIns()[0]
	want(t, "the packet-in", []any{got.InPort, got.Context, got.Data},
		[]any{of.PortNumber(2), of.Match{of.Metadata.Is(2)}, web.frame()})
}

const oneLargeTable = `
switches: [{name: a, priorities: 100-200}, {name: b, priorities: 100}, {name: c, priorities: 0-100}]
cables: [{a: "a:21", b: "b:20"}, {a: "b:21", b: "c:20"}]
ports: [{at: "c:1"}, {at: "c:2"}, {at: "c:3"}]`

// route is for the packets whose ports spell a number.
func route(number int) (*of.FlowMod, headers) {
	var ports [4]byte
	binary.BigEndian.PutUint32(ports[:], uint32(number))
	h := headers{srcPort: binary.BigEndian.Uint16(ports[:]), dstPort: binary.BigEndian.Uint16(ports[2:])}
	return flow(100, of.Match{ipv4, tcp, of.TCPSrc.Is(h.srcPort), of.TCPDst.Is(h.dstPort)}, to(2)...), h
}

func TestThreeSwitchesOfAThousandEntriesHoldNearlyThreeThousandRules(t *testing.T) {
	t.Parallel()
	c := layChain(t, oneLargeTable)
	for _, b := range c.bridges {
		b.limitTable(0, 1000)
	}
	c.start()
	c.accept()
	c.do(flow(150, of.Match{ipv4, of.IPv4Src.Is(of.IPv4{10, 0, 0, 9})}, to(3)...), flow(0, nil, to(of.PortIngress)...))
	var mods []of.Message
	for i := range 3000 {
		mod, _ := route(i)
		mods = append(mods, mod)
	}
	refusals := must(c.conn.Batch(t.Context(), mods...))
	held := slices.IndexFunc(refusals, func(err error) bool { return err != nil })
	if t.Log(held+2, "rules"); held < 2900 || !errors.Is(refusals[held], of.ErrTableFull) {
		t.Fatalf("rule %d gave %v", held, refusals[max(0, held)])
	}
	want(t, "the entries and the rules", []int{c.entries(), len(c.flows())}, []int{3000, held + 2})
	for i := 0; i < held; i += 97 {
		_, h := route(i)
		c.wantPorts(1, h, 2)
		h.src = 9
		c.wantPorts(1, h, 3)
	}
	_, missed := route(held)
	c.wantPorts(1, missed, 1)
	c.do(&of.FlowMod{Command: of.FlowDelete, Match: of.Match{ipv4, tcp}})
	want(t, "the rules that are left", len(c.flows()), 2)
}
