package bgpls

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"lightloom/controller/internal/bgpls/internal/message"
)

func (i *island) awaitStale(as uint32, stale bool) {
	i.t.Helper()
	i.await(func() string {
		n := i.network(as)
		return unless(n.AS == as && n.Stale == stale, fmt.Sprintf("stale is not %v: %+v", stale, n))
	})
}

func TestARestartLosesNothingAndSweepsWhatHasGone(t *testing.T) {
	t.Parallel()
	w := newWorld(t, 4, 3, line)
	// It hears every withdrawal that the first island would make.
	witness := newStranger(w[0], "witness", strangerAS)
	w[0].meet(w[1].asNeighbour(), witness.neighbour())
	witness.connect()
	heard := map[message.Key]bool{}
	witness.awaitUpdate(func(u message.Update) bool {
		for _, key := range u.Announced {
			heard[key] = true
		}
		return len(heard) == 4*13
	})

	w[1].Close()
	for _, as := range []uint32{asOf(2), asOf(3), asOf(4)} {
		w[0].awaitStale(as, true)
	}
	w[3].awaitStale(asOf(1), true)
	w[0].awaitSession(nameOf(2), func(s Session) bool { return s.Restarting && !isUp(s) && s.Nodes == 9 })

	// The far side of the line is late, and so is the island's own graph.
	w[1].start()
	late := w[2].asNeighbour()
	late.AS = 7
	w[1].meet(w[0].asNeighbour(), late)
	w[1].awaitGraph(asOf(1), w[0].graph)
	g := sample(2, 3)
	g.Links = g.Links[1:]
	w[1].export(g)
	w[1].meet(w.neighboursOf(w[1], line)...)
	w.awaitAgreement()
	w[0].awaitSession(nameOf(2), func(s Session) bool { return !s.Restarting })
	w[3].awaitStale(asOf(1), false)

	last := sample(4, 3)
	last.Nodes = append(last.Nodes, Node{ID: nodeOf(4, 9)})
	w[3].export(last)
	withdrawn, ended := 0, false
	witness.awaitUpdate(func(u message.Update) bool {
		withdrawn += len(u.Withdrawn)
		ended = ended || slices.Contains(u.Announced, nodeReport(nodeOf(4, 9), "").key())
		return withdrawn > 0 && ended
	})
	if withdrawn != 1 {
		t.Errorf("%d routes were withdrawn, and only one link has gone", withdrawn)
	}
}

func TestEndOfRIBWaitsForANeighbourThatStaysAwayOnlySoLong(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1, func(c *Config) { c.pace.deferral = 200 * time.Millisecond })
	s := newStranger(i, "stranger", strangerAS)
	i.meet(s.neighbour(), newStranger(i, "absent", 7).neighbour())
	s.connect()
	s.awaitUpdate(func(u message.Update) bool { return u.EndOfRIB == message.LinkState })
}

func TestHeldRoutesGoWhenTheNeighbourSaysSoOrIsOverdue(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		restartTime time.Duration
		then        func(*stranger)
	}{
		"it stays away": {time.Second, func(s *stranger) { s.to.awaitComplaint(s.name, "its restart in time") }},
		"it ends its table without them": {time.Hour, func(s *stranger) {
			s.connect()
			s.send(endOfRIB(message.IPv4))
		}},
		"it has lost its forwarding": {time.Hour, func(s *stranger) {
			s.open.Restart.Families[message.IPv4] = false
			s.connect()
		}},
		"it never offered to restart gracefully": {0, func(*stranger) {}},
	} {
		t.Run(name, func(t *testing.T) {
			i := newIsland(t, 1)
			s := newStranger(i, "stranger", strangerAS)
			s.open.Restart.Time = c.restartTime
			i.meet(s.neighbour())
			s.connect()
			s.send(route(subnet(1), strangerAS))
			awaitSubnets(i, strangerAS, false, "[172.16.0.1/32]")
			if _ = s.conn.Close(); c.restartTime == time.Hour {
				awaitSubnets(i, strangerAS, true, "[172.16.0.1/32]")
			}
			c.then(s)
			awaitSubnets(i, strangerAS, false, "[]")
		})
	}
}

func TestHeldRoutesDoNotOutlastSessionAfterSession(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1)
	s := newStranger(i, "stranger", strangerAS)
	i.meet(s.neighbour())
	s.connect()
	s.send(route(subnet(1), strangerAS))
	awaitSubnets(i, strangerAS, false, "[172.16.0.1/32]")
	s.connect()
	s.send(route(subnet(2), strangerAS))
	awaitSubnets(i, strangerAS, true, "[172.16.0.1/32 172.16.0.2/32]")
	s.connect()
	s.send(route(subnet(3), strangerAS))
	awaitSubnets(i, strangerAS, true, "[172.16.0.1/32 172.16.0.2/32 172.16.0.3/32]")
	i.amend(func() { i.peers[s.name].staleSince = time.Now().Add(-2 * s.open.Restart.Time) })
	_ = s.conn.Close()
	awaitSubnets(i, strangerAS, true, "[172.16.0.3/32]")
}

func TestANewConnectionReplacesOneThatDiedUnnoticed(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1)
	s := newStranger(i, "stranger", strangerAS)
	i.meet(s.neighbour())
	s.connect()
	s.send(route(subnet(1), strangerAS))
	awaitSubnets(i, strangerAS, false, "[172.16.0.1/32]")
	s.connect()
	s.send(route(subnet(2), strangerAS))
	awaitSubnets(i, strangerAS, true, "[172.16.0.1/32 172.16.0.2/32]")
	s.send(endOfRIB(message.IPv4))
	awaitSubnets(i, strangerAS, false, "[172.16.0.2/32]")
}

func TestChangesGoRoundACutThatLooksLikeARestart(t *testing.T) {
	t.Parallel()
	w := world{newIsland(t, 1), newIsland(t, 2), newIsland(t, 3), newIsland(t, 4)}
	for _, i := range w {
		i.export(sample(i.n, 4))
	}
	w.join(line)
	fibre := newFibre(w[0], w[3])
	w[0].meet(w[1].asNeighbour(), fibre.towards(w[3]))
	w[3].meet(w[2].asNeighbour(), fibre.towards(w[0]))
	w.awaitAgreement()
	w[3].await(func() string { return unless(w[3].network(asOf(1)).Via == nameOf(1), "the fibre is not used") })
	fibre.cut()
	g := sample(1, 4)
	g.Links = g.Links[1:]
	w[0].export(g)
	w.awaitAgreement()
	w[3].awaitStale(asOf(1), false)
}
