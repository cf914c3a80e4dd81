package packetvisor_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	of "lightloom/openflow"
	"lightloom/packetvisor/tablevisor"
)

// Each has four tables. The first has a table over three switches, a bypass, and more ports than a tag's priority tells
// apart.
var chainShapes = map[tablevisor.Carrier]string{
	tablevisor.Tag: `
metadata_bits: 2
switches:
- {name: a, table: 0}
- {name: b, table: 1, priorities: 20-30, own_table: 100}
- {name: c, table: 1, priorities: 20}
- {name: d, table: 1, priorities: 0-20}
- {name: e, table: 2}
- {name: f, table: 3}
cables: [{a: "a:21", b: "b:20"}, {a: "b:21", b: "c:20"}, {a: "c:21", b: "d:20"}, {a: "d:21", b: "e:20"},
         {a: "e:21", b: "f:20"}, {a: "a:22", b: "e:22"}, {a: "c:22", b: "f:22"}]
ports: [{at: "a:1"}, {at: "a:2"}, {at: "a:3"}, {at: "c:1"}, {at: "c:2"}, {at: "f:1"}, {at: "f:2"}, {at: "f:3"},
        {at: "b:1"}]`,
	tablevisor.EthSrc: `
metadata_bits: 3
written_outputs: true
switches: [{name: a, priorities: 20-30}, {name: b, priorities: 0-10}, {name: c, table: 1}, {name: d, table: 2},
           {name: e, table: 3}]
cables: [{a: "a:21", b: "b:20"}, {a: "b:21", b: "c:20"}, {a: "c:21", b: "d:20"}, {a: "d:21", b: "e:20"}]
ports: [{at: "e:1"}, {at: "e:2"}, {at: "e:3"}]`,
	tablevisor.EthDst: fourInARow + `ports: [{at: "a:1"}, {at: "a:2"}, {at: "a:3"}]`,
	tablevisor.VLANID: fourInARow + `written_outputs: true
ports: [{at: "a:1"}, {at: "d:1"}, {at: "d:2"}]`,
}

const fourInARow = `
metadata_bits: 2
switches: [{name: a}, {name: b, table: 1}, {name: c, table: 2}, {name: d, table: 3}]
cables: [{a: "a:21", b: "b:20"}, {a: "b:21", b: "c:20"}, {a: "c:21", b: "d:20"}]
`

const chainTables = 4

// tableDice makes random rules that a pipeline can carry.
type tableDice struct {
	*rand.Rand
	ports   int
	carrier tablevisor.Carrier
	// carries says that the pipeline has written outputs.
	carries bool
	cookie  of.Cookie
}

func (d *tableDice) oneIn(n int) bool    { return d.IntN(n) == 0 }
func (d *tableDice) port() of.PortNumber { return of.PortNumber(1 + d.IntN(d.ports)) }
func (d *tableDice) hasVLANs() bool {
	return d.carrier == tablevisor.EthSrc || d.carrier == tablevisor.EthDst
}

func (d *tableDice) headers() headers {
	h := headers{src: byte(d.IntN(2)), station: byte(d.IntN(2)), dstPort: uint16(d.IntN(2)), udp: d.oneIn(4)}
	if d.carrier == tablevisor.VLANID || d.oneIn(3) {
		h.vlan = 1
	}
	return h
}

func (d *tableDice) match() (m of.Match) {
	h, mask := d.headers(), 1+d.Uint64N(3)
	for _, fields := range []of.Match{
		{of.InPort.Is(d.port())}, {of.Metadata.Masked(d.Uint64N(4), mask)},
		{ipv4, of.IPv4Src.Is(of.IPv4{10, 0, 0, h.src})},
	} {
		if d.oneIn(3) {
			m = append(m, fields...)
		}
	}
	if d.carrier != tablevisor.EthDst && d.oneIn(4) {
		m = append(m, of.EthDst.Is(mac(h.station)))
	}
	if d.hasVLANs() && d.oneIn(5) {
		m = append(m, vlan(1))
	}
	return m
}

func (d *tableDice) actions(m of.Match, most int) (actions []of.Action) {
	_, isIP := of.EthType.Get(m)
	for range d.IntN(most + 1) {
		switch kind := d.IntN(10); {
		case kind < 3:
			actions = append(actions, to(d.port())...)
		case kind < 6:
			actions = append(actions, of.Output{
				Port: []of.PortNumber{of.PortIngress, of.PortFlood, of.PortController}[kind-3], MaxLength: of.WholePacket,
			})
		case kind == 6 && isIP:
			actions = append(actions, of.DecrementTTL{})
		case kind == 7 && isIP:
			actions = append(actions, of.SetField{Field: of.IPv4Src.Is(of.IPv4{10, 0, 0, byte(d.IntN(2))})})
		case d.carrier != tablevisor.EthDst:
			actions = append(actions, of.SetField{Field: of.EthDst.Is(mac(byte(d.IntN(2))))})
		}
	}
	return actions
}

func asks(a of.Action) bool {
	return a == of.Output{Port: of.PortController, MaxLength: of.WholePacket}
}

func (d *tableDice) change() *of.FlowMod {
	d.cookie++
	// With the check, no two rules are such that a switch may choose between them.
	m := &of.FlowMod{Table: of.TableID(d.IntN(chainTables)), Match: d.match(), Cookie: d.cookie, Flags: of.CheckOverlap}
	m.Priority = []of.Priority{2, 1, 10, 15, 20, 20, 20, 25, 40, 0xfffe, 0xffff}[d.IntN(11)]
	if d.oneIn(6) {
		m.Command, m.Flags = of.FlowModify+of.FlowCommand(d.IntN(4)), 0
	}
	if applied := d.actions(m.Match, 3); len(applied) > 0 {
		m.Instructions = append(m.Instructions, of.ApplyActions(applied))
	}
	goesOn := m.Table+1 < chainTables && !d.oneIn(5)
	if d.oneIn(6) {
		m.Instructions = append(m.Instructions, of.ClearActions{})
	}
	// Open vSwitch does not say which table and rule a packet-in from the set of actions is of.
	set := slices.DeleteFunc(d.actions(m.Match, 2), func(a of.Action) bool {
		_, outputs := a.(of.Output)
		return asks(a) || goesOn && (!outputs || !d.carries)
	})
	if len(set) > 0 {
		m.Instructions = append(m.Instructions, of.WriteActions(set))
	}
	if mask := d.Uint64N(4); goesOn && mask > 0 {
		m.Instructions = append(m.Instructions, of.WriteMetadata{Value: d.Uint64N(4) & mask, Mask: mask})
	}
	if goesOn {
		next := m.Table + 1 + of.TableID(d.IntN(chainTables-1-int(m.Table)))
		m.Instructions = append(m.Instructions, of.GotoTable{Table: next})
	}
	return m
}

// told leaves out the address that the carrier overwrites.
func (d *tableDice) told(o outcome, ins []*of.PacketIn) (lines []string) {
	show := func(frame []byte) string {
		frame = slices.Clone(frame)
		if at, is := map[tablevisor.Carrier]int{tablevisor.EthDst: 0, tablevisor.EthSrc: 6}[d.carrier]; is {
			clear(frame[at : at+6])
		}
		return fmt.Sprintf("%x, %d bytes", frame[:48], len(frame))
	}
	for port, frames := range o[1:] {
		for _, frame := range frames {
			lines = append(lines, fmt.Sprint("port ", 1+port, " ", show(frame)))
		}
	}
	for _, m := range ins {
		metadata, _ := of.Metadata.Get(m.Context)
		lines = append(lines, fmt.Sprint("from ", m.InPort, " table ", m.Table, " cookie ", m.Cookie,
			" metadata ", metadata, " ", show(m.Data)))
	}
	slices.Sort(lines)
	return lines
}

func listed(p peer) (lines []string) {
	for _, f := range p.flows() {
		next := slices.DeleteFunc(slices.Clone(f.Instructions), func(in of.Instruction) bool {
			_, goes := in.(of.GotoTable)
			return !goes
		})
		lines = append(lines, fmt.Sprint(f.Cookie, f.Table, f.Priority, len(f.Match), len(f.Instructions), next))
	}
	slices.Sort(lines)
	return lines
}

func TestAPipelineDoesWhatOneBridgeWithManyTablesDoes(t *testing.T) {
	for carrier, shape := range chainShapes {
		t.Run(string(carrier), func(t *testing.T) {
			t.Parallel()
			c := newChain(t, "carrier: "+string(carrier)+shape)
			one := newBridge(t, c.ovs, "one", of.Version13, len(c.config.Ports))
			// The bridge would flood to its own port too.
			one.configure(of.PortLocal, of.PortNoForward)
			wiring, delivered := c.entries(), 0
			for seed := range uint64(3 * *rounds) {
				d := &tableDice{
					Rand: rand.New(rand.NewPCG(seed, uint64(*firstScript))), ports: len(c.config.Ports), carrier: carrier,
					carries: c.config.WrittenOutputs,
				}
				for range 4 {
					d.writeBoth(t, c, one)
					delivered += d.sendBoth(t, c, one)
				}
				c.do(&of.FlowMod{Command: of.FlowDelete, Table: of.AllTables})
				one.clear()
				want(t, "the entries that are left", c.entries(), wiring)
			}
			if t.Log(delivered, "deliveries"); delivered < 100 {
				t.Error("too few were compared")
			}
		})
	}
}

func (d *tableDice) writeBoth(t *testing.T, c *chain, one *bridge) {
	for range 12 {
		m := d.change()
		if err := c.try(m); err == nil {
			one.do(m)
		} else if !errors.Is(err, of.ErrOverlap) {
			t.Fatalf("%+v: %s", m, c.Status().LastRefusal)
		}
	}
	// After a miss, Open vSwitch carries out the set of actions, though OpenFlow drops the packet.
	for table := of.TableID(1); d.carries && table < chainTables; table++ {
		c.do(in(table, 0, nil, of.ClearActions{}))
		one.do(in(table, 0, nil, of.ClearActions{}))
	}
	want(t, "the rules", listed(c.peer), listed(one.peer))
}

func (d *tableDice) sendBoth(t *testing.T, c *chain, one *bridge) (delivered int) {
	for range 10 {
		port, h := int(d.port()), d.headers()
		var m of.Message = arriving(port, h.frame())
		var got outcome
		if d.oneIn(4) {
			actions := slices.DeleteFunc(d.actions(nil, 2), asks)
			m = &of.PacketOut{InPort: of.PortNumber(port), Data: h.frame(), Actions: append(actions, to(of.PortTable)...)}
			c.do(m)
			got = c.collect()
		} else {
			got = c.inject(port, h.frame())
		}
		if got, wanted := d.told(got, c.packetIns()), d.told(one.drainWithPacketIns(m)); !slices.Equal(got, wanted) {
			t.Fatalf("%+v:\ngot  %q\nwant %q\n%s", m, got, wanted, c.ovs.Run("ovs-ofctl", "-O OpenFlow13 dump-flows one"))
		} else {
			delivered += len(got)
		}
	}
	return delivered
}
