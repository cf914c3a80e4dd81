package planning

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

// trap has a shortest route, A B C D, that leaves no other.
const trap = "A B 100, B C 100, C D 100, A C 300, B D 400"

// forked gives every ROADM the port 100, which reaches all its fibres.
func forked(n *topology.Network) {
	for i := range n.Nodes {
		if n.Nodes[i].Kind != topology.Domain {
			n.Nodes[i].AddDrop = []topology.AddDropPort{{Port: 100}}
		}
	}
}

func inDuct(links ...int) func(*topology.Network) {
	return func(n *topology.Network) {
		for _, link := range links {
			n.Links[link].Risks = append(n.Links[link].Risks, fmt.Sprint("duct", links[0]))
		}
	}
}

func asDomain(node int) func(*topology.Network) {
	return func(n *topology.Network) { n.Nodes[node].Kind, n.Nodes[node].AddDrop = topology.Domain, nil }
}

func TestAPairIsFoundOrItsRefusalSaysWhy(t *testing.T) {
	const no = " no protected lightpath from A to D: "
	const none = "there are no two routes that share no link, risk group or domain"
	type edits = []func(*topology.Network)
	for _, c := range []struct {
		links string
		edits edits
		edit  func(*bench, *Request)
		want  string
	}{
		{links: trap, want: "A-C, C-D and A-B, B-D"},
		{links: trap + ", A D 2000", edits: edits{inDuct(3, 4)}, want: "A-B, B-C, C-D and A-D"},
		{
			links: trap, want: "A-B, B-D and A-C, C-D",
			edit: func(b *bench, r *Request) { r.Via = []circuit.Waypoint{circuit.ViaNode(b.Node("B"))} },
		},
		{links: "A B 1, B C 1, C A 1, C D 1", want: "1" + no + "every route crosses link C-D"},
		{links: trap, edits: edits{inDuct(0, 3)}, want: "1" + no + "every route crosses risk group duct0"},
		{
			links: "A X 1, A B 1, B X 1, X D 1, X C 1, C D 1", edits: edits{asDomain(1)},
			want: "1" + no + "every route crosses domain X",
		},
		{links: trap, edits: edits{inDuct(3, 4)}, want: "1" + no + none},
		{
			links: trap, edit: func(b *bench, _ *Request) { b.Cut("A-C") },
			want: "1" + no + "every usable route crosses link A-B; without it, every route crosses a link that is down; " +
				"the shortest needs A-C",
		},
		{
			links: trap, edit: func(_ *bench, r *Request) { r.MaxLatency = 2 * time.Millisecond },
			want: "1" + no + "every usable route crosses link C-D; without it, the quickest takes 2.45 ms, " +
				"and the limit is 2 ms",
		},
		{
			links: trap, want: "1" + no + none + ", if one goes via B-C",
			edit: func(b *bench, r *Request) { r.Via = []circuit.Waypoint{circuit.ViaLink(b.Link("B-C"))} },
		},
		{
			links: trap, edit: func(b *bench, _ *Request) { b.Fill("B-D", circuit.WholePort()) },
			want: "2" + no + "no two routes that share no link, risk group or domain have the same 50 GHz free",
		},
		{
			links: trap, edits: edits{func(n *topology.Network) { n.Nodes[3].AddDrop = nil }}, want: "A-C, C-D and A-B, B-D",
		},
		{
			links: trap, edits: edits{func(n *topology.Network) { n.Nodes[3].AddDrop = nil }},
			edit: func(_ *bench, r *Request) { r.ToPort = 1001 },
			want: "3" + no + "port 1001 of D reaches only one fibre, and both routes must leave from it",
		},
		{
			links: trap, edit: func(b *bench, _ *Request) {
				b.Close("B-D", circuit.Window{Start: noon, End: minutes(60)}, true)
			},
			want: "2 no open pair of routes from A to D: link B-D is closed for mw-3 from 2027-01-05T12:00:00Z " +
				"to 2027-01-05T13:00:00Z",
		},
		{links: "A B 1, C D 1", want: "1 no route from A to D: they are in parts of the network that no link joins"},
	} {
		b := newBench(t, c.links, append(edits{forked}, c.edits...)...)
		r := b.request("A", "D")
		if c.edit != nil {
			c.edit(b, &r)
		}
		working, standby, err := b.planner.PlanPair(b.Occupancy, r)
		if got := sample.Verdict(err, b.ids(working.Route)+" and "+b.ids(standby.Route)); got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestAStandbyIsFoundOrItsRefusalSaysWhy(t *testing.T) {
	const no = " no standby from A to D: "
	for want, edit := range map[string]func(*bench, *Request){
		"A-E, E-D": func(*bench, *Request) {},
		"1" + no + "clear of the working route, every route crosses a link that is down; the shortest needs A-E": func(
			b *bench, _ *Request,
		) {
			b.Cut("A-E")
		},
		"2" + no + "clear of the working route, no route has 50 GHz at 191.35 THz free; on the shortest, " +
			"there is no room on E-D": func(b *bench, _ *Request) { b.Fill("E-D", sample.Channel(191.35)) },
		"2 no open standby from A to D: link E-D is closed for mw-3": func(b *bench, _ *Request) {
			b.Close("E-D", circuit.Window{}, true)
		},
	} {
		b := newBench(t, trap+", A E 500, E D 500", forked)
		r := b.request("A", "D")
		working, _ := b.planner.Find(b.Occupancy, r)
		edit(b, &r)
		standby, err := b.planner.PlanStandby(b.Occupancy, r, working)
		if got := sample.Verdict(err, b.ids(standby.Route)); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	b := newBench(t, trap, forked)
	working, _ := b.planner.Find(b.Occupancy, b.request("A", "D"))
	_, err := b.planner.PlanStandby(b.Occupancy, b.request("A", "D"), working)
	if sample.Verdict(err, "") != "1"+no+"every route shares a link, a risk group or a domain with the working one" {
		t.Errorf("in a trap: %v", err)
	}
}

func TestAPairMayEndAtADomainAndKeepsToItsBars(t *testing.T) {
	const links = "A D 10, A B 10, B D 10, A C 20, C D 20, P D 0, Q D 0"
	b := newBench(t, links, forked, asDomain(1), func(n *topology.Network) {
		n.Nodes[4], n.Nodes[5] = topology.Node{Name: "P", Kind: topology.PacketSwitch},
			topology.Node{Name: "Q", Kind: topology.PacketSwitch}
	})
	r := b.request("A", "D")
	r.ToPort = 2001
	r.Bars = []Bar{{Domain: r.To, Ports: [2]topology.PortNumber{b.Network.Links[b.Link("B-D")].B.Port, 2001}}}
	working, standby, err := b.planner.PlanPair(b.Occupancy, r)
	if got := b.ids(working.Route) + " and " + b.ids(standby.Route); got != "A-D and A-C, C-D" ||
		!circuit.Disjoint(b.Network, working.Route, standby.Route) {
		t.Errorf("got %s, %v", got, err)
	}
	r.From, r.FromPort = r.To, 2002
	if _, _, err := b.planner.PlanPair(b.Occupancy, r); !strings.HasSuffix(fmt.Sprint(err), withinOneNode) {
		t.Errorf("within the domain: %v", err)
	}
}

// Each stage of the chain has a quick and a slow link. To share them out between two routes under a limit on
// latency is the partition problem. These add up to 910 km in tens, so no two routes have 455 km each.
func TestTheSearchForAPairIsBoundedAndKeepsTheBestSoFar(t *testing.T) {
	chain, bypass := "N0 N1 10, N0 N1 30", ", N0 M0 1, M40 N30 1"
	for i := 1; i < 30; i++ {
		chain += fmt.Sprintf(", N%d N%d 10, N%[1]d N%[2]d 20", i, i+1)
	}
	for i := range 40 {
		bypass += fmt.Sprintf(", M%d M%d 1", i, i+1)
	}
	for links, want := range map[string]string{chain: "and gave up", chain + bypass: "30 and 42 hops"} {
		b := newBench(t, links, forked)
		r := b.request("N0", "N30")
		r.Order, r.MaxLatency = circuit.ByHops, circuit.Latency(455*topology.Kilometre)
		working, standby, err := b.planner.PlanPair(b.Occupancy, r)
		got := sample.Verdict(err, fmt.Sprintf("%d and %d hops", len(working.Route.Links), len(standby.Route.Links)))
		if s := b.planner.pairing; !strings.HasSuffix(got, want) || !s.gaveUp ||
			b.planner.search.Steps > maxPairSteps*11/10 {
			t.Errorf("got %q after %d steps, want %q", got, b.planner.search.Steps, want)
		}
	}
}
