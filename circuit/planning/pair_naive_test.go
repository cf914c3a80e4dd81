package planning

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

// riskyNetwork is a small mesh with risk groups, domains, and ports that reach some of their node's fibres.
func riskyNetwork(t testing.TB, rng *rand.Rand) *topology.Network {
	low := topology.GridAnchor - 200*topology.GHz
	d := topology.Network{Band: topology.Band{Low: low,
		High: low + sample.Pick[topology.Frequency](rng, 250, 475)*topology.GHz}}
	d.Nodes = make([]topology.Node, 4+rng.IntN(4))
	lines, risky := make([][]topology.PortNumber, len(d.Nodes)), sample.Pick(rng, 0, 3, 6)
	end := func(node int) topology.End {
		lines[node] = append(lines[node], topology.PortNumber(len(lines[node])+1))
		return topology.End{Node: topology.NodeIndex(node), Port: topology.PortNumber(len(lines[node]))}
	}
	domain := sample.Pick(rng, none, none, 0)
	for i := range len(d.Nodes) + 2 + rng.IntN(6) {
		ends := rng.Perm(len(d.Nodes))
		if i < len(d.Nodes) {
			ends = []int{i, (i + 1) % len(d.Nodes)}
		}
		link := topology.Link{A: end(ends[0]), B: end(ends[1])}
		for link.Length = topology.FromKM(sample.Pick[float64](rng, 0, 50, 100, 100, 150, 400)); rng.IntN(12) < risky; {
			if risk := fmt.Sprint("duct", rng.IntN(4)); !slices.Contains(link.Risks, risk) {
				link.Risks = append(link.Risks, risk)
			}
		}
		d.Links = append(d.Links, link)
	}
	for i := range d.Nodes {
		node := &d.Nodes[i]
		if node.Name = fmt.Sprint("N", i); i == domain {
			node.Kind = topology.Domain
			continue
		}
		for number := range topology.PortNumber(sample.Pick(rng, 1, 2, 5)) {
			port := sample.Pick(rng, topology.AddDropPort{}, topology.AddDropPort{}, topology.AddDropPort{},
				topology.AddDropPort{Kind: topology.Transceiver},
				topology.AddDropPort{Kind: topology.Transceiver, Frequency: topology.GridAnchor})
			if port.Port = 100 + number; rng.IntN(3) == 0 {
				rng.Shuffle(len(lines[i]), func(a, b int) { lines[i][a], lines[i][b] = lines[i][b], lines[i][a] })
				port.Towards = slices.Clone(lines[i][:1+rng.IntN(len(lines[i]))])
			}
			node.AddDrop = append(node.AddDrop, port)
		}
	}
	network, err := topology.New(d)
	if err != nil {
		t.Fatal(err)
	}
	return network
}

// clash is Disjoint's opposite, said another way.
func (n *naive) clash(a, b circuit.Route) bool {
	needs := func(route circuit.Route) (names []string) {
		for i, index := range route.Links {
			names = append(append(names, n.network.Links[index].ID), n.network.Links[index].Risks...)
			if node := &n.network.Nodes[route.Nodes[i]]; i > 0 && node.Kind == topology.Domain {
				names = append(names, node.Name)
			}
		}
		return names
	}
	mine := needs(a)
	return slices.ContainsFunc(needs(b), func(name string) bool { return slices.Contains(mine, name) })
}

// fitTwo returns the first fit on two routes, or how far it got.
func (n *naive) fitTwo(r Request, a, b circuit.Route) ([2]circuit.Lightpath, circuit.Shortage) {
	shortage := circuit.NoSpectrum
	for _, centre := range circuit.Centres(n.network.Band, &topology.Node{}, r.Width) {
		slot := circuit.SlotAround(centre, r.Width)
		busy := func(link topology.LinkIndex) bool {
			return !n.free(n.network.Links[link].A, slot) || !n.free(n.network.Links[link].B, slot)
		}
		if (r.Centre != 0 && r.Centre != centre) || slices.ContainsFunc(a.Links, busy) ||
			slices.ContainsFunc(b.Links, busy) || n.barred(r, a, centre) || n.barred(r, b, centre) {
			continue
		}
		shortage = circuit.NoPort
		from := n.portForTwo(r.From, r.FromPort, slot, a.Links[0], b.Links[0])
		to := n.portForTwo(r.To, r.ToPort, slot, a.Links[len(a.Links)-1], b.Links[len(b.Links)-1])
		if min(from[0], from[1], to[0], to[1]) != 0 {
			return [2]circuit.Lightpath{
				{Route: a, Slot: slot, FromPort: from[0], ToPort: to[0]}, {Route: b, Slot: slot, FromPort: from[1],
					ToPort: to[1]},
			}, 0
		}
	}
	return [2]circuit.Lightpath{}, shortage
}

func (n *naive) portForTwo(
	node topology.NodeIndex, pinned topology.PortNumber, slot circuit.Slot, a, b topology.LinkIndex,
) [2]topology.PortNumber {
	one, _ := n.network.Links[a].From(node)
	other, _ := n.network.Links[b].From(node)
	for _, p := range n.network.Nodes[node].AddDrop {
		if (pinned == 0 || pinned == p.Port) && n.port(one, p.Port, slot) != 0 && n.port(other, p.Port, slot) != 0 {
			return [2]topology.PortNumber{p.Port, p.Port}
		}
	}
	if pinned != 0 {
		return [2]topology.PortNumber{}
	}
	return [2]topology.PortNumber{n.multiplexer(one, slot), n.multiplexer(other, slot)}
}

func (n *naive) multiplexer(line topology.End, slot circuit.Slot) topology.PortNumber {
	for _, p := range n.network.Nodes[line.Node].AddDrop {
		if p.Kind != topology.Transceiver && n.port(line, p.Port, slot) != 0 {
			return p.Port
		}
	}
	return 0
}

// standbyPort returns the port at one end of a standby that leaves by a link.
func (n *naive) standbyPort(
	working topology.End, pinned bool, link topology.LinkIndex, slot circuit.Slot,
) topology.PortNumber {
	line, _ := n.network.Links[link].From(working.Node)
	if p, _ := n.network.Nodes[working.Node].AddDropPort(working.Port); pinned || p.Kind == topology.Transceiver {
		return n.port(line, working.Port, slot)
	}
	return n.multiplexer(line, slot)
}

func together(a, b circuit.Route) circuit.Route {
	return circuit.Route{Links: slices.Concat(a.Links, b.Links), Length: a.Length + b.Length}
}

// pairs returns every pair that is as good as the best, or the shortage.
func (n *naive) pairs(r Request) (best [][2]circuit.Lightpath, furthest circuit.Shortage) {
	plain := r
	plain.Via = nil
	routes := n.allRoutes(circuit.Route{Nodes: []topology.NodeIndex{r.From}}, r.To)
	routes = slices.DeleteFunc(routes, func(route circuit.Route) bool { return !n.allowed(plain, route) })
	var all [][2]circuit.Route
	for _, a := range routes {
		for _, b := range routes {
			if n.allowed(r, a) && (compareRoutes(r.Order, a, b) <= 0 || !n.allowed(r, b)) && !n.clash(a, b) {
				all = append(all, [2]circuit.Route{a, b})
			}
		}
	}
	compare := func(x, y [2]circuit.Route) int {
		return compareRoutes(r.Order, together(x[0], x[1]), together(y[0], y[1]))
	}
	slices.SortFunc(all, compare)
	furthest = circuit.NoRoute
	for _, two := range all {
		if len(best) > 0 && compare(two, [2]circuit.Route{best[0][0].Route, best[0][1].Route}) > 0 {
			break
		}
		both, shortage := n.fitTwo(r, two[0], two[1])
		working := both[0]
		if furthest = max(furthest, shortage); shortage != 0 || (len(best) > 0 && working.Slot.Low > best[0][0].Slot.Low) {
			continue
		}
		if len(best) > 0 && working.Slot.Low < best[0][0].Slot.Low {
			best = nil
		}
		best = append(best, both)
	}
	return best, furthest
}

// standbys returns every standby that is as good as the best.
func (n *naive) standbys(r Request, working circuit.Lightpath) (best []circuit.Lightpath) {
	r.Via, r.Centre = nil, working.Slot.Centre()
	routes := n.allRoutes(circuit.Route{Nodes: []topology.NodeIndex{r.From}}, r.To)
	slices.SortFunc(routes, func(a, b circuit.Route) int { return compareRoutes(r.Order, a, b) })
	for _, route := range routes {
		if len(best) > 0 && compareRoutes(r.Order, best[0].Route, route) != 0 {
			break
		}
		if n.allowed(r, route) && !n.clash(working.Route, route) {
			pinned, last := r, route.Links[len(route.Links)-1]
			pinned.FromPort = n.standbyPort(topology.End{Node: r.From, Port: working.FromPort}, r.FromPort != 0,
				route.Links[0], working.Slot)
			pinned.ToPort = n.standbyPort(topology.End{Node: r.To, Port: working.ToPort}, r.ToPort != 0, last, working.Slot)
			if standby, shortage := n.fit(pinned, route); shortage == 0 && min(pinned.FromPort, pinned.ToPort) != 0 {
				best = append(best, standby)
			}
		}
	}
	return best
}

func among[T any](wanted []T, got T) bool {
	return slices.ContainsFunc(wanted, func(w T) bool { return fmt.Sprint(w) == fmt.Sprint(got) })
}

func TestPairsAndStandbysAgreeWithTryingEveryTwoRoutes(t *testing.T) {
	outcomes, betterThanGreedy := map[circuit.Shortage]int{}, 0
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 7))
		network := riskyNetwork(t, rng)
		planner, occupancy := Strategy{K: 2}.Planner(network), circuit.NewOccupancy(network)
		model := naive{network, map[topology.End][]circuit.Slot{}, map[topology.End]bool{}}
		if cut := sample.Pick(rng, network.Links...).A; rng.IntN(3) == 0 {
			model.down[cut] = occupancy.SetDown(cut, true)
		}
		for step := range 25 {
			r := randomRequest(rng, network)
			if r.Width = min(r.Width, ghz50); rng.IntN(4) == 0 {
				r.Bars = randomBars(rng, network, r)
			}
			alone, found := planner.Find(occupancy, r)
			if !found {
				continue
			}
			spare, err := planner.PlanStandby(occupancy, r, alone)
			if want := model.standbys(r, alone); (err == nil) != (len(want) > 0) || err == nil && !among(want, spare) {
				t.Fatalf("seed %d, step %d: %+v\nfor %v, got %v, %v\nwant one of %v", seed, step, r, alone, spare, err, want)
			} else if err != nil && (strings.HasSuffix(err.Error(), " ") || strings.Contains(err.Error(), "  ")) {
				t.Fatalf("seed %d, step %d: something is missing in %q", seed, step, err)
			}
			working, standby, err := planner.PlanPair(occupancy, r)
			best, shortage := model.pairs(r)
			if refusal, refused := errors.AsType[*circuit.Refusal](err); refused {
				if len(best) > 0 || refusal.Shortage != shortage {
					t.Fatalf("seed %d, step %d: %+v\nrefused: %v\nwant %v or shortage %d", seed, step, r, err, best, shortage)
				}
				outcomes[shortage]++
				model.take(t, occupancy, alone.Legs(network))
				continue
			}
			if !among(best, [2]circuit.Lightpath{working, standby}) {
				t.Fatalf("seed %d, step %d: %+v\ngot  %v %v\nwant one of %v", seed, step, r, working, standby, best)
			}
			if outcomes[0]++; spare.Route.Length+alone.Route.Length != working.Route.Length+standby.Route.Length {
				betterThanGreedy++
			}
			model.take(t, occupancy, working.Legs(network))
			model.take(t, occupancy, standby.Legs(network))
		}
	}
	if min(outcomes[0], outcomes[circuit.NoRoute], outcomes[circuit.NoSpectrum], outcomes[circuit.NoPort],
		betterThanGreedy) < 100 {
		t.Errorf("the outcomes %v and %d pairs unlike the greedy one are too few for a test", outcomes, betterThanGreedy)
	}
}

func TestDisjointAndLightpathOfHoldForAnyRoutes(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		network := riskyNetwork(t, rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 8)))
		model := naive{network: network}
		routes := rapid.SampledFrom(model.allRoutes(circuit.Route{Nodes: []topology.NodeIndex{1}}, 3))
		a, b := routes.Draw(rt, "a"), routes.Draw(rt, "b")
		if circuit.Disjoint(network, a, b) == model.clash(a, b) {
			rt.Fatalf("Disjoint is %v", circuit.Disjoint(network, a, b))
		}
		want := circuit.Lightpath{Route: a, Slot: sample.Channel(193.1), FromPort: 100, ToPort: 100}
		legs := want.Legs(network)
		if got, err := circuit.LightpathOf(network, legs); err != nil || fmt.Sprint(got) != fmt.Sprint(want) {
			rt.Fatalf("got %v, %v", got, err)
		}
		legs[rapid.IntRange(0, len(legs)-1).Draw(rt, "leg")].Out.Slot = sample.Channel(193)
		for _, broken := range [][]circuit.Leg{nil, legs, want.Legs(network)[1:]} {
			if got, err := circuit.LightpathOf(network, broken); err == nil {
				rt.Fatalf("%v make %v", broken, got)
			}
		}
	})
}
