package packetvisor_test

import (
	"encoding/binary"
	"net"
	"slices"
	"sync"
	"testing"

	of "lightloom/openflow"
	"lightloom/packetvisor"
)

// saboteur has a real switch refuse some of a hypervisor's writes, by giving them a command that there is not.
type saboteur struct {
	mu sync.Mutex
	// left is how many more it spoils of those that it picks.
	left  int
	picks func(of.Message) bool
}

const forGood = 1 << 30

func (s *saboteur) spoil(count int, picks func(of.Message) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.left, s.picks = count, picks
}

func (s *saboteur) awaitDone(t failer) {
	t.Helper()
	await(t, "the writes have been refused", func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.left == 0
	})
}

func (s *saboteur) wrap(conn net.Conn) net.Conn { return &sabotaged{Conn: conn, by: s} }

type sabotaged struct {
	net.Conn
	by   *saboteur
	rest []byte
}

func (c *sabotaged) Write(b []byte) (int, error) {
	const flowMod, groupMod, meterMod = 14, 15, 29
	commandAt := map[byte]int{flowMod: 25, groupMod: 9, meterMod: 9}
	var whole []byte
	c.by.mu.Lock()
	for c.rest = append(c.rest, b...); len(c.rest) >= of.HeaderLength; {
		size := int(binary.BigEndian.Uint16(c.rest[2:]))
		if size > len(c.rest) {
			break
		} else if at := commandAt[c.rest[1]]; at > 0 && c.by.left > 0 && c.by.picks(must(of.Decode(c.rest[:size]))) {
			c.rest[at], c.by.left = 0x7f, c.by.left-1
		}
		whole, c.rest = append(whole, c.rest[:size]...), c.rest[size:]
	}
	c.by.mu.Unlock()
	_, err := c.Conn.Write(whole)
	return len(b), err
}

func anyWrite(of.Message) bool { return true }

func deletions(m of.Message) bool {
	switch m := m.(type) {
	case *of.GroupMod:
		return m.Command == of.GroupDelete
	case *of.MeterMod:
		return m.Command == of.MeterDelete
	}
	return m.(*of.FlowMod).Command >= of.FlowDelete
}

func ofType(t of.Type) func(of.Message) bool { return func(m of.Message) bool { return m.Type() == t } }

// drops picks the entries that do nothing, as guards do.
func drops(m of.Message) bool {
	mod, is := m.(*of.FlowMod)
	return is && mod.Command == of.FlowAdd && len(mod.Instructions) == 0
}

func TestNothingStaysWrongAfterASwitchHasRefusedAHypervisor(t *testing.T) {
	t.Parallel()
	f := newFabric(t, startStackingVswitch(t), "s", 1, meshSize+4)
	for name, run := range map[string]func(*testing.T, *lab){
		"a guard that is taken at a later try costs no flow":   guardsAreTriedAgain,
		"a guard that has been given up comes back":            guardsComeBack,
		"a slice's flow outlasts one refusal while it moves":   movingFlowsGetASecondTry,
		"a slice's groups and meters are deleted in the end":   settingsAreDeleted,
		"a slice's group loses the port that the slice has":    groupsAreRewritten,
		"a slice gets its meter":                               policersAreTriedAgain,
		"a network's rules outlast any one refusal at a start": networksOutlastARefusal,
		"a network is wired in the end, and says so":           networksAreWired,
		"a network leaves nothing behind":                      networksLeaveWhole,
	} {
		t.Run(name, func(t *testing.T) { run(t, f.newLab(t)) })
	}
}

func (l *lab) awaitGuards() {
	await(l.t, "all rules have their guards", func() bool { return len(l.status().Unguarded) == 0 })
}

func guardsAreTriedAgain(t *testing.T, l *lab) {
	b := l.owner(1, "")
	b.do(flow(1, nil, to(2)...))
	l.saboteur.spoil(2, drops)
	l.owner(2, "vlan=10")
	l.saboteur.awaitDone(t)
	l.awaitGuards()
	l.wantPorts(1, headers{vlan: 10})
	l.wantPorts(1, headers{}, 2)
}

func guardsComeBack(_ *testing.T, l *lab) {
	b := l.owner(1, "")
	b.do(with(flow(1, nil, to(2)...), func(m *of.FlowMod) { m.Flags = of.SendFlowRemoved }))
	l.saboteur.spoil(forGood, drops)
	l.owner(2, "vlan=10")
	next[*of.FlowRemoved](b.peer)
	b.wantRefusal(of.ErrFlowModNotPermitted, flow(1, nil, to(2)...))
	l.saboteur.spoil(0, nil)
	l.awaitGuards()
	b.do(flow(1, nil, to(2)...))
	l.wantPorts(1, headers{vlan: 10})
}

func movingFlowsGetASecondTry(t *testing.T, l *lab) {
	a := l.owner(2, "vlan=10")
	a.do(flow(1, nil, to(2)...))
	l.saboteur.spoil(1, anyWrite)
	l.owner(1, "")
	l.saboteur.awaitDone(t)
	a.do(&of.BarrierRequest{})
	l.wantPorts(1, headers{vlan: 10}, 2)
}

func settingsAreDeleted(t *testing.T, l *lab) {
	a := l.owner(1, "vlan=10")
	before := l.holdings()
	add := []of.Message{groupOf(of.GroupAdd, 1, to(2)), meterOf(of.MeterAdd, 1), flow(1, nil, to(2)...)}
	remove := []of.Message{
		&of.FlowMod{Command: of.FlowDelete}, groupOf(of.GroupDelete, 1), meterOf(of.MeterDelete, 1),
	}
	l.saboteur.spoil(forGood, deletions)
	a.do(slices.Concat(add, remove, add, remove)...) // What is still on the switch is not in the way.
	want(t, "what is left meanwhile", l.holdings(), holdings{before.entries + 1, 2, 2})
	l.saboteur.spoil(0, nil)
	await(t, "all is gone", func() bool { return l.holdings() == before })
}

func groupsAreRewritten(t *testing.T, l *lab) {
	a := l.owner(1, "in_port=1-2")
	third := a.allow(1, "in_port=3")
	a.do(groupOf(of.GroupAdd, 1, to(2), to(3)), flow(1, nil, of.Group{ID: 1}))
	l.saboteur.spoil(1, ofType(of.TypeGroupMod))
	l.withdraw(third)
	l.saboteur.awaitDone(t)
	await(t, "port 3 gets nothing", func() bool { return slices.Equal(l.inject(1, web.frame()).ports(), []int{2}) })
}

func policersAreTriedAgain(t *testing.T, l *lab) {
	a := l.owner(1, "in_port=1-2")
	a.do(flow(1, nil, to(2)...))
	l.saboteur.spoil(1, ofType(of.TypeMeterMod))
	a.change(func(s *packetvisor.Slice) { s.MaxKbps = 1e6 })
	l.saboteur.awaitDone(t)
	lacksMeter := func(e of.FlowStats) bool { _, has := e.Instructions[0].(of.Meter); return !has }
	await(t, "the slice is policed", func() bool {
		return l.status().Guests[a.ID].Unpoliced == nil && l.holdings().meters == 1 &&
			!slices.ContainsFunc(l.entries(), lacksMeter)
	})
	l.wantPorts(1, web, 2)
}

func networksOutlastARefusal(t *testing.T, l *lab) {
	c := l.admit(solo(1))
	c.switches[1].do(groupOf(of.GroupAdd, 1, to(2)), meterOf(of.MeterAdd, 1),
		in(0, 1, from(alice), of.Meter{ID: 1}, of.ApplyActions{of.Group{ID: 1}}))
	whole := l.holdings()
	for nth := range whole.entries + whole.groups + whole.meters {
		l.stop()
		l.clear()
		l.saboteur.spoil(1, func(of.Message) bool { nth--; return nth < 0 })
		l.restart()
		l.saboteur.awaitDone(t)
		await(t, "the bridge is filled", func() bool { return l.holdings() == whole })
		want(t, "the rules and the deliveries", []int{len(c.rules()), len(c.send(parcel{alice, web.frame()}))}, []int{1, 1})
	}
}

func networksAreWired(t *testing.T, l *lab) {
	trouble := func() string { return l.Translator().Reports()[1].Networks[1].Trouble }
	l.saboteur.spoil(forGood, anyWrite)
	c := l.admit(solo(1))
	want(t, "whether the refusal is told", trouble() != "", true)
	l.saboteur.spoil(0, nil)
	await(t, "the trouble is over", func() bool { return trouble() == "" })
	c.switches[1].do(flow(1, from(alice), to(of.PortFlood)...))
	want(t, "the deliveries", len(c.send(parcel{alice, web.frame()})), 1)
}

func networksLeaveWhole(t *testing.T, l *lab) {
	before := l.holdings()
	c := l.admit(solo(1))
	c.switches[1].do(meterOf(of.MeterAdd, 1), flow(1, from(alice), to(2)...))
	l.saboteur.spoil(forGood, deletions)
	l.dismiss(c)
	l.saboteur.spoil(0, nil)
	await(t, "all is gone", func() bool { return l.holdings() == before })
}

func TestNothingStaysWrongAfterASwitchHasRefusedAPipeline(t *testing.T) {
	t.Parallel()
	var s saboteur
	c := newChain(t, threeTables)
	b := c.bridges["b"]
	wired := len(b.flows())
	reconnect := func() {
		c.sockets["b"].Close()
		c.awaitPorts(false)
		c.connect("b")
		c.awaitPorts(true)
	}
	c.wrap = s.wrap
	c.do(in(0, 1, nil, goTo(1)), in(1, 2, nil, of.ApplyActions(to(3))))
	filled := len(b.flows())

	b.do(flow(9, of.Match{of.InPort.Is(77)}))
	s.spoil(1, deletions)
	reconnect()
	s.awaitDone(t)
	await(t, "the stranger is gone", func() bool { return len(b.flows()) == filled })

	b.clear()
	s.spoil(1, func(m of.Message) bool { return uint32(m.(*of.FlowMod).Cookie) != 0 })
	reconnect()
	s.awaitDone(t)
	want(t, "the rules", len(c.flows()), 2)
	c.wantPorts(1, web, 3)

	s.spoil(1, deletions)
	c.do(&of.FlowMod{Command: of.FlowDelete, Table: 1})
	s.awaitDone(t)
	await(t, "the rule is gone", func() bool { return len(b.flows()) == wired })
}
