package defrag

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

const ghz50 = 50 * topology.GHz

// rig is a ground, with a planner and the occupancy of all that is on it.
type rig struct {
	Ground
	t         testing.TB
	planner   *planning.Planner
	occupancy *circuit.Occupancy
}

func newRig(t testing.TB, text string) *rig {
	t.Helper()
	file, err := topofile.Parse("test", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return rigOn(t, file.Network)
}

func rigOn(t testing.TB, network *topology.Network) *rig {
	return &rig{
		Ground: Ground{Network: network, Fixed: circuit.NewOccupancy(network)}, t: t,
		planner: planning.Strategy{K: planning.DefaultK}.Planner(network), occupancy: circuit.NewOccupancy(network),
	}
}

func (r *rig) node(name string) topology.NodeIndex {
	r.t.Helper()
	node, err := r.Network.FindNode(name)
	if err != nil {
		r.t.Fatal(err)
	}
	return node
}

func (r *rig) request(from, to string) planning.Request {
	return planning.Request{From: r.node(from), To: r.node(to), Width: ghz50}
}

// channel counts those of 50 GHz from the band's edge, and from zero.
func (r *rig) channel(n int) topology.Frequency {
	return r.Network.Band.Low + ghz50/2 + topology.Frequency(n)*ghz50
}

// light adds a resident that happens to be on a channel.
func (r *rig) light(request planning.Request, channel int) {
	r.t.Helper()
	pinned := request
	pinned.Centre = r.channel(channel)
	way, err := r.planner.Plan(r.occupancy, pinned)
	if err != nil {
		r.t.Fatal(err)
	}
	r.add(request, way)
}

func (r *rig) add(request planning.Request, way circuit.Lightpath) {
	r.occupancy.Take(way.Legs(r.Network)...)
	r.Residents = append(r.Residents, Resident{Request: request, Way: way})
}

// fix is light for one that may not move.
func (r *rig) fix(request planning.Request, channel int) {
	r.t.Helper()
	r.light(request, channel)
	r.Fixed.Take(r.Residents[len(r.Residents)-1].Way.Legs(r.Network)...)
	r.Residents = r.Residents[:len(r.Residents)-1]
}

func (r *rig) dropAny(rng *rand.Rand) {
	i := rng.IntN(len(r.Residents))
	r.occupancy.Release(r.Residents[i].Way.Legs(r.Network)...)
	r.Residents = slices.Delete(r.Residents, i, i+1)
}

func (r *rig) anyRequest(rng *rand.Rand, widths ...topology.Frequency) planning.Request {
	count := len(r.Network.Nodes)
	from := rng.IntN(count)
	to := (from + 1 + rng.IntN(count-1)) % count
	width := widths[rng.IntN(len(widths))]
	return planning.Request{From: topology.NodeIndex(from), To: topology.NodeIndex(to), Width: width}
}

func (r *rig) search(b Blocked, maxMoves int) (Plan, error) {
	return r.Search(r.t.Context(), r.planner, b, maxMoves)
}

// way is such as "A B C/1", with the channel at which it begins.
func (r *rig) way(l circuit.Lightpath) string {
	var names []string
	for _, node := range l.Route.Nodes {
		names = append(names, r.Network.Nodes[node].Name)
	}
	low := l.Slot.Centre() - l.Slot.Width()/2
	return fmt.Sprintf("%s/%v", strings.Join(names, " "), float64(low-r.Network.Band.Low)/float64(ghz50))
}

// want checks the plan for a request, or the error.
func (r *rig) want(b Blocked, maxMoves int, want string) Plan {
	r.t.Helper()
	plan, err := r.search(b, maxMoves)
	var steps []string
	for _, move := range plan.Moves {
		steps = append(steps, r.way(move.From)+" to "+r.way(move.To))
	}
	for _, way := range plan.Ways {
		steps = append(steps, r.way(way))
	}
	if err != nil {
		steps = append(steps, err.Error())
	} else if !r.Allows(plan, b.Window) {
		r.t.Error("the ground does not allow its own plan")
	}
	if got := strings.Join(steps, ", "); got != want {
		r.t.Errorf("got  %s\nwant %s", got, want)
	}
	return plan
}

// channels gives a network so many of 50 GHz, and links that are written as "A B 100".
func channels(count int, links string) string {
	text := fmt.Sprintf("band: {low_thz: 193.075, high_thz: %.3f}\nlinks:\n", 193.075+0.05*float64(count))
	for link := range strings.SplitSeq(links, ",") {
		f := strings.Fields(link)
		text += fmt.Sprintf("  - {a: %s, b: %s, km: %s}\n", f[0], f[1], f[2])
	}
	return text
}
