package rib

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"lightloom/controller/internal/bgpls/internal/linkstate"
	"lightloom/controller/internal/bgpls/internal/message"
)

const ourAS = 100

func node(as uint32, n int) message.Key {
	id := linkstate.NodeID{AS: as, Router: fmt.Sprint("10.0.0.", n)}
	nlri, _, _ := linkstate.Item{Node: &linkstate.Node{ID: id}}.Encode()
	return message.Key{Family: message.LinkState, NLRI: string(nlri)}
}

func via(path ...uint32) message.Attributes { return message.Attributes{Path: path} }

// bench is a table, and what a neighbour would have been told by it.
type bench struct {
	*Table
	told map[message.Key]message.Route
	now  time.Time
}

func newBench() *bench {
	return &bench{Table: New(ourAS), told: map[message.Key]message.Route{}, now: time.Unix(1, 0)}
}

func (b *bench) source(as uint32) *Source {
	s := b.Add(fmt.Sprint(as), as)
	s.Limit = 100
	return s
}

func (b *bench) pass(d time.Duration) (changes int) {
	b.Advance(b.now)
	b.now = b.now.Add(d)
	b.Advance(b.now)
	for change, found := b.Next(); found; change, found = b.Next() {
		if changes++; change.Route == nil {
			delete(b.told, change.Key)
		} else {
			b.told[change.Key] = *change.Route
		}
	}
	return changes
}

func (b *bench) offer(t *testing.T, s *Source, key message.Key, attributes message.Attributes) {
	t.Helper()
	if err := b.Offer(s, key, attributes); err != nil {
		t.Fatal(err)
	}
}

func (b *bench) checkTold(t *testing.T, key message.Key, path ...uint32) {
	t.Helper()
	if got := b.told[key].Path; !slices.Equal(got, path) {
		t.Errorf("the path %v is passed on, not %v", got, path)
	}
}

func TestOtherPathsAreHeldDownAfterAWithdrawalButStillBelieved(t *testing.T) {
	b, key := newBench(), node(9, 1)
	one, two := b.source(1), b.source(2)
	b.offer(t, one, key, via(1, 9))
	b.offer(t, two, key, via(2, 3, 9))
	b.pass(0)
	b.Withdraw(one, key)
	b.pass(HoldDown - 1)
	b.checkTold(t, key)
	if networks := b.Snapshot().Networks(); len(networks) != 1 || networks[0].Via != "2" {
		t.Errorf("%+v", networks)
	}
	b.pass(1)
	b.checkTold(t, key, 2, 3, 9)
	b.offer(t, one, key, via(1, 9))
	b.Withdraw(one, key)
	b.offer(t, one, key, via(1, 4, 5, 9))
	b.pass(0)
	b.checkTold(t, key, 1, 4, 5, 9)
}

func TestALostSessionWithdrawsNothingAndAFreshPathWinsAfterTheHoldDown(t *testing.T) {
	b, key := newBench(), node(1, 1)
	one, two := b.source(1), b.source(2)
	b.offer(t, one, key, via(1))
	b.offer(t, two, key, via(2, 1))
	b.Suspend(one, message.Families)
	b.pass(StaleHoldDown - 1)
	if b.checkTold(t, key, 1); b.told[key].StaleAt != ourAS {
		t.Error("the route is not marked as stale")
	}
	b.pass(1)
	b.checkTold(t, key, 2, 1)
}

func TestAFewForgedRoutesDoNotSupersedeAHeldGraph(t *testing.T) {
	b := newBench()
	one, two := b.source(1), b.source(2)
	for n := range 5 {
		b.offer(t, one, node(1, n), via(1))
	}
	b.Suspend(one, message.Families)
	for n, held := range []int{5, 5, 5, 0} {
		b.offer(t, two, node(1, n), via(2, 1))
		if b.Supersede(one); one.Held != held {
			t.Errorf("with %d heard afresh, %d are held", n+1, one.Held)
		}
	}
}

func TestRestartsCannotPileUpRoutes(t *testing.T) {
	b := newBench()
	s := b.source(1)
	s.Limit = 2
	for n := 0; n < 200; n += 2 {
		b.offer(t, s, node(1, n), via(1))
		b.offer(t, s, node(1, n+1), via(1))
		if err := b.Offer(s, node(1, 255), via(1)); !errors.Is(err, ErrTooMany) {
			t.Fatal(err)
		}
		if b.Suspend(s, message.Families); s.Held > 2*(1+TransitFactor)*s.Limit {
			t.Fatalf("%d routes are held", s.Held)
		}
	}
}

func TestOnlyTheDifferenceIsExportedAndItWaitsForNoFlood(t *testing.T) {
	b := newBench()
	id := linkstate.NodeID{AS: ourAS, Router: "10.0.0.1"}
	g := linkstate.Graph{
		Nodes:    []linkstate.Node{{ID: id}},
		Prefixes: []linkstate.Prefix{{At: id, Prefix: netip.MustParsePrefix("10.0.0.0/8")}},
	}
	export := func() {
		own, err := Prepare(ourAS, g)
		if err != nil {
			t.Fatal(err)
		}
		b.Export(own)
	}
	for _, want := range []int{3, 0} {
		if export(); b.pass(0) != want {
			t.Errorf("there were not %d changes", want)
		}
	}
	flooder := b.source(1)
	for n := range 100 {
		b.offer(t, flooder, node(1, n), via(1))
	}
	g.Nodes[0].Name = "renamed"
	export()
	b.Next()
	if second, _ := b.Next(); second.Key != node(ourAS, 1) || b.pass(0) != 99 {
		t.Errorf("the second change is %+v", second)
	}
}

// model is the rules of belief, worked out afresh each time.
type model struct {
	said     map[uint32]map[message.Key]saying
	complete map[uint32]bool
}

type saying struct {
	path []uint32
	held bool
}

func (m model) best() map[message.Key]saying {
	best := map[message.Key]saying{}
	order := func(s saying) string {
		return fmt.Sprint(s.held, s.path[0] != s.path[len(s.path)-1], len(s.path), s.path)
	}
	for as, sayings := range m.said {
		for key, s := range sayings {
			origin := s.path[len(s.path)-1]
			direct, confirmed := m.said[origin][key]
			if as != origin && m.complete[origin] && (!confirmed || direct.path[len(direct.path)-1] != origin) {
				continue
			}
			if old, has := best[key]; !has || order(s) < order(old) {
				best[key] = s
			}
		}
	}
	return best
}

func (m model) step(t *rapid.T, b *bench, s *Source) {
	origin := rapid.Uint32Range(1, 4).Draw(t, "origin")
	key := node(origin, rapid.IntRange(1, 2).Draw(t, "node"))
	switch rapid.IntRange(0, 7).Draw(t, "step") {
	case 0:
		b.Withdraw(s, key)
		delete(m.said[s.as], key)
	case 1:
		b.Suspend(s, message.Families)
		m.complete[s.as] = false
		for key, old := range m.said[s.as] {
			m.said[s.as][key] = saying{old.path, true}
		}
	case 2:
		b.Complete(s, message.LinkState)
		m.complete[s.as] = true
		maps.DeleteFunc(m.said[s.as], func(_ message.Key, s saying) bool { return s.held })
	case 3:
		b.pass(0)
	default:
		middle := rapid.SliceOfN(rapid.SampledFrom([]uint32{7, 8, 9, ourAS}), 0, 2).Draw(t, "middle")
		last := rapid.SampledFrom([]uint32{origin, origin, origin, 5}).Draw(t, "last")
		path := slices.Compact(slices.Concat([]uint32{s.as}, middle, []uint32{last}))
		err, looped := b.Offer(s, key, via(path...)), slices.Contains(path, ourAS)
		if (err != nil) != (last != origin && !looped) {
			t.Fatalf("%v: %v", path, err)
		}
		if delete(m.said[s.as], key); err == nil && !looped {
			m.said[s.as][key] = saying{path: path}
		}
	}
}

func TestTheTableAgreesWithANaiveOneAndKeepsNothingInTheEnd(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench()
		sources := []*Source{b.source(1), b.source(2), b.source(3)}
		m := model{map[uint32]map[message.Key]saying{1: {}, 2: {}, 3: {}}, map[uint32]bool{}}
		for range rapid.IntRange(1, 80).Draw(t, "steps") {
			s := sources[rapid.IntRange(0, 2).Draw(t, "source")]
			m.step(t, b, s)
			nodes := 0
			for _, n := range b.Snapshot().Networks() {
				nodes += len(n.Nodes)
			}
			if nodes != len(m.best()) || s.Nodes != len(m.said[s.as]) {
				t.Fatalf("%d nodes are learned and %d counted, of %v", nodes, s.Nodes, m.said)
			}
		}
		b.pass(StaleHoldDown)
		if !maps.EqualFunc(b.told, m.best(), func(r message.Route, s saying) bool {
			return slices.Equal(r.Path, s.path) && (r.StaleAt != 0) == s.held
		}) {
			t.Fatalf("%v is passed on, not %v", b.told, m.best())
		}
		for _, s := range sources {
			b.Remove(s)
		}
		b.pass(StaleHoldDown)
		if left := len(b.told) + len(b.destinations) + len(b.origins) + len(b.direct) + len(b.disputed); left > 0 {
			t.Fatalf("left: %+v", b.Table)
		}
	})
}
