package planning

import (
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

const ghz50 = 50 * topology.GHz

// bench is a sample network with its planner.
type bench struct {
	*sample.Bench
	planner *Planner
}

func withPlanner(s *sample.Bench) *bench { return &bench{s, Strategy{}.Planner(s.Network)} }

func newBench(t testing.TB, links string, edits ...func(*topology.Network)) *bench {
	t.Helper()
	return withPlanner(sample.New(t, links, edits...))
}

func benchOn(t testing.TB, network *topology.Network) *bench {
	return withPlanner(sample.On(t, network))
}

var noon = time.Date(2027, 1, 5, 12, 0, 0, 0, time.UTC)

func minutes(n int) time.Time { return noon.Add(time.Duration(n) * time.Minute) }

func edge(slice int) topology.Frequency {
	return topology.GridAnchor + topology.Frequency(slice)*topology.GridStep
}

func (b *bench) request(from, to string) Request {
	return Request{From: b.Node(from), To: b.Node(to), Width: ghz50}
}

// light plans a request and takes what it needs.
func (b *bench) light(r Request) circuit.Lightpath {
	b.Helper()
	lightpath, err := b.planner.Plan(b.Occupancy, r)
	if err != nil {
		b.Fatal(err)
	}
	b.Occupancy.Take(lightpath.Legs(b.Network)...)
	return lightpath
}

func (b *bench) ids(route circuit.Route) string {
	return b.planner.ids(route, func(topology.LinkIndex) bool { return true })
}
