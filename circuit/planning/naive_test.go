package planning

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

// naive plans by trying every route and every slot, and shares no arithmetic with the planner.
type naive struct {
	network *topology.Network
	taken   map[topology.End][]circuit.Slot
	down    map[topology.End]bool
}

func (n *naive) allRoutes(route circuit.Route, to topology.NodeIndex) []circuit.Route {
	at := route.Nodes[len(route.Nodes)-1]
	if at == to {
		return []circuit.Route{route}
	}
	var routes []circuit.Route
	for _, d := range n.network.Nodes[at].Degrees {
		if !slices.Contains(route.Nodes, d.Neighbour) {
			routes = append(routes, n.allRoutes(circuit.Route{
				Nodes: append(slices.Clone(route.Nodes), d.Neighbour), Links: append(slices.Clone(route.Links), d.Link),
				Length: route.Length + n.network.Links[d.Link].Length,
			}, to)...)
		}
	}
	return routes
}

func (n *naive) allowed(r Request, route circuit.Route) bool {
	via := r.Via
	for i, index := range route.Links {
		link := n.network.Links[index]
		if slices.Contains(r.AvoidLinks, index) || slices.Contains(r.AvoidNodes, route.Nodes[i+1]) ||
			n.down[link.A] || n.down[link.B] {
			return false
		}
		for _, place := range []circuit.Waypoint{circuit.ViaLink(index), circuit.ViaNode(route.Nodes[i+1])} {
			if len(via) > 0 && via[0] == place {
				via = via[1:]
			}
		}
	}
	return len(via) == 0 && (r.MaxLatency == 0 || route.Latency() <= r.MaxLatency)
}

func (n *naive) free(port topology.End, slot circuit.Slot) bool {
	return !slices.ContainsFunc(n.taken[port], func(s circuit.Slot) bool {
		return s.Low < slot.High && slot.Low < s.High
	})
}

func (n *naive) port(line topology.End, pinned topology.PortNumber, slot circuit.Slot) topology.PortNumber {
	for _, p := range n.network.Nodes[line.Node].AddDrop {
		end := topology.End{Node: line.Node, Port: p.Port}
		if (pinned == 0 || pinned == p.Port) && !p.Relayed && p.Reaches(line.Port) && !n.down[end] && n.free(end, slot) &&
			(p.Kind == topology.Multiplexer || len(n.taken[end]) == 0) &&
			(p.Frequency == 0 || p.Frequency == slot.Centre()) {
			return p.Port
		}
	}
	return 0
}

func (n *naive) barred(r Request, route circuit.Route, centre topology.Frequency) bool {
	for i, node := range route.Nodes[1 : len(route.Nodes)-1] {
		in, _ := n.network.Links[route.Links[i]].From(node)
		out, _ := n.network.Links[route.Links[i+1]].From(node)
		for _, bar := range r.Bars {
			used := []topology.PortNumber{0, in.Port, out.Port}
			if bar.Domain == node && slices.Contains(used, bar.Ports[0]) && slices.Contains(used, bar.Ports[1]) &&
				!slices.Contains(bar.Spared, centre) {
				return true
			}
		}
	}
	return r.Centres != nil && !slices.Contains(r.Centres, centre)
}

// fit returns the first fit on a route, or how far it got.
func (n *naive) fit(r Request, route circuit.Route) (circuit.Lightpath, circuit.Shortage) {
	shortage := circuit.NoSpectrum
	for low := n.network.Band.Low; low+r.Width <= n.network.Band.High; low += topology.GridStep {
		centre, steps := low+r.Width/2, circuit.Slice((low-topology.GridAnchor)/topology.GridStep)
		slot := circuit.Slot{Low: steps, High: steps + circuit.Slice(r.Width/topology.GridStep)}
		offGrid := func(node topology.NodeIndex) bool {
			grid := n.network.Nodes[node].Grid
			return grid != 0 && (grid != r.Width || (centre-topology.GridAnchor)%grid != 0)
		}
		busy := func(link topology.LinkIndex) bool {
			return !n.free(n.network.Links[link].A, slot) || !n.free(n.network.Links[link].B, slot)
		}
		if (r.Centre != 0 && r.Centre != centre) || slices.ContainsFunc(route.Nodes, offGrid) ||
			slices.ContainsFunc(route.Links, busy) || n.barred(r, route, centre) {
			continue
		}
		shortage = circuit.NoPort
		first, _ := n.network.Links[route.Links[0]].From(r.From)
		last, _ := n.network.Links[route.Links[len(route.Links)-1]].From(r.To)
		if from, to := n.port(first, r.FromPort, slot), n.port(last, r.ToPort, slot); from != 0 && to != 0 {
			return circuit.Lightpath{Route: route, Slot: slot, FromPort: from, ToPort: to}, 0
		}
	}
	return circuit.Lightpath{}, shortage
}

func compareRoutes(order circuit.Order, a, b circuit.Route) int {
	length, hops := cmp.Compare(a.Length, b.Length), cmp.Compare(len(a.Links), len(b.Links))
	if order == circuit.ByHops {
		return cmp.Or(hops, length)
	}
	return cmp.Or(length, hops)
}

// plan returns every answer that is as good as the best, or the shortage.
func (n *naive) plan(r Request) ([]circuit.Lightpath, circuit.Shortage) {
	routes := n.allRoutes(circuit.Route{Nodes: []topology.NodeIndex{r.From}}, r.To)
	slices.SortFunc(routes, func(a, b circuit.Route) int { return compareRoutes(r.Order, a, b) })
	var best []circuit.Lightpath
	furthest := circuit.NoRoute
	for _, route := range routes {
		if len(best) > 0 && compareRoutes(r.Order, best[0].Route, route) != 0 {
			break
		}
		if n.allowed(r, route) {
			lightpath, shortage := n.fit(r, route)
			if furthest = max(furthest, shortage); shortage == 0 {
				best = append(best, lightpath)
			}
		}
	}
	return best, furthest
}

// randomNetwork is small and has a narrow band, so that it fills up, and equal lengths, so that routes tie.
func randomNetwork(t *testing.T, rng *rand.Rand) *topology.Network {
	low := topology.GridAnchor - 200*topology.GHz
	high := low + sample.Pick[topology.Frequency](rng, 250, 400, 475)*topology.GHz
	d := topology.Network{Band: topology.Band{Low: low, High: high}}
	for i := range 3 + rng.IntN(6) {
		node := topology.Node{Name: fmt.Sprint("N", i), Grid: sample.Pick(rng, 0, 0, 0, 0, 0, 0, 0, ghz50)}
		for port := range topology.PortNumber(sample.Pick(rng, 0, 0, 0, 1, 4)) {
			node.AddDrop = append(node.AddDrop, sample.Pick(rng,
				topology.AddDropPort{Port: 100 + port},
				topology.AddDropPort{Port: 100 + port, Kind: topology.Transceiver},
				topology.AddDropPort{Port: 100 + port, Kind: topology.Transceiver, Frequency: topology.GridAnchor}))
		}
		d.Nodes = append(d.Nodes, node)
	}
	for range len(d.Nodes) + rng.IntN(9) {
		ends := rng.Perm(len(d.Nodes))
		d.Links = append(d.Links, topology.Link{
			A: topology.End{Node: topology.NodeIndex(ends[0])}, B: topology.End{Node: topology.NodeIndex(ends[1])},
			Length: topology.FromKM(sample.Pick[float64](rng, 0, 50, 100, 100, 150, 400, 900)),
		})
	}
	network, err := topology.New(d)
	if err != nil {
		t.Fatal(err)
	}
	return network
}

func randomRequest(rng *rand.Rand, network *topology.Network) Request {
	nodes, links := rng.Perm(len(network.Nodes)), rng.Perm(len(network.Links))
	sometimes := func() bool { return rng.IntN(5) == 0 }
	r := Request{
		From: topology.NodeIndex(nodes[0]), To: topology.NodeIndex(nodes[1]),
		Width: sample.Pick[topology.Frequency](rng, 1, 3, 4, 4, 4, 4, 6, 11) * circuit.WidthStep,
		Order: sample.Pick(rng, circuit.ByLength, circuit.ByHops),
	}
	for _, node := range nodes[2:min(len(nodes), 5)] {
		if sometimes() {
			r.Via = append(r.Via, circuit.ViaNode(topology.NodeIndex(node)))
		} else if rng.IntN(10) == 0 {
			r.AvoidNodes = append(r.AvoidNodes, topology.NodeIndex(node))
		}
	}
	if rng.IntN(10) == 0 {
		r.Via = slices.Insert(r.Via, rng.IntN(len(r.Via)+1), circuit.ViaLink(topology.LinkIndex(links[0])))
	}
	if sometimes() {
		r.AvoidLinks = []topology.LinkIndex{topology.LinkIndex(links[1])}
	}
	if sometimes() {
		r.Centre = edge(rng.IntN(20) - 20)
	}
	if rng.IntN(3) == 0 {
		r.MaxLatency = time.Duration(1+rng.IntN(12)) * 490 * time.Microsecond
	}
	if ports := network.Nodes[r.To].AddDrop; len(ports) > 0 && sometimes() {
		r.ToPort = sample.Pick(rng, ports...).Port
	}
	return r
}

func TestThePlannerAgreesWithANaiveOne(t *testing.T) {
	outcomes := map[circuit.Shortage]int{}
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 1))
		network := randomNetwork(t, rng)
		planner, occupancy := Strategy{K: 1 + rng.IntN(4)}.Planner(network), circuit.NewOccupancy(network)
		model := naive{network, map[topology.End][]circuit.Slot{}, map[topology.End]bool{}}
		if cut := sample.Pick(rng, network.Links...).A; rng.IntN(3) == 0 {
			model.down[cut] = occupancy.SetDown(cut, true)
		}
		var lit [][]circuit.Leg
		for step := range 60 {
			r := randomRequest(rng, network)
			got, err := planner.Plan(occupancy, r)
			best, shortage := model.plan(r)
			if refusal, refused := errors.AsType[*circuit.Refusal](err); refused {
				if len(best) > 0 || refusal.Shortage != shortage {
					t.Fatalf("seed %d, step %d: %+v\nrefused: %v\nwant %v or shortage %d", seed, step, r, err, best, shortage)
				}
				for _, offer := range planner.Alternatives(occupancy, r, shortage) {
					if possible, _ := model.plan(offer); len(possible) == 0 {
						t.Fatalf("seed %d, step %d: the offer %+v cannot be met", seed, step, offer)
					}
				}
				outcomes[shortage]++
				continue
			}
			if !slices.ContainsFunc(best, func(l circuit.Lightpath) bool { return fmt.Sprint(l) == fmt.Sprint(got) }) {
				t.Fatalf("seed %d, step %d: %+v\ngot  %v\nwant one of %v", seed, step, r, got, best)
			}
			outcomes[0]++
			lit = append(lit, got.Legs(network))
			model.take(t, occupancy, lit[len(lit)-1])
			if i := rng.IntN(4 * len(lit)); i < len(lit) {
				model.release(occupancy, lit[i])
				lit = slices.Delete(lit, i, i+1)
			}
		}
	}
	for _, outcome := range []circuit.Shortage{0, circuit.NoRoute, circuit.NoSpectrum, circuit.NoPort} {
		if outcomes[outcome] < 1000 {
			t.Errorf("outcome %d came only %d times, too few to have been tested", outcome, outcomes[outcome])
		}
	}
}

func (n *naive) take(t *testing.T, occupancy *circuit.Occupancy, legs []circuit.Leg) {
	occupancy.Take(legs...)
	for _, leg := range legs {
		if err := leg.Check(n.network); err != nil {
			t.Fatalf("planned a leg that cannot be made: %v", err)
		}
		for _, side := range []circuit.Termination{leg.In, leg.Out} {
			end := topology.End{Node: leg.Node, Port: side.Port}
			n.taken[end] = append(n.taken[end], side.Slot)
		}
	}
}

func (n *naive) release(occupancy *circuit.Occupancy, legs []circuit.Leg) {
	occupancy.Release(legs...)
	for _, leg := range legs {
		for _, side := range []circuit.Termination{leg.In, leg.Out} {
			end := topology.End{Node: leg.Node, Port: side.Port}
			n.taken[end] = slices.DeleteFunc(n.taken[end], func(s circuit.Slot) bool { return s == side.Slot })
		}
	}
}

func TestShortestRoutesAreTheFirstOfAllRoutes(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 2))
		network := randomNetwork(t, rng)
		order, k := sample.Pick(rng, circuit.ByLength, circuit.ByHops), 1+rng.IntN(12)
		all := (&naive{network: network}).allRoutes(circuit.Route{Nodes: []topology.NodeIndex{0}}, 1)
		slices.SortFunc(all, func(a, b circuit.Route) int { return compareRoutes(order, a, b) })
		got := Strategy{K: k}.Planner(network).ShortestRoutes(0, 1, order, k)
		if len(got) != min(k, len(all)) {
			t.Fatalf("seed %d: %d routes of %d, with k = %d", seed, len(got), len(all), k)
		}
		for i, route := range got {
			same := func(other circuit.Route) bool { return fmt.Sprint(other) == fmt.Sprint(route) }
			if compareRoutes(order, route, all[i]) != 0 || !slices.ContainsFunc(all, same) ||
				slices.ContainsFunc(got[:i], same) {
				t.Fatalf("seed %d: route %d is %v, want one like %v", seed, i, route, all[i])
			}
		}
	}
}

func TestShortestRoutesAgreeWithGonumOnALargeMesh(t *testing.T) {
	rng, mesh := rand.New(rand.NewPCG(3, 3)), simple.NewWeightedUndirectedGraph(0, 0)
	var d topology.Network
	for i := range 150 {
		d.Nodes = append(d.Nodes, topology.Node{Name: fmt.Sprint("N", i)})
		for _, j := range rng.Perm(i)[:min(i, 2)] {
			length := topology.Length(1 + rng.IntN(900_000))
			d.Links = append(d.Links, topology.Link{
				A: topology.End{Node: topology.NodeIndex(i)}, B: topology.End{Node: topology.NodeIndex(j)}, Length: length,
			})
			mesh.SetWeightedEdge(mesh.NewWeightedEdge(simple.Node(i), simple.Node(j), float64(length)))
		}
	}
	network, err := topology.New(d)
	if err != nil {
		t.Fatal(err)
	}
	for to := 140; to < 150; to++ {
		want := path.YenKShortestPaths(mesh, 10, 1e18, simple.Node(to-40), simple.Node(to))
		got := Strategy{K: 1}.Planner(network).ShortestRoutes(topology.NodeIndex(to-40), topology.NodeIndex(to),
			circuit.ByLength, 10)
		if len(got) != 10 {
			t.Fatalf("%d routes to N%d", len(got), to)
		}
		for i, route := range got {
			if fmt.Sprint(route.Nodes) != fmt.Sprint(want[i]) {
				t.Errorf("route %d is %v, and gonum's is %v", i, route.Nodes, want[i])
			}
		}
	}
}
