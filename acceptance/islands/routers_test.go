package islands_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
)

const routersAS = 64500

// besideRouters returns three islands in a row, of which the first has a border to the router r1.
func besideRouters(t *testing.T, edits ...edit) *federation {
	t.Helper()
	f := unpeered(t, testrig.Network(t, `
nodes: [{name: Lisbon, island: west}, {name: Madrid, island: west}, {name: Paris, island: middle},
  {name: Warsaw, island: east}, {name: lisbon-sw, island: west, kind: packet}, {name: r1, island: core, kind: packet},
  {name: west-sw, island: west, kind: packet, gateway: 10.1.0.1/24},
  {name: middle-sw, island: middle, kind: packet, gateway: 10.2.0.1/24},
  {name: east-sw, island: east, kind: packet, gateway: 10.3.0.1/24}]
links: [{a: Lisbon, b: Madrid, km: 630}, {a: Madrid, b: Paris, km: 580}, {a: Paris, b: Warsaw, km: 900},
  {a: west-sw, b: Madrid}, {a: lisbon-sw, b: Lisbon}, {a: west-sw, b: r1, km: 3},
  {a: west-sw, b: middle-sw, km: 100}, {a: middle-sw, b: east-sw, km: 200}]`), edits...)
	f.islands["core"].halt() // Another program takes its place.
	delete(f.islands, "core")
	for name, i := range f.islands {
		for _, other := range i.Network().Islands() {
			if f.islands[other] != nil && other != name {
				settings := overIP(f.islands[other])
				settings.Name, settings.Secret = other, secret
				must(i.CreatePeer(t.Context(), controller.PeerRequest{PeerSettings: settings}))
			}
		}
	}
	f.awaitPeace()
	return f
}

func routerHost() netip.Addr {
	number := hosts.Add(1)
	return netip.AddrFrom4([4]byte{127, 77, byte(number / 250), byte(1 + number%250)})
}

// meetExaBGP makes one a peer of the island, under the name "core".
func (i *island) meetExaBGP(as uint32) testenv.ExaBGP {
	host, us := routerHost(), i.config.Island.Listen
	must(i.CreatePeer(i.f.t.Context(), controller.PeerRequest{PeerSettings: controller.PeerSettings{
		Name: "core", Address: netip.AddrPortFrom(host, 0).String(), AS: as,
	}}))
	return testenv.StartExaBGP(i.f.t, "text", us.Addr().String(), fmt.Sprintf(`
		router-id 192.0.2.200;
		local-address %v;
		local-as %d;
		peer-as %d;
		connect %d;
		group-updates false;
		family { ipv4 unicast; bgp-ls bgp-ls; }`, host, as, i.Atlas().AS, us.Port()))
}

// tlv takes and returns hex digits.
func tlv(kind int, parts ...string) string {
	value := strings.Join(parts, "")
	return fmt.Sprintf("%04x%04x%s", kind, len(value)/2, value)
}

func descriptors(as uint32, router string) string {
	return tlv(512, fmt.Sprintf("%08x", as)) + tlv(515, strings.ReplaceAll(router, ".", ""))
}

// describeRouters has ExaBGP tell of r1 and r2, and of a link from r1 to a node of an island. It has no syntax for
// BGP-LS, but sends any attribute that it is given beside a route.
func describeRouters(e testenv.ExaBGP, as uint32, islandNode string) {
	const isis = "020000000000000000"
	r1, r2 := descriptors(as, "1921.6800.1001"), descriptors(as, "1921.6800.1002")
	link := func(from, to string) string { return tlv(2, isis, tlv(256, from), tlv(257, to)) }
	for n, report := range [][2]string{
		{tlv(1, isis, tlv(256, r1)), tlv(1026, fmt.Sprintf("%x", "r1"))},
		{tlv(1, isis, tlv(256, r2)), tlv(1026, fmt.Sprintf("%x", "r2"))},
		{link(r1, r2), tlv(1095, "00000a")},
		{link(r2, r1), tlv(1095, "00000a")},
		{link(r1, islandNode), tlv(1095, "000005")},
	} {
		e.Tell(fmt.Sprintf("announce route 172.17.%d.0/24 next-hop 192.0.2.200 "+
			"attribute [ 0x0e 0x80 0x40044704c00002c800%s ] attribute [ 0x1d 0x80 0x%s ]", n, report[0], report[1]))
	}
}

// descriptorsOf returns those of a node of another island, once that has told of it.
func (i *island) descriptorsOf(network, name string) (found string) {
	i.f.await(name+" is told of", func() bool {
		n := i.knows(network)
		for _, node := range n.Nodes {
			if node.Name == name {
				found = descriptors(n.AS, node.RouterID)
			}
		}
		return found != ""
	})
	return found
}

// awaitOutside waits for another program, which is too costly to ask as often as a controller.
func awaitOutside(t testing.TB, amiss func() string) {
	t.Helper()
	deadline := time.Now().Add(testrig.Patience)
	for what := amiss(); what != ""; what = amiss() {
		if time.Now().After(deadline) {
			t.Fatal(what)
		}
		time.Sleep(50 * time.Millisecond)
	}
}

func (i *island) awaitWayToR2(from, wanted string) {
	i.f.t.Helper()
	awaitOutside(i.f.t, func() string {
		way, err := i.Way(context.Background(), controller.WayQuery{From: from, To: "r2"})
		if fmt.Sprint(way.Nodes, way.Metric) == wanted {
			return ""
		}
		return fmt.Sprintf("got %+v and %v, want %s\n%s", way, err, wanted, must(json.Marshal(i.Atlas())))
	})
}

func awaitLine(t testing.TB, e testenv.ExaBGP, phrases ...string) {
	t.Helper()
	awaitOutside(t, func() string {
		heard := e.Heard()
		if slices.ContainsFunc(heard, func(line string) bool {
			return !slices.ContainsFunc(phrases, func(phrase string) bool { return !strings.Contains(line, phrase) })
		}) {
			return ""
		}
		return fmt.Sprintf("no line has %q:\n%s", phrases, strings.Join(heard, "\n"))
	})
}

// awaitBothWays waits until a phrase has come for each direction of a link, from some line on.
func awaitBothWays(t testing.TB, e testenv.ExaBGP, line int, phrase string) {
	t.Helper()
	awaitOutside(t, func() string {
		if heard := strings.Join(e.Heard()[line:], "\n"); strings.Count(heard, phrase) < 2 {
			return fmt.Sprintf("%q has not come twice:\n%s", phrase, heard)
		}
		return ""
	})
}

func TestRoutersOfAnotherSystemJoinTheAtlasAndReadTheIslands(t *testing.T) {
	t.Parallel()
	f := besideRouters(t)
	west, _, east := f.three()
	e := west.meetExaBGP(routersAS)
	describeRouters(e, routersAS, east.descriptorsOf("west", "west-sw"))
	west.awaitWayToR2("west-sw", "[west/west-sw core/r1 core/r2] 13")
	east.awaitWayToR2("east-sw", "[east/east-sw middle/middle-sw west/west-sw AS64500/r1 AS64500/r2] 313")
	want(t, "the kind", west.knows("core").Kind+" "+east.knows("AS64500").Kind, "routers routers")

	awaitLine(t, e, "announced", "Lisbon", `{"island":"west","kind":"roadm"`)
	awaitLine(t, e, "announced", "Warsaw", `{"island":"east","kind":"roadm"`)
	awaitLine(t, e, "announced", `{"kind":"fibre","km":580,"island":"middle","node":"Paris"}`)
	awaitLine(t, e, "announced", "10.3.0.0/24")
	link := must(west.CreatePacketLink(t.Context(), controller.PacketLinkRequest{From: "west-sw", To: "lisbon-sw"},
		controller.Options{Wait: testrig.Patience}))
	awaitBothWays(t, e, 0, `{"kind":"packet_link"`)
	before := len(e.Heard()) - 1
	must(west.DeletePacketLink(t.Context(), link.ID, 0))
	awaitBothWays(t, e, before, "withdrawn")
	if core := west.peer("core"); core.State != "up" || core.BGP.Flaps+core.BGP.Rejected+len(core.Disputes) != 0 {
		t.Errorf("%+v", core)
	}
	must(west.DeletePeer(t.Context(), "core"))
	f.await("the routers are forgotten", func() bool { return east.knows("AS64500").AS == 0 })
}

func TestRoutersOfAnIslandsOwnSystemArePartOfItToOthers(t *testing.T) {
	t.Parallel()
	f := besideRouters(t)
	west, _, east := f.three()
	as := west.Atlas().AS
	e := west.meetExaBGP(as)
	describeRouters(e, as, east.descriptorsOf("west", "west-sw"))
	west.awaitWayToR2("west-sw", "[west/west-sw core/r1 core/r2] 13")
	east.awaitWayToR2("east-sw", "[east/east-sw middle/middle-sw west/west-sw west/r1 west/r2] 313")
	want(t, "the routers", len(west.knows("core").Nodes), 2)
	awaitLine(t, e, "announced", "Lisbon", `{"island":"west","kind":"roadm"`)
	awaitLine(t, e, "announced", "Warsaw", `{"island":"east","kind":"roadm"`)
	east.light(between("Warsaw", "Lisbon"))
	if _, err := east.ask(between("Warsaw", "r2")); err == nil {
		t.Error("a router was given a lightpath")
	}
}

func TestAnIslandThatShowsOnlyItsBordersHidesItsRouters(t *testing.T) {
	t.Parallel()
	f := besideRouters(t, func(name string, config *controller.Config) { config.Island.BordersOnly = name == "west" })
	west, middle, _ := f.three()
	as := west.Atlas().AS
	e := west.meetExaBGP(as)
	describeRouters(e, as, middle.descriptorsOf("west", "west-sw"))
	west.awaitWayToR2("west-sw", "[west/west-sw core/r1 core/r2] 13")
	last := netip.MustParsePrefix("172.18.0.0/24")
	e.Tell(fmt.Sprintf("announce route %v next-hop 192.0.2.200", last))
	f.await("their subnets are told", func() bool { return slices.Contains(middle.knows("west").Prefixes, last) })
	if told := string(must(json.Marshal(middle.knows("west")))); strings.Contains(told, "1921.6800") {
		t.Errorf("it has told %s", told)
	}
}

// meetFRR makes one a peer of the island, with a password. It has a subnet, and if it is internal it reflects routes.
func (i *island) meetFRR(as uint32) testenv.FRR {
	host, us := routerHost(), i.config.Island.Listen
	free := listen(i.f.t, host.String())
	_ = free.Close()
	address := free.Addr().(*net.TCPAddr).AddrPort()
	must(i.CreatePeer(i.f.t.Context(), controller.PeerRequest{PeerSettings: controller.PeerSettings{
		Name: "core", Address: address.String(), AS: as, Password: "s3cret",
	}}))
	role := "disable-connected-check"
	if as == i.Atlas().AS {
		role = "route-reflector-client"
	}
	return testenv.StartFRR(i.f.t, host.String(), address.Port(), fmt.Sprintf(`
router bgp %[1]d
 bgp router-id 192.0.2.201
 no bgp ebgp-requires-policy
 no bgp network import-check
 coalesce-time 0
 neighbor %[2]v remote-as %[3]d
 neighbor %[2]v password s3cret
 neighbor %[2]v passive
 neighbor %[2]v %[4]s
 address-family ipv4 unicast
  network 198.51.100.0/24
 exit-address-family
`, as, us.Addr(), i.Atlas().AS, role))
}

func TestRoutesCrossASignedSessionBetweenFRRAndTheIslands(t *testing.T) {
	t.Parallel()
	for _, internal := range []bool{false, true} {
		t.Run(fmt.Sprint("internal=", internal), func(t *testing.T) {
			t.Parallel()
			f := besideRouters(t)
			west, _, east := f.three()
			as, farName := uint32(routersAS), "AS64500"
			if internal {
				as, farName = west.Atlas().AS, "west"
			}
			frr, theirs := west.meetFRR(as), netip.MustParsePrefix("198.51.100.0/24")
			awaitOutside(t, func() string {
				var table struct {
					Routes map[string][]struct{ Valid bool }
				}
				answer := frr.Ask("show bgp ipv4 unicast json")
				_ = json.Unmarshal([]byte(answer), &table) // It gives none while it is starting.
				for _, subnet := range []string{"10.1.0.0/24", "10.2.0.0/24", "10.3.0.0/24"} {
					if routes := table.Routes[subnet]; len(routes) == 0 || !routes[0].Valid {
						return fmt.Sprintf("FRR lacks %s:\n%s\n%s", subnet, answer, f)
					}
				}
				return ""
			})
			f.await("FRR's subnet is told", func() bool {
				return slices.Contains(west.knows("core").Prefixes, theirs) &&
					slices.Contains(east.knows(farName).Prefixes, theirs)
			})
			frr.Ask("configure", fmt.Sprint("router bgp ", as), "address-family ipv4 unicast", "no network "+theirs.String())
			f.await("it is withdrawn", func() bool { return !slices.Contains(east.knows(farName).Prefixes, theirs) })
			if core := west.peer("core"); !core.Signed || core.BGP.Flaps+core.BGP.Rejected+core.BGP.Routes != 0 {
				t.Errorf("%+v, %+v", core, core.Complaint)
			}
		})
	}
}
