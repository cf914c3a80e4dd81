package opticalvisor_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/opticalvisor"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

const (
	width        = 50 * topology.GHz
	fourChannels = "band: {low_thz: 193.075, high_thz: 193.275}\n"
)

func parse(t *testing.T, text string) *topology.Network {
	t.Helper()
	file, err := topofile.Parse("network.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return file.Network
}

func embedderOf(network *topology.Network) opticalvisor.Embedder {
	return opticalvisor.Embedder{Network: network, Planner: planning.Strategy{K: 2}.Planner(network)}
}

// embed takes each site as the names of its nodes, with spaces between, and returns routes in the same way.
func embed(t *testing.T, text string, sites []string, links ...opticalvisor.Link) (routes []string, _ error) {
	t.Helper()
	network, r := parse(t, text), opticalvisor.Request{Sites: make([][]topology.NodeIndex, len(sites)), Links: links}
	for i, site := range sites {
		for name := range strings.FieldsSeq(site) {
			node, _ := network.FindNode(name)
			r.Sites[i] = append(r.Sites[i], node)
		}
	}
	for i := range links {
		links[i].Width = width
	}
	trunks, err := embedderOf(network).Embed(circuit.NewOccupancy(network), r)
	for _, trunk := range trunks {
		var names []string
		for _, node := range trunk.Route.Nodes {
			names = append(names, network.Nodes[node].Name)
		}
		routes = append(routes, strings.Join(names, " "))
	}
	return routes, err
}

func TestLinksGiveWayToLaterOnes(t *testing.T) {
	pair := opticalvisor.Link{To: 1, Channels: 1, Disjoint: "pair"}
	for name, c := range map[string]struct {
		network string
		sites   []string
		links   []opticalvisor.Link
		want    []string
	}{
		"the shortest route is a trap for a disjoint pair": {
			"links: [{a: S, b: A, km: 1}, {a: A, b: B, km: 1}, {a: B, b: T, km: 1}, " +
				"{a: S, b: B, km: 5}, {a: A, b: T, km: 6}]",
			[]string{"S", "T"}, []opticalvisor.Link{pair, pair}, []string{"S B T", "S A T"},
		},
		"two fibres lie in one duct": {
			"links: [{a: S, b: T, km: 1, risks: [duct]}, {a: S, b: A, km: 1, risks: [duct]}, {a: A, b: T, km: 1}, " +
				"{a: S, b: B, km: 5}, {a: B, b: T, km: 5}]",
			[]string{"S", "T"}, []opticalvisor.Link{pair, pair}, []string{"S T", "S B T"},
		},
		"only the second link needs the short way": {
			fourChannels + "links: [{a: S, b: T, km: 100}, {a: S, b: A, km: 500}, {a: A, b: T, km: 500}]",
			[]string{"S", "T"}, []opticalvisor.Link{{To: 1, Channels: 3}, {To: 1, Channels: 2, MaxLatency: time.Millisecond}},
			[]string{"S A T", "S T"},
		},
		"the nearest site is too far from the second link": {
			"links: [{a: S, b: near, km: 10}, {a: S, b: far, km: 900}, {a: far, b: T, km: 10}]",
			[]string{"S", "near far", "T"},
			[]opticalvisor.Link{{To: 1, Channels: 1}, {From: 1, To: 2, Channels: 1, MaxLatency: time.Millisecond}},
			[]string{"S far", "far T"},
		},
		"a fibre switch carries one channel, and a domain is the last resort": {
			"nodes: [S, T, A, {name: F, kind: fibre}, {name: D, kind: domain}]\nlinks: [{a: S, b: D, km: 1}, " +
				"{a: D, b: T, km: 1}, {a: S, b: F, km: 2}, {a: F, b: T, km: 2}, {a: S, b: A, km: 9}, {a: A, b: T, km: 9}]",
			[]string{"S", "T"}, []opticalvisor.Link{{To: 1, Channels: 2}, {To: 1, Channels: 1}, {To: 1, Channels: 1}},
			[]string{"S A T", "S F T", "S A T"},
		},
	} {
		if got, err := embed(t, c.network, c.sites, c.links...); !slices.Equal(got, c.want) {
			t.Errorf("where %s, the routes are %q, want %q: %v", name, got, c.want, err)
		}
	}
}

func TestARefusalNamesTheLinkAndTheCause(t *testing.T) {
	const line = fourChannels + "links: [{a: S, b: M, km: 100}, {a: M, b: T, km: 100}]"
	ladder := "links:\n- {a: S, b: n0, km: 1}\n"
	for i := range 6 {
		ladder += strings.Repeat(fmt.Sprintf("- {a: n%d, b: n%d, km: 1}\n", i, i+1), 2)
	}
	one, apart := opticalvisor.Link{To: 1, Channels: 1}, opticalvisor.Link{To: 1, Channels: 1, Disjoint: "g"}
	for _, c := range []struct {
		network  string
		links    []opticalvisor.Link
		shortage circuit.Shortage
		words    string
	}{
		{line, []opticalvisor.Link{one, {To: 1, Channels: 5}}, circuit.NoSpectrum, "links[1]: only 4 of its 5 channels"},
		{line, []opticalvisor.Link{{To: 1, Channels: 3}, {To: 1, Channels: 2}}, circuit.NoSpectrum,
			"links[1]: beside the links before it, only 1 of its 2 channels fit along S-M, M-T"},
		{line, []opticalvisor.Link{apart, apart}, circuit.NoRoute, `with another link of the group "g"`},
		{line, []opticalvisor.Link{{To: 1, Channels: 1, MaxLatency: time.Microsecond}}, circuit.NoRoute,
			"the quickest takes"},
		{"nodes: [{name: S, add_drop: [{port: 9, kind: transceiver}]}, M, T]\n" + line,
			[]opticalvisor.Link{{To: 1, Channels: 2}},
			circuit.NoPort, "S has no free port"},
		{"nodes: [S, {name: M, kind: domain}, T]\nlinks: [{a: S, b: M, km: 1}, {a: S, b: M, km: 2}, " +
			"{a: M, b: T, km: 1}, {a: M, b: T, km: 2}]", []opticalvisor.Link{apart, apart}, circuit.NoRoute,
			"or a domain with another link"},
		{ladder + "- {a: n6, b: T, km: 1}", []opticalvisor.Link{apart, apart}, circuit.NoRoute, "the search gave up"},
	} {
		_, err := embed(t, c.network, []string{"S", "T"}, c.links...)
		refusal, _ := errors.AsType[*circuit.Refusal](err)
		if refusal == nil || refusal.Shortage != c.shortage || !strings.Contains(refusal.Detail, c.words) ||
			gaveUp(err) != strings.Contains(c.words, "gave up") {
			t.Errorf("got %#v, want shortage %d with %q", err, c.shortage, c.words)
		}
	}
}

func gaveUp(err error) bool { return err != nil && strings.Contains(err.Error(), "gave up") }

// naive knows only which of four channels each fibre has free, and tries every choice of sites and of routes.
type naive struct {
	*topology.Network
	opticalvisor.Request
	taken  [][4]bool
	chosen []topology.NodeIndex
	routes []circuit.Route
}

func (n *naive) chooseSites(site int) bool {
	if site == len(n.Sites) {
		return n.chooseRoutes(0)
	}
	for _, n.chosen[site] = range n.Sites[site] {
		if n.chooseSites(site + 1) {
			return true
		}
	}
	return false
}

func (n *naive) chooseRoutes(i int) bool {
	if i == len(n.Request.Links) {
		return true
	}
	link := n.Request.Links[i]
	outset := circuit.Route{Nodes: []topology.NodeIndex{n.chosen[link.From]}}
	return n.walk(outset, n.chosen[link.To], func(r circuit.Route) bool {
		before, lacking := slices.Clone(n.taken), link.Channels
		defer func() { n.taken = before }()
		for channel := 0; channel < 4 && lacking > 0; channel++ {
			if n.take(r, channel) {
				lacking--
			}
		}
		n.routes[i] = r
		return lacking == 0 && n.allows(i) && n.chooseRoutes(i+1)
	})
}

func (n *naive) walk(r circuit.Route, to topology.NodeIndex, arrive func(circuit.Route) bool) bool {
	at := r.Nodes[len(r.Nodes)-1]
	if at == to {
		return len(r.Links) > 0 && arrive(r)
	}
	return slices.ContainsFunc(n.Nodes[at].Degrees, func(d topology.Degree) bool {
		return !slices.Contains(r.Nodes, d.Neighbour) && n.walk(circuit.Route{
			Nodes: append(slices.Clip(r.Nodes), d.Neighbour), Links: append(slices.Clip(r.Links), d.Link),
			Length: r.Length + n.Network.Links[d.Link].Length,
		}, to, arrive)
	})
}

func (n *naive) take(r circuit.Route, channel int) bool {
	if slices.ContainsFunc(r.Links, func(fibre topology.LinkIndex) bool { return n.taken[fibre][channel] }) {
		return false
	}
	for _, fibre := range r.Links {
		n.taken[fibre][channel] = true
	}
	return true
}

// allows holds the route of a link against its conditions, and against the links before it.
func (n *naive) allows(i int) bool {
	link, r := n.Request.Links[i], n.routes[i]
	for _, fibre := range r.Links {
		risks := n.Network.Links[fibre].Risks
		together := func(other topology.LinkIndex) bool {
			return other == fibre || len(risks) > 0 && slices.Equal(risks, n.Network.Links[other].Risks)
		}
		for j := range i {
			if link.Disjoint != "" && link.Disjoint == n.Request.Links[j].Disjoint &&
				slices.ContainsFunc(n.routes[j].Links, together) {
				return false
			}
		}
		if slices.Contains(link.AvoidLinks, fibre) {
			return false
		}
	}
	return link.MaxLatency == 0 || r.Latency() <= link.MaxLatency
}

// accepts reports whether some trunks are an embedding.
func (n *naive) accepts(trunks []opticalvisor.Trunk) bool {
	chosen, lowest := map[int]topology.NodeIndex{}, opticalvisor.SlotOf(n.Band).Low
	is := func(site int, node topology.NodeIndex) bool {
		earlier, known := chosen[site]
		chosen[site] = node
		return slices.Contains(n.Sites[site], node) && (!known || earlier == node)
	}
	for i, trunk := range trunks {
		link, nodes := n.Request.Links[i], trunk.Route.Nodes
		n.routes[i] = trunk.Route
		if !n.allows(i) || !is(link.From, nodes[0]) || !is(link.To, nodes[len(nodes)-1]) ||
			len(trunk.Channels) != link.Channels {
			return false
		}
		for _, channel := range trunk.Channels {
			if !slices.Equal(channel.Route.Links, trunk.Route.Links) || !n.take(trunk.Route, int(channel.Slot.Low-lowest)/8) {
				return false
			}
		}
	}
	return len(trunks) == len(n.Request.Links)
}

func randomCase(t *testing.T, rng *rand.Rand) (*naive, *circuit.Occupancy) {
	const nodes, fibres, sites = 6, 9, 4
	text := fourChannels + "links:\n"
	for i := range fibres {
		a, b := i%nodes, (i+1+i/nodes*rng.IntN(nodes-1))%nodes
		text += fmt.Sprintf("- {a: n%d, b: n%d, km: %d, risks: [r%d]}\n", a, b, 10+rng.IntN(200), rng.IntN(20))
	}
	n := &naive{Network: parse(t, text), taken: make([][4]bool, fibres), chosen: make([]topology.NodeIndex, sites)}
	occupancy := circuit.NewOccupancy(n.Network)
	for range rng.IntN(10) {
		fibre, channel := topology.LinkIndex(rng.IntN(fibres)), rng.IntN(4)
		claims := opticalvisor.OnLink(n.Network, fibre,
			circuit.SlotAround(topology.GridAnchor+topology.Frequency(channel)*width, width))
		n.taken[fibre][channel] = true
		occupancy.Book(circuit.Window{}, claims[:])
	}
	for range sites {
		order := rng.Perm(nodes)
		n.Sites = append(n.Sites, []topology.NodeIndex{topology.NodeIndex(order[0]),
			topology.NodeIndex(order[1])}[:1+rng.IntN(2)])
	}
	for range 1 + rng.IntN(4) {
		ends := rng.Perm(sites)
		n.Request.Links = append(n.Request.Links, opticalvisor.Link{
			From: ends[0], To: ends[1], Channels: 1 + rng.IntN(3), Width: width, Disjoint: []string{"", "", "g"}[rng.IntN(3)],
			MaxLatency: time.Duration(rng.IntN(3)) * time.Millisecond,
			AvoidLinks: []topology.LinkIndex{topology.LinkIndex(rng.IntN(fibres))}[:rng.IntN(2)],
		})
	}
	n.routes = make([]circuit.Route, len(n.Request.Links))
	return n, occupancy
}

func TestAnEmbeddingIsFoundJustWhenTryingEverythingFindsOne(t *testing.T) {
	const cases = 500
	outcomes := map[string]int{}
	for seed := range uint64(cases) {
		n, occupancy := randomCase(t, rand.New(rand.NewPCG(seed, 7)))
		embedder, exists := embedderOf(n.Network), n.chooseSites(0)
		_, quick := embedder.Find(occupancy, n.Request) // It must leave the occupancy as it was.
		switch trunks, err := embedder.Embed(occupancy, n.Request); {
		case err == nil && !n.accepts(trunks):
			t.Fatalf("seed %d: %+v is no embedding of %+v", seed, trunks, n.Request)
		case gaveUp(err) && !quick:
			outcomes["gave up"]++
		case (err == nil) != exists || quick && err != nil:
			t.Fatalf("seed %d: got %v, a quick look says %v, and trying everything %v", seed, err, quick, exists)
		default:
			outcomes[fmt.Sprint("exists: ", exists)]++
		}
	}
	if t.Log(outcomes); min(outcomes["exists: true"], outcomes["exists: false"]) < cases/5 ||
		outcomes["gave up"] > cases/50 {
		t.Errorf("the outcomes are %v", outcomes)
	}
}
