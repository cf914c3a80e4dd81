package bgpls

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"lightloom/controller/internal/bgpls/internal/message"
)

func TestFalseAndMalformedRoutesAreRejectedAndTheSessionStays(t *testing.T) {
	t.Parallel()
	own := nodeReport(NodeID{AS: strangerAS, Router: "0000.0000.0001"}, "")
	badOrigin := route(subnet(9), strangerAS)
	badOrigin[message.HeaderSize+7] = 9
	for words, bad := range map[string][]byte{
		"AS 65250 claims node " + nodeOf(1, 0).String(): nodeReport(nodeOf(1, 0), "false").by(strangerAS),
		"AS 65250 claims node " + nodeOf(2, 9).String(): nodeReport(nodeOf(2, 9), "false").by(strangerAS),
		"10.2.3.0/24, which lies within our own":        route(netip.MustParsePrefix("10.2.3.0/24"), strangerAS),
		"must begin with the neighbour's AS 65250":      nodeReport(nodeOf(1, 0), "false").by(asOf(1)),
		"TLV 1089 cannot have 3 bytes":                  report{own.nlri, tlv(1089, "000000")}.by(strangerAS),
		"has no router id":                              report{tlv(1, "020000000000000000", tlv(256)), ""}.by(strangerAS),
		"attribute 1, of 1 bytes, is malformed":         badOrigin,
	} {
		t.Run(words, func(t *testing.T) {
			w, s := besideStranger(t, 0)
			s.connect()
			s.send(bad, route(subnet(1), strangerAS))
			w[1].awaitComplaint("stranger", words)
			w[0].await(func() string { return unless(len(w[0].network(strangerAS).Routes) > 0, "the good route is missing") })
			w.checkUnharmed()
			if n := w[0].network(strangerAS); len(n.Nodes) != 0 || len(n.Routes) != 1 {
				t.Errorf("this was passed on: %+v", n)
			}
			got := w[1].session("stranger")
			want := Session{
				Name: "stranger", State: StateEstablished, Since: got.Since, Routes: 1, Rejected: 1, Trouble: got.Trouble,
			}
			if got != want || got.Trouble == "" {
				t.Errorf("%+v", got)
			}
		})
	}
}

func TestANeighboursWordOnItselfBeatsAForgedPath(t *testing.T) {
	t.Parallel()
	w := newWorld(t, 2, 2, line)
	liar, victim := newStranger(w[1], "a liar", strangerAS), newStranger(w[1], "victim", 65251)
	w[1].meet(w[0].asNeighbour(), liar.neighbour(), victim.neighbour())
	true1, false2 := NodeID{AS: 65251, Router: "0000.0000.0001"}, NodeID{AS: 65251, Router: "0000.0000.0002"}
	victim.connect()
	victim.send(nodeReport(true1, "true").by(65251, 65251, 65251), endOfRIB(message.LinkState))
	liar.connect()
	liar.send(nodeReport(true1, "false").by(strangerAS, 65251), nodeReport(false2, "false").by(strangerAS, 65251))
	w[1].awaitComplaint("a liar", "node 0000.0000.0002 of AS 65251, of which that AS, our neighbour, says nothing")
	for _, i := range w {
		i.awaitGraph(65251, Graph{Nodes: []Node{{ID: true1, Name: "true"}}})
	}
}

func TestAMalformedMessageEndsOnlyItsSession(t *testing.T) {
	t.Parallel()
	w, s := besideStranger(t, 0)
	for code, bad := range map[message.Code][]byte{
		message.NotSynchronised:      make([]byte, 19),
		message.BadAttributeList:     message.New(message.TypeUpdate, unhex("0000 0004 4001 09 00")),
		message.BadOptionalAttribute: message.New(message.TypeUpdate, unhex("0000 000a 800f07 400447 0001 0009")),
		message.OutOfTurn:            s.open.Message(),
	} {
		s.connect()
		s.send(route(subnet(1), strangerAS))
		awaitSubnets(w[0], strangerAS, false, "[172.16.0.1/32]")
		s.send(bad)
		s.awaitNotice(code)
		awaitSubnets(w[0], strangerAS, false, "[]")
	}
	w[1].awaitComplaint("stranger", "")
	w.checkUnharmed()
}

func TestABadOpenIsRefusedWithItsReason(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1)
	s := newStranger(i, "stranger", strangerAS)
	i.meet(s.neighbour())
	for _, c := range []struct {
		code  message.Code
		spoil func(*message.Open)
	}{
		{message.BadAS, func(o *message.Open) { o.AS++ }},
		{message.BadHoldTime, func(o *message.Open) { o.Hold = 0 }},
		{message.BadHoldTime, func(o *message.Open) { o.Hold = time.Second }},
		{message.BadIdentifier, func(o *message.Open) { o.ID = netip.IPv4Unspecified() }},
		{message.UnsupportedCapability, func(o *message.Open) { o.AS = 0 }},
		{message.UnsupportedCapability, func(o *message.Open) { o.Families = []message.Family{25<<16 | 70} }},
	} {
		open := s.open
		c.spoil(&open)
		s.knock(open.Message())
		s.awaitNotice(c.code)
	}
	s.connect()
}

func TestTooManyRoutesCloseOnlyThatSessionForAWhile(t *testing.T) {
	t.Parallel()
	w, s := besideStranger(t, 3)
	s.connect()
	s.send(route(subnet(1), strangerAS), route(subnet(2), strangerAS), route(subnet(3), strangerAS))
	awaitSubnets(w[0], strangerAS, false, "[172.16.0.1/32 172.16.0.2/32 172.16.0.3/32]")
	s.send(route(subnet(4), strangerAS))
	s.awaitNotice(message.TooManyPrefixes)
	w[1].awaitComplaint("stranger", "it is damped for 80ms, after flap 1: it has originated more than 3 routes")
	awaitSubnets(w[0], strangerAS, false, "[]")
	s.connect()
	s.send(route(subnet(4), strangerAS))
	awaitSubnets(w[0], strangerAS, false, "[172.16.0.4/32]")
	w.checkUnharmed()
}

func TestALimitAppliesAtOnceAndRaisingItEndsTheWait(t *testing.T) {
	t.Parallel()
	a, b := newIsland(t, 1, func(c *Config) { c.pace.penalty = time.Hour }), newIsland(t, 2)
	b.export(sample(2, 2))
	world{a, b}.join(line)
	a.awaitGraph(asOf(2), b.graph)
	limited := b.asNeighbour()
	limited.MaxPrefixes = 9
	a.meet(limited)
	a.awaitSession(nameOf(2), func(s Session) bool { return s.State == StateDamped && s.Nodes == 0 })
	b.awaitComplaint(nameOf(1), "maximum number of prefixes reached")
	limited.MaxPrefixes = 10
	a.meet(limited)
	a.awaitGraph(asOf(2), b.graph)
}

func TestAFloodFromAfarEndsNoSessionOnItsWay(t *testing.T) {
	t.Parallel()
	w, s := besideStranger(t, 0)
	limited := w[1].asNeighbour()
	limited.MaxPrefixes = 20
	w[0].meet(limited)
	s.connect()
	for n := range 300 {
		s.send(route(subnet(n), strangerAS))
	}
	w[0].awaitComplaint(nameOf(2), "a neighbour may pass on 10 times its prefix limit of 20")
	w[2].export(sample(3, 5))
	w[0].awaitSession(nameOf(2), func(s Session) bool { return s.Rejected > 110 })
	w[1].meet(w.neighboursOf(w[1], line)...)
	w.awaitAgreement() // What found no room is asked for again.
	if s := w[0].session(nameOf(2)); s.Flaps != 0 {
		t.Errorf("%+v", s)
	}
}

func TestAFlappingNeighbourIsDamped(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1, func(c *Config) { c.pace.penalty = time.Hour })
	s := newStranger(i, "stranger", strangerAS)
	i.meet(s.neighbour())
	for flaps := range freeFlaps + 1 {
		s.connect()
		i.awaitSession("stranger", isUp)
		_ = s.conn.Close()
		i.awaitSession("stranger", func(s Session) bool { return s.Flaps == flaps+1 })
	}
	i.awaitComplaint("stranger", "it is damped for 1h0m0s, after flap 6")
	s.knock(s.open.Message())
	if m, err := message.Read(s.conn); err == nil || i.session("stranger").State != StateDamped {
		t.Errorf("it was answered with %x", m)
	}
}

func TestDampingDoublesUpToALimitAndIsForgotten(t *testing.T) {
	var d damping
	var waits []time.Duration
	now := time.Unix(0, 0)
	for range 14 {
		waits = append(waits, d.flap(now, false, 1))
	}
	waits = append(waits, d.flap(now.Add(2*halfLife), false, 1), d.flap(now.Add(time.Hour), true, 1))
	if want := []time.Duration{0, 0, 0, 0, 0, 1, 2, 4, 8, 16, 32, 64, 128, 128, 0, 4}; !slices.Equal(waits, want) {
		t.Errorf("got %d, not %d", waits, want)
	}
}

func TestComplaintsAreFewAndASlowListenerHoldsUpNothing(t *testing.T) {
	t.Parallel()
	complaints := make(chan error)
	i := newIsland(t, 1, func(c *Config) {
		c.Complain = func(_ string, cause error) {
			select {
			case complaints <- cause:
			case <-t.Context().Done():
			}
		}
	})
	s := newStranger(i, "stranger", strangerAS)
	i.meet(s.neighbour())
	s.connect()
	for n := range 500 {
		s.send(route(subnet(n), 7))
	}
	i.awaitSession("stranger", func(s Session) bool { return s.Rejected == 500 })
	checkRefusal(t, <-complaints, "must begin with")
	if waiting := len(i.Speaker.complaints); waiting > 10 {
		t.Errorf("%d more complaints are waiting", waiting)
	}
}

func TestASilentNeighbourLosesItsSessionAndItsRoutes(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1)
	s := newStranger(i, "stranger", strangerAS)
	s.open.Hold = 3 * time.Second
	i.meet(s.neighbour())
	s.connect()
	s.send(route(subnet(1), strangerAS))
	s.awaitNotice(message.HoldTimeOver)
	i.awaitComplaint("stranger", "it has sent nothing for the whole hold time")
	awaitSubnets(i, strangerAS, false, "[]")
}

func TestUpdatesKeepASessionAliveAndWeSendKeepalives(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1, func(c *Config) { c.HoldTime = 3 * time.Second })
	s := newStranger(i, "stranger", strangerAS)
	i.meet(s.neighbour())
	s.connect()
	// Four KEEPALIVEs in a row outlast the hold time. A machine that stalls may need several sessions for that.
	for inARow, sessions := 0, 1; inARow < 4; {
		_, _ = s.conn.Write(route(subnet(1), strangerAS))
		if _, err := s.next(message.TypeKeepalive); err == nil {
			inARow++
		} else if inARow, sessions = 0, sessions+1; sessions <= 4 {
			s.connect()
		} else {
			t.Fatalf("%v: %+v", err, i.Sessions())
		}
	}
}

func TestANeighbourThatReadsNothingHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	w, s := besideStranger(t, 0)
	s.pipe = true
	s.connect()
	for round := range 20 {
		g := sample(1, 2)
		g.Nodes[0].Name = fmt.Sprint("round ", round)
		w[0].export(g)
		w[2].awaitGraph(asOf(1), g)
	}
	var names []string
	want := nodeReport(nodeOf(1, 0), "round 19")
	s.awaitUpdate(func(u message.Update) bool {
		if slices.Contains(u.Announced, want.key()) {
			names = append(names, string(u.LinkState))
		}
		return len(names) > 0 && strings.HasSuffix(names[len(names)-1], "round 19")
	})
	if len(names) > 4 {
		t.Errorf("every state was kept for it: %q", names)
	}
}

func TestARouteWithinOurPrefixIsRejectedOnlyWhileWeExportThat(t *testing.T) {
	t.Parallel()
	w, s := besideStranger(t, 0)
	s.connect()
	s.send(route(netip.MustParsePrefix("10.0.0.0/8"), strangerAS), route(subnet(1), strangerAS))
	awaitSubnets(w[0], strangerAS, false, "[10.0.0.0/8 172.16.0.1/32]")
	g := sample(2, 2)
	g.Prefixes = append(g.Prefixes, Prefix{At: nodeOf(2, 0), Prefix: netip.MustParsePrefix("172.16.0.0/12")})
	w[1].export(g)
	w[1].awaitComplaint("stranger", "within our own 172.16.0.0/12")
	awaitSubnets(w[1], strangerAS, false, "[10.0.0.0/8]")
	awaitSubnets(w[0], strangerAS, false, "[10.0.0.0/8]")
	w[1].export(sample(2, 2))
	awaitSubnets(w[0], strangerAS, false, "[10.0.0.0/8 172.16.0.1/32]")
}

func TestWhatRoutersSendIsImportedAndPassedOnWithItsUnknownParts(t *testing.T) {
	t.Parallel()
	w := newWorld(t, 2, 2, line)
	one, two := newStranger(w[0], "one", strangerAS), newStranger(w[0], "two", strangerAS+1)
	reader := newStranger(w[1], "reader", 9000)
	w[0].meet(w[1].asNeighbour(), one.neighbour(), two.neighbour())
	w[1].meet(w[0].asNeighbour(), reader.neighbour())
	for _, s := range []*stranger{one, two} { // Their NLRIs without an AS are the same.
		s.connect()
		reports, _ := routerNetwork(s.open.AS)
		for _, r := range reports {
			s.send(r.by(s.open.AS))
		}
	}
	for _, as := range []uint32{one.open.AS, two.open.AS} {
		_, want := routerNetwork(as)
		w[1].await(func() string { return cmp.Diff(want, w[1].network(as).Graph, comparing) })
	}
	reports, _ := routerNetwork(strangerAS)
	unheard := map[message.Key]string{}
	for _, r := range []report{reports[0], reports[7], reports[11]} {
		unheard[r.key()] = string(unhex(r.attribute))
	}
	reader.connect()
	reader.awaitUpdate(func(u message.Update) bool {
		if len(u.Announced) > 0 && unheard[u.Announced[0]] == string(u.LinkState) {
			delete(unheard, u.Announced[0])
		}
		return len(unheard) == 0
	})
}

func TestWhatMustNotBePassedOnIsNot(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1)
	inner, alsoInner, outer := newStranger(i, "a", asOf(1)), newStranger(i, "b", asOf(1)), newStranger(i, "c", strangerAS)
	i.export(sample(1, 2))
	i.meet(inner.neighbour(), alsoInner.neighbour(), outer.neighbour())
	for _, s := range []*stranger{inner, alsoInner, outer} {
		s.connect()
	}
	confined := message.Route{Key: message.Unicast(subnet(2)), Attributes: message.Attributes{
		Communities: []uint32{0xffffff01},
	}}
	inner.send(nodeReport(nodeOf(1, 0), "false").by(), confined.Announcement(someHop, true),
		route(subnet(3), 7, strangerAS), route(subnet(1)))
	i.awaitComplaint("a", "that node is one of ours")
	awaitOnly := func(s *stranger, want netip.Prefix, path ...uint32) {
		s.awaitUpdate(func(u message.Update) bool {
			if len(u.Announced) == 0 || u.Announced[0].Family != message.IPv4 || u.Announced[0].Prefix().Bits() < 32 {
				return false
			}
			if got := u.Announced[0].Prefix(); got != want || !slices.Equal(u.Path, path) {
				t.Errorf("%s was sent %v with the path %v", s.name, got, u.Path)
			}
			return true
		})
	}
	awaitOnly(outer, subnet(1), asOf(1))
	outer.send(route(subnet(4), strangerAS))
	awaitOnly(alsoInner, subnet(4), strangerAS)
}
