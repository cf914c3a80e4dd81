package bgpls

import (
	"encoding/hex"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

// What routers send is spelt out here from RFC 9552, without the package's encoder.

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return b
}

// tlv returns hex digits, as are its parts.
func tlv(kind int, parts ...string) string {
	value := unhex(strings.Join(parts, ""))
	return fmt.Sprintf("%04x%04x%x", kind, len(value), value)
}

func text(s string) string { return hex.EncodeToString([]byte(s)) }

// report is an NLRI and its attribute.
type report struct{ nlri, attribute string }

// routerNetwork is an AS with OSPF, IS-IS and a peering, and the graph that it should become.
func routerNetwork(as uint32) ([]report, Graph) {
	const isis1, isis2 = "01 0000000000000000", "02 0000000000000000"
	const ospf, bgp = "03 0000000000000020", "07 0000000000000000"
	inAS := tlv(512, fmt.Sprintf("%08x", as))
	r1 := inAS + tlv(513, "00000000") + tlv(514, "00000000") + tlv(515, "0a000001")
	r2 := tlv(514, "00000000") + tlv(515, "0a000002")
	lan := inAS + tlv(514, "00000000") + tlv(515, "0a000002 0a090902")
	s1, s1LAN := inAS+tlv(515, "192168001001"), inAS+tlv(515, "192168001001 02")
	v6 := "20010db8 00000000 00000000 000000"
	reports := []report{
		{tlv(1, ospf, tlv(256, r1)), tlv(1024, "00") + tlv(1026, text("r1")) + tlv(1028, "0a000001") + tlv(65000, "beef")},
		{tlv(1, isis1, tlv(256, s1)), ""},
		{tlv(1, isis2, tlv(256, s1)), tlv(1026, text("s1")) + tlv(1027, "490001")},
		{
			tlv(2, ospf, tlv(256, r1), tlv(257, r2), tlv(259, "0a010101"), tlv(260, "0a010102")),
			tlv(1088, "00000001") + tlv(1089, "4cee6b28") + tlv(1095, "000a") + tlv(1096, "00000007 00000009"),
		},
		{
			tlv(2, ospf, tlv(256, r1), tlv(257, r2), tlv(259, "0a010201"), tlv(260, "0a010202")),
			tlv(1092, "00000063") + tlv(1095, "0014") + tlv(1098, text("ge-0/0/1")),
		},
		{tlv(2, ospf, tlv(256, r2), tlv(257, r1), tlv(259, "0a010102"), tlv(260, "0a010101")), tlv(1095, "000a")},
		{tlv(2, ospf, tlv(256, r2), tlv(257, lan), tlv(259, "0a090902")), tlv(1095, "0001")},
		{tlv(2, isis2, tlv(256, s1), tlv(257, s1LAN), tlv(258, "00000005 00000000"), tlv(263, "0002")), tlv(1095, "ca")},
		{tlv(2, isis2, tlv(256, s1LAN), tlv(257, s1), tlv(261, v6+"01"), tlv(262, v6+"02")), tlv(1095, "010000")},
		{tlv(2, bgp, tlv(256, inAS, tlv(516, "0a000001")), tlv(257, tlv(512, "00000009"), tlv(516, "09090909"))), ""},
		{tlv(3, ospf, tlv(256, r2), tlv(264, "01"), tlv(265, "18 ac1001")), tlv(1155, "00000001")},
		{tlv(4, isis2, tlv(256, s1), tlv(263, "0002"), tlv(265, "30 20010db8ffff")), ""},
		{tlv(6, isis2, tlv(256, s1), tlv(518, v6+"09")), ""}, // An SRv6 SID.
	}
	id := func(router string) NodeID { return NodeID{AS: as, Router: router} }
	a, b, ab := id("10.0.0.1"), id("10.0.0.2"), id("10.0.0.2-10.9.9.2")
	s, ss := id("1921.6800.1001"), id("1921.6800.1001.02")
	return reports, sorted(Graph{
		Nodes: []Node{{ID: a, Name: "r1"}, {ID: b}, {ID: ab}, {ID: s, Name: "s1"}, {ID: ss}},
		Links: []Link{
			{From: a, To: b, FromPort: 0x0a010101, ToPort: 0x0a010102, Metric: 10, Mbps: 1000, Risks: []uint32{7, 9}},
			{From: a, To: b, FromPort: 0x0a010201, ToPort: 0x0a010202, Metric: 99, Name: "ge-0/0/1"},
			{From: b, To: a, FromPort: 0x0a010102, ToPort: 0x0a010101, Metric: 10},
			{From: b, To: ab, FromPort: 0x0a090902, Metric: 1},
			{From: s, To: ss, FromPort: 5, Metric: 10},
			{From: ss, To: s, FromPort: 0x7f92b058, ToPort: 0xe69be1e2, Metric: 65536},
			{From: a, To: NodeID{AS: 9, Router: "9.9.9.9"}},
		},
		Prefixes: []Prefix{
			{At: b, Prefix: netip.MustParsePrefix("172.16.1.0/24")},
			{At: s, Prefix: netip.MustParsePrefix("2001:db8:ffff::/48")},
		},
	})
}

// withRouters returns a row of speakers, which take some of their number for routers.
func withRouters(t *testing.T, n int, s shape, routers ...int) (w world) {
	for i := 1; i <= n; i++ {
		w = append(w, newIsland(t, i))
		w[i-1].export(sample(i, 2))
	}
	for _, i := range w {
		neighbours := w.neighboursOf(i, s)
		for j := range neighbours {
			neighbours[j].Router = slices.Contains(routers, int(neighbours[j].AS-asOf(0)))
		}
		i.meet(neighbours...)
	}
	return w
}

func TestARoutersSubnetsReachIslandsAndNoOtherRouter(t *testing.T) {
	t.Parallel()
	for _, n := range []int{3, 4} {
		w := withRouters(t, n, line, 1, n)
		router, last, other := w[0], w[n-2], w[n-1]
		last.awaitGraph(asOf(1), router.graph)
		if routes := last.network(asOf(1)).Routes; !routes[0].FromRouter || !routes[1].FromRouter {
			t.Errorf("an island takes them for usable: %+v", routes)
		}
		// What the router says later comes behind any of its subnets.
		router.export(sample(1, 3))
		other.await(func() string { return unless(len(other.network(asOf(1)).Nodes) == 3, "it lacks the router's nodes") })
		other.awaitGraph(last.config.AS, last.graph)
		if routes := other.network(asOf(1)).Routes; len(routes) > 0 {
			t.Errorf("across %d islands, the other router got %+v", n-2, routes)
		}
	}
}

func TestAnIslandsSubnetReachesARouterThoughAnotherRouterHasAShorterWay(t *testing.T) {
	t.Parallel()
	// The router 6 hangs on island 1, which reaches island 4 by the islands 2 and 3, and by the router 5.
	w := withRouters(t, 6, func(a, b, _ int) bool { return b == a+1 && b < 6 || a == 1 && b >= 5 }, 5, 6)
	w[0].await(func() string { return unless(len(w[0].network(asOf(4)).Routes) == 4, "it lacks one of the ways") })
	w[5].await(func() string {
		routes := w[5].network(asOf(4)).Routes
		return unless(len(routes) == 2 && len(routes[0].Path) == 4, fmt.Sprintf("its ways are %+v", routes))
	})
}
