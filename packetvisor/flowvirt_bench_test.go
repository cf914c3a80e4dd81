package packetvisor_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"lightloom/internal/testenv"
	of "lightloom/openflow"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// FlowVirt's experiment. The paper leaves the sizes, the pairs and the choice of paths open.
const (
	experimentTenants, hostsPerEdge, connectionsPerPair = 5, 2, 6
	// The ports of a bridge up to trunkPorts lead to others.
	trunkPorts = 4
	// ownPairs is a harder case than the paper's, whose tenants are alike.
	ownPairs = "hop-merged-with-own-pairs"
)

// shape is a physical network, which each tenant has a copy of. Its switches count from 1.
type shape struct {
	name  string
	links [][2]topology.DatapathID
	edges []topology.DatapathID
}

func shapes() []shape {
	tree := shape{name: "fat-tree"} // of four pods
	for pod := range topology.DatapathID(4) {
		for i := range topology.DatapathID(2) {
			edge, middle := 1+2*pod+i, 9+2*pod+i
			tree.edges = append(tree.edges, edge)
			tree.links = append(tree.links, [][2]topology.DatapathID{
				{edge, 9 + 2*pod}, {edge, 10 + 2*pod}, {middle, 17 + 2*i}, {middle, 18 + 2*i},
			}...)
		}
	}
	return []shape{
		{"linear", [][2]topology.DatapathID{{1, 2}, {2, 3}, {3, 4}, {4, 5}}, []topology.DatapathID{1, 5}},
		tree,
		{"Internet2", [][2]topology.DatapathID{ // Seattle, Sunnyvale, Los Angeles, Salt Lake City, and so on to New York
			{1, 2}, {1, 4}, {2, 3}, {3, 4}, {3, 6}, {4, 5}, {5, 6}, {5, 7}, {6, 8}, {7, 8}, {7, 9}, {8, 10}, {9, 10},
			{9, 11}, {10, 11},
		}, []topology.DatapathID{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}},
	}
}

// hops returns those that leave each switch, in the order of its ports.
func (s shape) hops() map[topology.DatapathID][]virtual.Hop {
	hops := map[topology.DatapathID][]virtual.Hop{}
	for _, ends := range s.links {
		hop := virtual.Hop{From: at(ends[0], 1+len(hops[ends[0]])), To: at(ends[1], 1+len(hops[ends[1]]))}
		hops[ends[0]], hops[ends[1]] = append(hops[ends[0]], hop), append(hops[ends[1]], hop.Reverse())
	}
	return hops
}

// copyFor returns a tenant's network, whose links have the numbers of their physical ports.
func (s shape) copyFor(tenant int, policies ...virtual.Policy) virtual.Network {
	n := virtual.Network{
		ID: virtual.NetworkID(1 + tenant), Encapsulation: virtual.VLAN, MTU: 1400, Tables: 1,
		Tag: virtual.DefaultVLANs.First + virtual.Tag(tenant), Policies: policies,
	}
	for id, hops := range s.hops() {
		site := virtual.Site{Switch: id, FirstTable: uint8(40 + tenant)}
		v := virtual.Switch{Name: fmt.Sprint(id), ID: id, Sites: []virtual.Site{site}}
		for _, hop := range hops {
			if v.Ports = append(v.Ports, virtual.Port{Number: hop.From.Port, At: at(id, 0)}); id < hop.To.Switch {
				ways := []virtual.Way{{Tag: n.Tag, Hops: []virtual.Hop{hop}}}
				n.Links = append(n.Links, virtual.Link{A: virtual.End(hop.From), B: virtual.End(hop.To), Ways: ways})
			}
		}
		for i := 1; i <= hostsPerEdge && slices.Contains(s.edges, id); i++ {
			host := at(id, trunkPorts+i)
			v.Ports = append(v.Ports, virtual.Port{Number: host.Port, At: at(id, int(host.Port)+hostsPerEdge*tenant)})
		}
		n.Switches = append(n.Switches, v)
	}
	return n
}

// pairs gives each host a partner at another switch.
func (s shape) pairs(dice *rand.Rand) [][]virtual.Socket {
	var hosts []virtual.Socket
	for i := range hostsPerEdge * len(s.edges) {
		hosts = append(hosts, at(s.edges[i/hostsPerEdge], trunkPorts+1+i%hostsPerEdge))
	}
	for {
		dice.Shuffle(len(hosts), func(i, j int) { hosts[i], hosts[j] = hosts[j], hosts[i] })
		pairs := slices.Collect(slices.Chunk(hosts, 2))
		if !slices.ContainsFunc(pairs, func(p []virtual.Socket) bool { return p[0].Switch == p[1].Switch }) {
			return pairs
		}
	}
}

// anyShortest returns the ports that one of the shortest paths enters and leaves each switch by.
func (s shape) anyShortest(dice *rand.Rand, from, towards virtual.Socket) (ports []virtual.Socket) {
	hops, far := s.hops(), map[topology.DatapathID]int{towards.Switch: 1}
	for queue := []topology.DatapathID{towards.Switch}; len(queue) > 0; queue = queue[1:] {
		for _, hop := range hops[queue[0]] {
			if far[hop.To.Switch] == 0 {
				far[hop.To.Switch], queue = far[queue[0]]+1, append(queue, hop.To.Switch)
			}
		}
	}
	for from.Switch != towards.Switch {
		nearer := slices.DeleteFunc(slices.Clone(hops[from.Switch]),
			func(h virtual.Hop) bool { return far[h.To.Switch] >= far[from.Switch] })
		hop := nearer[dice.IntN(len(nearer))]
		ports, from = append(ports, from, hop.From), hop.To
	}
	return append(ports, from, towards)
}

// experiment counts what the tenants have written, which is what a hypervisor without merging installs.
type experiment struct {
	shape
	dice *rand.Rand
	// partners are the same in all networks, unless they are nil.
	partners     [][]virtual.Socket
	rules, bytes int
}

// connect writes a rule for each connection, direction and switch, and returns what must then be delivered.
func (x *experiment) connect(c *customer) (sent, wanted []parcel) {
	number := func(host virtual.Socket) byte { return byte(hostsPerEdge*int(host.Switch) + int(host.Port)) }
	partners := x.partners
	if partners == nil {
		partners = x.pairs(x.dice)
	}
	for _, pair := range partners {
		ports := x.anyShortest(x.dice, pair[0], pair[1])
		for i := range uint16(2 * testenv.Scaled(connectionsPerPair)) {
			from, towards := ports[0], ports[len(ports)-1]
			h := headers{station: number(towards), src: number(from), dstNet: number(towards)}
			if h.srcPort, h.dstPort = 40000+i/2, 5201; i%2 == 1 {
				h.srcPort, h.dstPort = h.dstPort, h.srcPort
			}
			for turn := range slices.Chunk(ports, 2) {
				match := slices.Concat(of.Match{of.InPort.Is(of.PortNumber(turn[0].Port)), of.EthSrc.Is(mac(0xee))}, h.match())
				mod := flow(10, match, to(of.PortNumber(turn[1].Port))...)
				c.write(step{turn[0].Switch, mod})
				x.rules, x.bytes = x.rules+1, x.bytes+len(must(of.Append(nil, of.Version13, 0, mod)))
			}
			sent, wanted = append(sent, parcel{from, h.frame()}), append(wanted, parcel{towards, h.frame()})
			slices.Reverse(ports)
		}
	}
	return sent, wanted
}

func (f *fabric) allEntries() (count int) {
	for _, b := range f.bridges {
		count += len(b.flows())
	}
	return count
}

// BenchmarkFlowVirt reports how many percent fewer entries are read from Open vSwitch than the tenants have written
// rules: of those that the connections add, and of all. The same goes for the bytes that have written the first.
func BenchmarkFlowVirt(b *testing.B) {
	cases := map[string][]virtual.Type{"mixed": virtual.Types, ownPairs: {virtual.HopMerged}}
	for _, kind := range virtual.Types {
		cases[string(kind)] = []virtual.Type{kind}
	}
	for _, s := range shapes() {
		b.Run(s.name, func(b *testing.B) {
			hops := s.hops()
			f := newFabric(b, startStackingVswitch(b), "s", len(hops), trunkPorts+hostsPerEdge*experimentTenants)
			for _, hop := range slices.Concat(slices.Collect(maps.Values(hops))...) {
				f.join(hop.From, hop.To)
			}
			f.reach = 1 << 12 // All frames have one label.
			for _, name := range slices.Sorted(maps.Keys(cases)) {
				b.Run(name, func(b *testing.B) {
					for b.Loop() {
						l := f.newLab(b)
						runExperiment(b, l, s, cases[name], name == ownPairs)
						l.stop()
					}
				})
			}
		})
	}
}

func runExperiment(b *testing.B, l *lab, s shape, types []virtual.Type, havePairsOfTheirOwn bool) {
	x := &experiment{shape: s, dice: rand.New(rand.NewPCG(1, 2))}
	if !havePairsOfTheirOwn {
		x.partners = s.pairs(x.dice)
	}
	for tenant := range experimentTenants {
		c := l.admit(s.copyFor(tenant, everywhere(types[tenant%len(types)])))
		c.writeEverywhere(flow(0, nil, to(of.PortController)...))
	}
	idle, misses, written := l.allEntries(), experimentTenants*len(l.bridges), 0
	l.tap.take()
	var sent, wanted [experimentTenants][]parcel
	for i, c := range l.customers {
		sent[i], wanted[i] = x.connect(c)
	}
	for _, frame := range l.tap.take() {
		written += len(frame)
	}
	for i, c := range l.customers {
		slices.SortStableFunc(wanted[i], bySocket)
		got := c.send(sent[i]...)
		slices.SortStableFunc(got, bySocket)
		want(b, "that each frame has arrived", reflect.DeepEqual(got, wanted[i]), true)
	}
	fewer := func(has, instead int) float64 { return 100 - 100*float64(has)/float64(instead) }
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(x.rules), "rules")
	b.ReportMetric(fewer(l.allEntries()-idle, x.rules), "%fewer-added")
	b.ReportMetric(fewer(l.allEntries(), x.rules+misses), "%fewer-in-all")
	b.ReportMetric(fewer(written, x.bytes), "%fewer-bytes")
}

func bySocket(a, b parcel) int { return strings.Compare(a.String(), b.String()) }
