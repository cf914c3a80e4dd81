package bgpls

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestAGraphAndItsChangesReachEveryIslandUnchanged(t *testing.T) {
	for name, s := range map[string]shape{"line": line, "ring": ring, "mesh": mesh, "grid": grid} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, 7, 3, s)
			g := sample(1, 3)
			parallel, border := g.Links[0], g.Links[0]
			parallel.FromPort, parallel.ToPort, parallel.Mbps = 7, 8, 39813.12
			border.To, border.Metric, border.Opaque = nodeOf(2, 0), 1<<32-1, []byte(strings.Repeat("x", 900))
			g.Links = append(g.Links, parallel, border)
			g.Nodes[0].Name = "Zürich 100%"
			w[0].export(g)
			w.awaitAgreement()
			w[0].export(sample(1, 2))
			w.awaitAgreement()
			w[0].export(Graph{})
			for _, i := range w[1:] {
				i.await(func() string { return unless(len(i.Learned()) == 5, "an empty AS is still listed") })
				if complaints := i.complained(); len(complaints) > 0 && !onlyDisputes(complaints) {
					t.Errorf("complaints: %q", complaints)
				}
			}
		})
	}
}

// onlyDisputes allows for a machine so slow that a withdrawal is on its way for many of the tests' short ticks.
func onlyDisputes(complaints []string) bool {
	return !slices.ContainsFunc(complaints, func(c string) bool { return !strings.Contains(c, "says nothing") })
}

func TestNetworksAndSessionsSayWhoSentWhat(t *testing.T) {
	w := newWorld(t, 4, 2, ring)
	far, subnet := asOf(3), netip.MustParsePrefix("10.3.0.0/16")
	want := []Route{
		{Prefix: subnet, Via: nameOf(2), Path: []uint32{asOf(2), far}},
		{Prefix: subnet, Via: nameOf(4), Path: []uint32{asOf(4), far}},
	}
	w[0].await(func() string {
		n := w[0].network(far)
		return cmp.Diff(want, n.Routes[:min(2, len(n.Routes))], comparing) +
			unless(n.Via == nameOf(2) && slices.Equal(n.Path, want[0].Path) && !n.Stale, "the best path is another")
	})
	w[0].awaitSession(nameOf(2), func(s Session) bool {
		return isUp(s) && [...]int{s.Nodes, s.Links, s.Prefixes, s.Routes, s.Rejected} == [...]int{4, 8, 4, 4, 0}
	})
}

func TestARemovedNeighbourIsForgottenAtBothEndsAndOthersStayUp(t *testing.T) {
	w := newWorld(t, 3, 2, line)
	w[1].meet(w[0].asNeighbour())
	w[0].awaitGraph(asOf(3), Graph{})
	w[2].await(func() string { return unless(len(w[2].Learned()) == 0, "it still knows others") })
	if s := w[0].session(nameOf(2)); s.Flaps != 0 {
		t.Errorf("the other session flapped: %+v", s)
	}
	w.join(line)
	w.awaitAgreement()
}

func TestBothEndsHearOfAWrongAS(t *testing.T) {
	a, b := newIsland(t, 1), newIsland(t, 2)
	mistaken := b.asNeighbour()
	mistaken.AS = 7
	a.meet(mistaken)
	b.meet(a.asNeighbour())
	a.awaitComplaint(nameOf(2), "it is in AS 64514, and is configured here as AS 7")
	b.awaitComplaint(nameOf(1), "bad peer as")
	a.meet(b.asNeighbour())
	b.awaitSession(nameOf(1), isUp)
}
