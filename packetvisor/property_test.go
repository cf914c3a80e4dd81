package packetvisor_test

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"lightloom/internal/testenv"
	of "lightloom/openflow"
	"lightloom/packetvisor"
	"lightloom/packetvisor/flowspace"
)

// The packets of the property differ in so few ways that the test can go through them all.
var (
	someVLANs = []uint16{0, 10, 11, 12}
	somePorts = []uint16{80, 81, 82}
)

const someSources, someStations = 6, 2

type arrival struct {
	port int
	headers
}

var everyArrival = arrivalsOf([]int{1, 2, 3, 4, 5}, someVLANs, 0)

// arrivalsOf goes so many values beyond those that rules have of the other fields.
func arrivalsOf(ports []int, vlans []uint16, beyond byte) (all []arrival) {
	sources, stations := someSources+beyond, someStations+beyond
	for _, port := range ports {
		for _, id := range vlans {
			for i := range sources * stations {
				h := headers{vlan: id, src: i % sources, station: i / sources, udp: true, dstPort: somePorts[0]}
				all, h.udp = append(all, arrival{port, h}), false
				for _, h.dstPort = range somePorts {
					all = append(all, arrival{port, h})
				}
			}
		}
	}
	return all
}

// span is a range of a field, or is nil for any value.
type span []int

func (s span) has(value int) bool { return s == nil || s[0] <= value && value <= s[1] }

func (s span) text(name, prefix string) string {
	if s == nil {
		return ""
	}
	return fmt.Sprintf(" %s=%s%d-%[2]s%[4]d", name, prefix, s[0], s[1])
}

// box is a match that the test can apply without the algebra.
type box struct{ port, vlan, src, station, tcpDst span }

func (b box) has(p arrival) bool {
	return b.port.has(p.port) && b.vlan.has(int(p.vlan)) && b.src.has(int(p.src)) && b.station.has(int(p.station)) &&
		(b.tcpDst == nil || !p.udp && b.tcpDst.has(int(p.dstPort)))
}

func drawBox(t *rapid.T, ranges bool) box {
	draw := func(low, high int) span {
		if rapid.IntRange(0, 2).Draw(t, "open") > 0 {
			return nil
		}
		from := rapid.IntRange(low, high).Draw(t, "from")
		if !ranges {
			high = from
		}
		return span{from, rapid.IntRange(from, high).Draw(t, "to")}
	}
	b := box{draw(1, portCount), draw(9, 12), draw(0, someSources-1), draw(0, someStations-1), draw(80, 82)}
	if b.vlan != nil && b.vlan[0] == 9 {
		b.vlan = span{0, 0}
	}
	return b
}

func (b box) String() string {
	return b.port.text("in_port", "") + b.vlan.text("vlan", "") + b.src.text("ip_src", "10.0.0.") +
		b.station.text("eth_dst", "02:00:00:00:00:0") + b.tcpDst.text("tcp_dst", "")
}

func (b box) match() (m of.Match) {
	add := func(s span, field func(int) of.Field) {
		if s != nil {
			m = append(m, field(s[0]))
		}
	}
	add(b.port, func(n int) of.Field { return of.InPort.Is(of.PortNumber(n)) })
	add(b.station, func(n int) of.Field { return of.EthDst.Is(mac(byte(n))) })
	if b.src != nil || b.tcpDst != nil {
		m = append(m, ipv4)
	}
	add(b.vlan, func(n int) of.Field { return of.VLANID.Is(uint16(min(n, 1)*0x1000 + n)) })
	add(b.tcpDst, func(int) of.Field { return tcp })
	add(b.src, func(n int) of.Field { return of.IPv4Src.Is(of.IPv4{10, 0, 0, byte(n)}) })
	add(b.tcpDst, func(n int) of.Field { return of.TCPDst.Is(uint16(n)) })
	return m
}

// world is a sliced bridge, and what the test knows of it. Each slice's flows are also tried on a bridge alone.
type world struct {
	*rig
	t     *rapid.T
	alone *bridge
	boxes map[*flowspace.Rule]box
	// written has each slice's flows by their priorities, which differ.
	written map[*tenant]map[of.Priority]written
}

type written struct {
	box
	mod      *of.FlowMod
	rewrites bool
}

// decide goes through the rules one by one.
func (w *world) decide(p arrival) (owner *tenant, readers []flowspace.SliceID) {
	for _, rule := range w.rules {
		if w.boxes[rule].has(p) {
			if readers = append(readers, rule.Readers...); len(rule.Writers) > 0 {
				return w.tenants[rule.Writers[0]-1], readers
			} else if !rule.Watch {
				break
			}
		}
	}
	return nil, readers
}

func (w *world) ownsAny(s *tenant, selects func(arrival) bool) bool {
	return slices.ContainsFunc(everyArrival, func(p arrival) bool {
		if !selects(p) {
			return false
		}
		owner, _ := w.decide(p)
		return owner == s
	})
}

func (w *world) addRule() {
	rule := flowspace.Rule{Priority: rapid.Int64Range(1, 4).Draw(w.t, "rank")}
	switch id := []flowspace.SliceID{w.someTenant().ID}; rapid.IntRange(0, 7).Draw(w.t, "access") {
	case 6:
		rule.Readers, rule.Watch = id, true
	case 7:
	default:
		rule.Writers = id
	}
	b := drawBox(w.t, true)
	slices.SortFunc(w.rules, func(a, b *flowspace.Rule) int { return cmp.Compare(a.ID, b.ID) })
	w.boxes[w.rule(rule, b.String())] = b
	w.afterRules()
}

func (w *world) removeRule() {
	if len(w.rules) > len(w.tenants) {
		// The first rule of each slice stays, and with it its connection.
		later := slices.DeleteFunc(slices.Clone(w.rules),
			func(r *flowspace.Rule) bool { return r.ID <= int64(len(w.tenants)) })
		w.withdraw(rapid.SampledFrom(later).Draw(w.t, "rule"))
		w.afterRules()
	}
}

// afterRules lets a flow go only if nothing is left of it, or if it rewrites.
func (w *world) afterRules() {
	slices.SortFunc(w.rules, flowspace.Order)
	for s, flows := range w.written {
		listed := s.ownFlows()
		for priority, f := range flows {
			if slices.ContainsFunc(listed, func(stats of.FlowStats) bool { return stats.Priority == priority }) {
				continue
			} else if delete(flows, priority); !f.rewrites && w.ownsAny(s, f.has) {
				w.t.Fatalf("slice %d has lost its flow %v", s.ID, f.box)
			}
		}
		want(w.t, "the number of flows", len(listed), len(flows))
	}
}

// ownFlows leaves out those that the slice only watches, which have no cookie.
func (s *tenant) ownFlows() []of.FlowStats {
	return slices.DeleteFunc(s.flows(), func(f of.FlowStats) bool { return f.Cookie == 0 })
}

func (w *world) someTenant() *tenant {
	return w.tenants[rapid.IntRange(0, len(w.tenants)-1).Draw(w.t, "slice")]
}

func (w *world) drawActions(b box) (actions []of.Action, rewrites bool) {
	switch n := rapid.IntRange(0, 2).Draw(w.t, "value"); rapid.IntRange(0, 9).Draw(w.t, "rewrite") {
	case 0:
		actions = append(actions, of.SetField{Field: of.EthDst.Is(mac(byte(n % 2)))})
	case 1, 2:
		if b.vlan != nil && b.vlan[0] == 0 && w.version == of.Version13 {
			actions = append(actions, of.PushVLAN{EthType: 0x8100})
		}
		if b.vlan != nil || w.version == of.Version10 {
			actions = append(actions, of.SetField{Field: vlan(uint16(10 + n))})
		}
	case 3:
		if b.vlan != nil && b.vlan[0] != 0 {
			actions = append(actions, of.PopVLAN{})
		}
	case 4, 5:
		if b.src != nil {
			actions = append(actions, of.SetField{Field: of.IPv4Src.Is(of.IPv4{10, 0, 0, byte(2 * n)})})
		}
	}
	ports := []of.PortNumber{of.PortFlood, of.PortAll, of.PortController, of.PortIngress, 1, 2, 3, 4, 5}
	return append(actions, to(rapid.SliceOfN(rapid.SampledFrom(ports), 0, 2).Draw(w.t, "ports")...)...), len(actions) > 0
}

func (w *world) addFlow() {
	s, f := w.someTenant(), written{box: drawBox(w.t, false)}
	priority := of.Priority(rapid.SampledFrom([]int{1, 2, 3, 100, 0x7fff, 0x8000, 0x8001, 0xfffe, 0xffff}).Draw(w.t,
		"priority"))
	if old, taken := w.written[s][priority]; taken {
		f.box = old.box
	}
	actions, rewrites := w.drawActions(f.box)
	f.mod, f.rewrites = flow(priority, f.match(), actions...), rewrites
	f.mod.Cookie = 1
	switch err := s.try(f.mod); {
	case err == nil:
		w.written[s][priority] = f
	case errors.Is(err, of.ErrBadActionArgument) && w.mayEscape(s, f.box, actions):
	case errors.Is(err, of.ErrFlowModNotPermitted) && !w.ownsAny(s, f.has):
	case errors.Is(err, of.ErrBadOutPort) && w.namesDoubtfulPort(s, actions):
	default:
		w.t.Fatalf("slice %d was refused %v, %+v: %v", s.ID, f.box, actions, err)
	}
}

// mayEscape reports whether some actions take one of a slice's packets out of its flowspace. It also tries the values
// that no rule has.
func (w *world) mayEscape(s *tenant, b box, actions []of.Action) bool {
	for _, p := range arrivalsOf([]int{1, 2, 3, 4, 5, 6, 9}, []uint16{0, 10, 11, 12, 13, 100, 101, 102}, 1) {
		if !b.has(p) {
			continue
		} else if owner, _ := w.decide(p); owner != s {
			continue
		}
		for _, action := range actions {
			set, _ := action.(of.SetField)
			if id, is := of.VLANID.Of(set.Field); is || action == (of.PopVLAN{}) {
				p.vlan = id &^ of.VLANPresent
			} else if address, is := of.EthDst.Of(set.Field); is {
				p.station = address[5]
			} else if address, is := of.IPv4Src.Of(set.Field); is {
				p.src = address[3]
			}
		}
		if owner, _ := w.decide(p); owner != s {
			return true
		}
	}
	return false
}

// sendOwn has a slice send any packet. What leaves is its own, and leaves by its own ports.
func (w *world) sendOwn() {
	s, p := w.someTenant(), rapid.SampledFrom(everyArrival).Draw(w.t, "packet")
	actions, _ := w.drawActions(box{vlan: span{int(p.vlan)}, src: span{}})
	actions = slices.DeleteFunc(actions, func(a of.Action) bool { return a == to(of.PortController)[0] })
	_ = s.try(&of.PacketOut{InPort: of.PortNumber(p.port), Data: p.frame(), Actions: actions})
	for port, frames := range w.drain() {
		for _, frame := range frames {
			h := headersOf(frame)
			isOwn := slices.ContainsFunc([]int{1, 2, 3, 4, 5, 6}, func(in int) bool {
				owner, _ := w.decide(arrival{in, h})
				return owner == s
			})
			if !isOwn || !w.hasPort(s, port) {
				w.t.Fatalf("slice %d has sent %+v out of port %d", s.ID, h, port)
			}
		}
	}
}

func (w *world) hasPort(s *tenant, port int) bool {
	return slices.ContainsFunc(w.rules, func(r *flowspace.Rule) bool {
		return r.Allows(s.ID) &&
			w.boxes[r].port.has(port)
	})
}

// namesDoubtfulPort reports whether the slice lacks some VLAN on a port that the actions name.
func (w *world) namesDoubtfulPort(s *tenant, actions []of.Action) bool {
	return slices.ContainsFunc(actions, func(action of.Action) bool {
		out, is := action.(of.Output)
		return is && out.Port <= portCount && slices.ContainsFunc(someVLANs, func(id uint16) bool {
			return !w.hasSegment(s, int(out.Port), id)
		})
	})
}

func (w *world) hasSegment(s *tenant, port int, id uint16) bool {
	return w.ownsAny(s, func(p arrival) bool { return p.port == port && p.vlan == id })
}

// mayHaveSegment also tries the values that no rule has.
func (w *world) mayHaveSegment(s *tenant, port int, id uint16) bool {
	return slices.ContainsFunc(arrivalsOf([]int{port}, []uint16{id}, 1), func(p arrival) bool {
		owner, _ := w.decide(p)
		return owner == s
	})
}

func (w *world) deleteFlows() {
	s, b := w.someTenant(), drawBox(w.t, false)
	mod := &of.FlowMod{Command: of.FlowDelete, Table: of.AllTables, Match: b.match()}
	w.loadAlone(s)
	s.do(mod)
	w.alone.do(mod)
	left := w.alone.flows()
	for priority := range w.written[s] {
		if !slices.ContainsFunc(left, func(stats of.FlowStats) bool { return stats.Priority == priority }) {
			delete(w.written[s], priority)
		}
	}
	want(w.t, "the number of flows", len(s.ownFlows()), len(left))
}

func (w *world) loadAlone(s *tenant) {
	mods := []of.Message{&of.FlowMod{Command: of.FlowDelete, Table: of.AllTables}}
	for _, f := range w.written[s] {
		mods = append(mods, f.mod)
	}
	w.alone.do(mods...)
}

func (w *world) sendPacket() {
	p := rapid.SampledFrom(everyArrival).Draw(w.t, "packet")
	owner, _ := w.decide(p)
	got, alone := w.inject(p.port, p.frame()), make(outcome, 1+portCount)
	if owner != nil {
		w.loadAlone(owner)
		alone = w.alone.inject(p.port, p.frame())
	}
	for port := 1; port <= portCount; port++ {
		w.comparePort(owner, p, port, got[port], alone[port])
	}
	for _, s := range w.tenants {
		var seen [][]byte
		for _, in := range pending[*of.PacketIn](s.peer) {
			seen = append(seen, in.Data)
			if its, readers := w.decide(arrival{p.port, headersOf(in.Data)}); its != s && !slices.Contains(readers, s.ID) {
				w.t.Fatalf("slice %d has seen %+v", s.ID, headersOf(in.Data))
			}
		}
		if _, readers := w.decide(p); s != owner && slices.Contains(readers, s.ID) && len(seen) == 0 &&
			slices.ContainsFunc(alone[0], func(frame []byte) bool { return headersOf(frame) == p.headers }) {
			w.t.Fatalf("slice %d has not seen %+v", s.ID, p)
		} else if s == owner {
			want(w.t, fmt.Sprintf("the packet-ins of %+v", p), seen, alone[0])
		}
	}
}

func (w *world) comparePort(owner *tenant, p arrival, port int, got, alone [][]byte) {
	for _, frame := range got {
		h := headersOf(frame)
		if !slices.ContainsFunc(alone, func(other []byte) bool { return bytes.Equal(frame, other) }) {
			w.t.Fatalf("%+v left by port %d as %+v, which its owner's flows alone do not do", p, port, h)
		}
		here, _ := w.decide(arrival{p.port, h})
		if there, _ := w.decide(arrival{port, h}); here != owner && there != owner {
			w.t.Fatalf("%+v left by port %d as %+v, which is not its owner's", p, port, h)
		}
		if !w.hasPort(owner, port) {
			w.t.Fatalf("%+v left by port %d, which its owner does not have", p, port)
		}
		if w.version == of.Version13 && port != p.port && !w.mayHaveSegment(owner, port, h.vlan) {
			w.t.Fatalf("%+v left by port %d as %+v, where that VLAN is not its owner's", p, port, h)
		}
	}
	if len(alone) > 0 && w.hasSegment(owner, port, headersOf(alone[0]).vlan) {
		want(w.t, fmt.Sprintf("the frames of %+v at port %d", p, port), len(got), len(alone))
	}
}

func TestASliceGetsInItsFlowspaceWhatItWouldAloneAndNothingOutside(t *testing.T) {
	ovs := testenv.StartVswitch(t)
	for _, version := range bothVersions {
		t.Run(version.String(), func(t *testing.T) {
			sliced := newBridge(t, ovs, fmt.Sprint("s", int(version)), version, portCount)
			alone := newBridge(t, ovs, fmt.Sprint("a", int(version)), version, portCount)
			rapid.Check(t, func(rt *rapid.T) {
				w := &world{
					rig: sliced.newRig(t, rt), t: rt, alone: alone, boxes: map[*flowspace.Rule]box{},
					written: map[*tenant]map[of.Priority]written{},
				}
				defer func() { w.close() }()
				alone.t = rt
				w.play()
			})
		})
	}
}

func (w *world) play() {
	for i := range 3 {
		// No packet of the test has this VLAN, and no rule outranks these.
		s := w.slice(packetvisor.Terms{})
		w.boxes[s.allow(9, fmt.Sprint("in_port=9 vlan=", 100+i))] = box{port: span{9, 9}, vlan: span{100 + i, 100 + i}}
		s.accept()
		w.written[s] = map[of.Priority]written{}
	}
	for range rapid.IntRange(1, 5).Draw(w.t, "rules") {
		w.addRule()
	}
	for range 3 {
		for range 6 {
			w.addFlow()
		}
		switch rapid.IntRange(0, 5).Draw(w.t, "change") {
		case 0, 1:
			w.addRule()
		case 2:
			w.removeRule()
		case 3:
			w.deleteFlows()
		case 4:
			w.restart()
			want(w.t, "flow-mods after a restart", w.status().Sent[of.TypeFlowMod], 0)
		}
		for range 5 {
			w.sendPacket()
		}
		w.sendOwn()
	}
}
