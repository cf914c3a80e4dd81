package bgpls

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"lightloom/internal/testenv"
)

// poll waits for another program, which has no way to call back.
func poll(t *testing.T, amiss func() string) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for what := amiss(); what != ""; what = amiss() {
		if time.Now().After(deadline) {
			t.Fatal(what)
		}
		time.Sleep(50 * time.Millisecond)
	}
}

func meetExaBGP(t *testing.T, i *island, as uint32, encoder string, others ...Neighbour) testenv.ExaBGP {
	t.Helper()
	host := newHost()
	i.meet(append(others, Neighbour{Name: "exabgp", AS: as, Address: netip.AddrPortFrom(host, 0)})...)
	return testenv.StartExaBGP(t, encoder, i.Addr().Addr().String(), fmt.Sprintf(`
		router-id 192.0.2.200;
		local-address %v;
		local-as %d;
		peer-as %d;
		connect %d;
		group-updates false;
		family { ipv4 unicast; ipv6 unicast; bgp-ls bgp-ls; }`, host, as, i.config.AS, i.Addr().Port()))
}

func awaitLine(t *testing.T, e testenv.ExaBGP, phrases ...string) {
	t.Helper()
	poll(t, func() string {
		heard := e.Heard()
		return unless(slices.ContainsFunc(heard, func(line string) bool {
			return !slices.ContainsFunc(phrases, func(phrase string) bool { return !strings.Contains(line, phrase) })
		}), fmt.Sprintf("no line has %q:\n%s", phrases, strings.Join(heard, "\n")))
	})
}

// showpiece has one of everything.
func showpiece(as uint32) Graph {
	a, b := NodeID{AS: as, Router: "0000.0000.00a1"}, NodeID{AS: 4_200_000_000, Router: "0000.0000.00b2"}
	return Graph{
		Nodes: []Node{{ID: a, Name: "Zürich", Opaque: []byte("roadm")}},
		Links: []Link{{
			From: a, To: b, FromPort: 3, ToPort: 4, Name: "east", Metric: 1234, Mbps: 400_000, Risks: []uint32{7, 70_000},
			Opaque: []byte("fibre"),
		}},
		Prefixes: []Prefix{
			{At: a, Prefix: netip.MustParsePrefix("10.1.128.0/17")},
			{At: a, Prefix: netip.MustParsePrefix("2001:db8:1::/48")},
		},
	}
}

func TestExaBGPReadsWhatWeExport(t *testing.T) {
	t.Parallel()
	i, g := newIsland(t, 1), showpiece(asOf(1))
	g.Nodes[0].Opaque, g.Links[0].Opaque, g.Links[0].Name = nil, nil, "" // They break its JSON.
	i.export(g)
	e := meetExaBGP(t, i, 65200, "json")
	const node = `"autonomous-system": 64513, "router-id": "0000000000a1"`
	link := []string{ // It does not show a link's ids.
		`"local-node-descriptors": { ` + node,
		`"remote-node-descriptors": { "autonomous-system": 4200000000, "router-id": "0000000000b2"`,
	}
	awaitLine(t, e, `"announce"`, "bgpls-node", node, `"as-path": [ 64513 ]`, `"node-name": "Z%C3%BCrich"`)
	awaitLine(t, e, append(link, `"announce"`, `"maximum-link-bandwidth": 49999998976`, `"te-metric": 1234`,
		`"igp-metric": 1234`, `"shared-risk-link-groups": [7, 70000]`)...)
	awaitLine(t, e, `"announce"`, node, `"ip-reach-prefix": "10.1.128.0/17"`)
	awaitLine(t, e, `"announce"`, node, `"ip-reach-prefix": "2001:db8:1::/48"`)
	awaitLine(t, e, `"announce": { "ipv4 unicast": { "192.0.2.1": [ { "nlri": "10.1.128.0/17"`)
	awaitLine(t, e, `"announce": { "ipv6 unicast": { "::ffff:192.0.2.1": [ { "nlri": "2001:db8:1::/48"`)
	g.Links = nil
	i.export(g)
	awaitLine(t, e, append(link, `"withdraw"`)...)
	if s := i.session("exabgp"); s.Flaps != 0 {
		t.Errorf("the session flapped: %+v", s)
	}
}

func TestExaBGPReadsOpaqueAttributes(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1)
	i.export(showpiece(asOf(1)))
	e := meetExaBGP(t, i, 65200, "text")
	awaitLine(t, e, "announced", "Node Opaque attribute: b'roadm'")
	awaitLine(t, e, "announced", "Link Opaque attribute: b'fibre'")
	awaitLine(t, e, "eor 16388/71")
}

// ExaBGP has no syntax for BGP-LS, but sends any attribute that it is given beside a route.
func TestWeReadWhatExaBGPSendsAndPassItOn(t *testing.T) {
	t.Parallel()
	for name, as := range map[string]uint32{"external": 65200, "internal": asOf(1)} {
		t.Run(name, func(t *testing.T) {
			near, far := newIsland(t, 1), newIsland(t, 2)
			far.meet(near.asNeighbour())
			e := meetExaBGP(t, near, as, "text", far.asNeighbour())
			reports, want := routerNetwork(as)
			e.Tell("announce route 2001:db8:ffff::/48 next-hop 2001:db8::1")
			for n, r := range reports {
				command := fmt.Sprintf("announce route 172.17.%d.0/24 next-hop 192.0.2.200 "+
					"attribute [ 0x0e 0x80 0x40044704c00002c800%s ]", n, r.nlri)
				if r.attribute != "" {
					command += fmt.Sprintf(" attribute [ 0x1d 0x80 0x%s ]", r.attribute)
				}
				e.Tell(command)
			}
			for _, i := range []*island{near, far} {
				i.await(func() string {
					n := i.network(as)
					return cmp.Diff(want, n.Graph, comparing) + unless(len(n.Routes) == len(reports)+1, "routes are missing")
				})
			}
			e.Tell("announce route 172.18.0.0/24 next-hop 192.0.2.200 " +
				"attribute [ 0x0f 0x80 0x400447" + reports[4].nlri + " ]")
			far.await(func() string { return unless(len(far.network(as).Links) == len(want.Links)-1, "the link stays") })
			if s := near.session("exabgp"); s.Rejected != 0 || s.Flaps != 0 {
				t.Errorf("%+v", s)
			}
		})
	}
}
