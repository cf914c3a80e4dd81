package bgpls

import (
	"fmt"
	"net/netip"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.uber.org/goleak"

	"lightloom/internal/wait"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const patience = time.Minute

// testPace makes nothing expire by itself that a slow machine might not get to in time.
var testPace = pace{
	tick: 20 * time.Millisecond, deferral: time.Hour, refilling: time.Hour, handshake: time.Hour,
	collision: time.Hour, penalty: 20 * time.Millisecond,
}

// island is a speaker with a number, which gives it its name, AS and address.
type island struct {
	*Speaker
	t       testing.TB
	n       int
	config  Config
	changed wait.Bell
	graph   Graph

	mu         sync.Mutex
	complaints []string
}

func asOf(n int) uint32      { return 64512 + uint32(n) }
func nameOf(n int) string    { return fmt.Sprintf("island-%02d", n) }
func nodeOf(n, i int) NodeID { return NodeID{AS: asOf(n), Router: RouterID(fmt.Sprint("node-", i))} }

var hosts atomic.Uint32

// newHost returns an address that is nobody else's, so that its ports stay free while an island restarts.
func newHost() netip.Addr {
	n := hosts.Add(1)
	return netip.AddrFrom4([4]byte{127, 128 | byte(os.Getpid()), byte(n >> 8), byte(n)})
}

func newIsland(t testing.TB, n int, tweaks ...func(*Config)) *island {
	t.Helper()
	i := &island{t: t, n: n, changed: wait.NewBell()}
	i.config = Config{
		AS: asOf(n), RouterID: netip.AddrFrom4([4]byte{192, 0, 2, byte(n)}), Listen: netip.AddrPortFrom(newHost(), 0),
		HoldTime: time.Hour, RestartTime: time.Hour, Changed: i.changed.Ring, pace: testPace,
		Complain: func(neighbour string, cause error) {
			i.mu.Lock()
			defer i.mu.Unlock()
			i.complaints = append(i.complaints, neighbour+": "+cause.Error())
			i.changed.Ring()
		},
	}
	for _, tweak := range tweaks {
		tweak(&i.config)
	}
	i.start()
	return i
}

// start begins a new life, on the port of the last if there was one.
func (i *island) start() {
	i.t.Helper()
	var err error
	if i.Speaker, err = Start(i.config); err != nil {
		i.t.Fatal(err)
	}
	i.config.Listen = i.Addr()
	i.t.Cleanup(i.Close)
}

func (i *island) asNeighbour() Neighbour {
	return Neighbour{Name: nameOf(i.n), AS: i.config.AS, Address: i.Addr()}
}

func (i *island) meet(neighbours ...Neighbour) {
	i.t.Helper()
	if err := i.SetNeighbours(neighbours); err != nil {
		i.t.Fatal(err)
	}
}

func (i *island) export(g Graph) {
	i.t.Helper()
	i.graph = g
	if err := i.Export(g); err != nil {
		i.t.Fatal(err)
	}
}

// await waits until nothing is amiss. It looks only when Changed or Complain is called, and so tests those too.
func (i *island) await(amiss func() string) {
	i.t.Helper()
	deadline := time.After(patience)
	for what := amiss(); what != ""; what = amiss() {
		select {
		case <-i.changed:
		case <-deadline:
			i.t.Fatalf("%s: %s\nsessions: %+v\ncomplaints: %q", nameOf(i.n), what, i.Sessions(), i.complained())
		}
	}
}

func (i *island) complained() []string {
	i.mu.Lock()
	defer i.mu.Unlock()
	return slices.Clone(i.complaints)
}

func (i *island) awaitComplaint(neighbour, words string) {
	i.t.Helper()
	i.await(func() string {
		if slices.ContainsFunc(i.complained(), func(c string) bool {
			return strings.HasPrefix(c, neighbour+": ") && strings.Contains(c, words)
		}) {
			return ""
		}
		return fmt.Sprintf("no complaint of %s says %q", neighbour, words)
	})
}

func (i *island) session(name string) Session {
	sessions := i.Sessions()
	return sessions[slices.IndexFunc(sessions, func(s Session) bool { return s.Name == name })]
}

func (i *island) awaitSession(name string, holds func(Session) bool) {
	i.t.Helper()
	i.await(func() string { return unless(holds(i.session(name)), "the session with "+name+" is not as expected") })
}

func isUp(s Session) bool { return s.State == StateEstablished }

func unless(fine bool, otherwise string) string {
	if fine {
		return ""
	}
	return otherwise
}

func (i *island) network(as uint32) Network {
	for _, n := range i.Learned() {
		if n.AS == as {
			return n
		}
	}
	return Network{}
}

var comparing = cmp.Options{cmpopts.EquateComparable(netip.Prefix{}), cmpopts.EquateEmpty()}

func sorted(g Graph) Graph {
	return Graph{
		Nodes:    slices.SortedFunc(slices.Values(g.Nodes), func(a, b Node) int { return a.ID.Compare(b.ID) }),
		Links:    slices.SortedFunc(slices.Values(g.Links), Link.Compare),
		Prefixes: slices.SortedFunc(slices.Values(g.Prefixes), Prefix.Compare),
	}
}

// awaitGraph waits until the island believes exactly that of an AS, with a route to each of its subnets.
func (i *island) awaitGraph(as uint32, g Graph) {
	i.t.Helper()
	var subnets []netip.Prefix
	for _, p := range g.Prefixes {
		subnets = append(subnets, p.Prefix)
	}
	slices.SortFunc(subnets, netip.Prefix.Compare)
	g = sorted(g)
	i.await(func() string {
		n := i.network(as)
		if len(n.Nodes) != len(g.Nodes) || len(n.Links) != len(g.Links) { // A difference is slow to work out.
			return fmt.Sprintf("AS %d has %d nodes and %d links, not %d and %d",
				as, len(n.Nodes), len(n.Links), len(g.Nodes), len(g.Links))
		}
		if reflect.DeepEqual(g, n.Graph) && slices.Equal(subnets, routed(n)) {
			return ""
		}
		return cmp.Diff(g, n.Graph, comparing) + cmp.Diff(slices.Compact(subnets), routed(n), comparing)
	})
}

func routed(n Network) (subnets []netip.Prefix) {
	for _, r := range n.Routes {
		subnets = append(subnets, r.Prefix)
	}
	return slices.Compact(subnets)
}

// sample is a ring of nodes. Every island names them alike, which GoBGP's own keys would confuse.
func sample(n, size int) (g Graph) {
	for i := range size {
		here, next := nodeOf(n, i), nodeOf(n, (i+1)%size)
		g.Nodes = append(g.Nodes, Node{ID: here, Name: fmt.Sprint("node-", i), Opaque: []byte{0, byte(n), 0xff}})
		link := Link{
			From: here, To: next, FromPort: 1, ToPort: 2, Name: fmt.Sprint("span-", i), Metric: uint32(100*n + i),
			Mbps: 100_000, Risks: []uint32{uint32(n), 4_000_000_000}, Opaque: []byte(nameOf(n)),
		}
		back := link
		back.From, back.To, back.FromPort, back.ToPort = next, here, 2, 1
		g.Links = append(g.Links, link, back)
	}
	g.Prefixes = []Prefix{
		{At: nodeOf(n, 0), Prefix: netip.MustParsePrefix(fmt.Sprintf("10.%d.0.0/16", n))},
		{At: nodeOf(n, 0), Prefix: netip.MustParsePrefix(fmt.Sprintf("2001:db8:%d::/48", n))},
	}
	return g
}

// shape says whether two islands, a before b and both from 1 to n, are neighbours.
type shape func(a, b, n int) bool

func line(a, b, _ int) bool { return b == a+1 }
func ring(a, b, n int) bool { return b == a+1 || a == 1 && b == n }
func mesh(_, _, _ int) bool { return true }
func grid(a, b, _ int) bool { return b == a+1 && a%5 != 0 || b == a+5 }

type world []*island

// newWorld returns islands that know all of each other.
func newWorld(t testing.TB, n, nodes int, s shape, tweaks ...func(*Config)) world {
	t.Helper()
	var w world
	for i := 1; i <= n; i++ {
		w = append(w, newIsland(t, i, tweaks...))
		w[i-1].export(sample(i, nodes))
	}
	w.join(s)
	w.awaitAgreement()
	return w
}

func (w world) join(s shape) {
	for _, i := range w {
		i.meet(w.neighboursOf(i, s)...)
	}
}

func (w world) neighboursOf(i *island, s shape) (neighbours []Neighbour) {
	for _, other := range w {
		if other != i && s(min(i.n, other.n), max(i.n, other.n), len(w)) {
			neighbours = append(neighbours, other.asNeighbour())
		}
	}
	return neighbours
}

func (w world) awaitAgreement() {
	w[0].t.Helper()
	for _, i := range w {
		for _, other := range w {
			if other != i {
				i.awaitGraph(other.config.AS, other.graph)
			}
		}
	}
}
