package packetvisor_test

import (
	"fmt"
	"slices"
	"testing"

	of "lightloom/openflow"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// In the mesh, port n of each bridge leads to bridge n. The port with the bridge's own number is nobody's, and each of
// two tenants has two more.
const meshSize = 5

func newMesh(t testing.TB) *fabric {
	f := newFabric(t, startStackingVswitch(t), "s", meshSize, meshSize+4)
	for a := 1; a <= meshSize; a++ {
		for b := 1; b < a; b++ {
			f.join(at(a, b), at(b, a))
		}
	}
	return f
}

// Tenants see a star. Switch 2 is its hub, with the others at its ports 2 to 4, and they have it at their port 3.
const hub, uplink = 2, 3

var (
	leaves                      = []topology.DatapathID{1, 3, 4}
	alice, amy, bob, carol, dan = at(1, 1), at(1, 2), at(hub, 1), at(3, 1), at(4, 1)
	hosts                       = []virtual.Socket{alice, amy, bob, carol, dan}
)

func spoke(leaf topology.DatapathID) virtual.Socket { return at(hub, 2+slices.Index(leaves, leaf)) }

// path lists the bridges on a way.
type path []topology.DatapathID

func (p path) hops() (hops []virtual.Hop) {
	for i, id := range p[1:] {
		hops = append(hops, virtual.Hop{From: at(p[i], id), To: at(id, p[i])})
	}
	return hops
}

// layout says how the star lies on the mesh. Each virtual switch is on the bridge with its number.
type layout struct {
	name string
	// ways has those from the hub to each leaf.
	ways [3][]path
	// trees leads from one site of a big hub to the other, and back. Its host is then at the second.
	trees []path
}

var (
	direct    = layout{name: "direct", ways: [3][]path{{{2, 1}}, {{2, 3}}, {{2, 4}}}}
	winding   = layout{name: "winding", ways: [3][]path{{{2, 5, 1}}, {{2, 5, 3}}, {{2, 3, 4}}}}
	protected = layout{name: "protected", ways: [3][]path{{{2, 5, 4, 1}, {2, 1}}, {{2, 3}, {2, 1, 5, 3}}, {{2, 4}}}}
	bigHub    = layout{name: "big", ways: [3][]path{{{2, 1}}, {{5, 3}}, {{5, 3, 4}}}, trees: []path{{2, 5}, {5, 1, 2}}}
)

const starTables = 3

// star returns the network of tenant 1 or 2.
func star(id int, e virtual.Encapsulation, on layout, policies ...virtual.Policy) virtual.Network {
	n := virtual.Network{ID: virtual.NetworkID(id), Encapsulation: e, MTU: 1400, Tables: starTables, Policies: policies}
	if n.Tag = virtual.DefaultVLANs.First + virtual.Tag(100*id); e == virtual.Pseudowire {
		n.Tag += virtual.Labels.First
	}
	last := n.Tag
	tag := func() virtual.Tag { last++; return last }
	site := func(bridge topology.DatapathID) virtual.Site {
		return virtual.Site{Switch: bridge, FirstTable: uint8(40 + starTables*id)}
	}
	for v := topology.DatapathID(1); v <= 4; v++ {
		n.Switches = append(n.Switches, virtual.Switch{Name: fmt.Sprint("v", v), ID: v, Sites: []virtual.Site{site(v)}})
	}
	addPort := func(port, where virtual.Socket) {
		s := &n.Switches[port.Switch-1]
		s.Ports = append(s.Ports, virtual.Port{Number: port.Port, At: where})
	}
	for _, host := range hosts {
		addPort(host, at(host.Switch, meshSize+2*(id-1)+int(host.Port)))
	}
	taken := map[virtual.Hop]bool{}
	for i, leaf := range leaves {
		link := virtual.Link{A: virtual.End(spoke(leaf)), B: virtual.End(at(leaf, uplink))}
		for _, p := range on.ways[i] {
			way := virtual.Way{Tag: n.Tag, Hops: p.hops()}
			if slices.ContainsFunc(way.Hops, func(h virtual.Hop) bool { return taken[h] }) || len(on.ways[i]) > 1 {
				way.Tag = tag()
			}
			for _, hop := range way.Hops {
				taken[hop], taken[hop.Reverse()] = true, true
			}
			link.Ways = append(link.Ways, way)
		}
		if len(link.Ways) > 1 {
			link.Return = tag()
		}
		addPort(spoke(leaf), at(on.ways[i][0][0], 0))
		addPort(at(leaf, uplink), at(leaf, 0))
		n.Links = append(n.Links, link)
	}
	if big := &n.Switches[hub-1]; on.trees != nil {
		big.Sites = append(big.Sites, site(on.trees[1][0]))
		big.Sites[0].Tree, big.Sites[1].Tree = on.trees[1].hops(), on.trees[0].hops()
		big.Ports[0].At.Switch = big.Sites[1].Switch
		for i := range big.Ports {
			big.Ports[i].Tag = tag()
		}
	}
	return n
}

func everywhere(kind virtual.Type) virtual.Policy { return virtual.Policy{Type: kind} }

// step is a rule for one switch.
type step struct {
	at  topology.DatapathID
	mod of.Message
}

// connection returns the rules that a reactive controller writes for one between two hosts.
func connection(from, towards virtual.Socket, h headers) (steps []step) {
	add := func(in, out virtual.Socket) {
		match := append(of.Match{of.InPort.Is(of.PortNumber(in.Port))}, h.match()...)
		steps = append(steps, step{in.Switch, flow(100, match, to(of.PortNumber(out.Port))...)})
	}
	if from.Switch != hub && from.Switch != towards.Switch {
		add(from, at(from.Switch, uplink))
		from = spoke(from.Switch)
	}
	if from.Switch != towards.Switch {
		add(from, spoke(towards.Switch))
		from = at(towards.Switch, uplink)
	}
	add(from, towards)
	return steps
}

// match leaves the VLAN open unless there is one.
func (h headers) match() of.Match {
	m := of.Match{of.EthDst.Is(mac(h.station)), ipv4}
	if h.vlan != 0 {
		m = append(m, vlan(h.vlan))
	}
	ports := of.Match{tcp, of.TCPSrc.Is(h.srcPort), of.TCPDst.Is(h.dstPort)}
	if h.udp {
		ports = of.Match{of.IPProto.Is(17), of.UDPSrc.Is(h.srcPort), of.UDPDst.Is(h.dstPort)}
	}
	addresses := of.Match{of.IPv4Src.Is(of.IPv4{10, 0, 0, h.src}), of.IPv4Dst.Is(of.IPv4{10, h.dstNet, 0, 1})}
	return slices.Concat(m, ports[:1], addresses, ports[1:])
}

func (c *customer) write(steps ...step) {
	c.l.t.Helper()
	for _, s := range steps {
		c.switches[s.at].do(s.mod)
	}
}

func (c *customer) writeEverywhere(m of.Message) {
	c.l.t.Helper()
	for _, p := range c.switches {
		p.do(m)
	}
}
