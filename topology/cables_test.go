package topology_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"lightloom/topology"
)

func TestALinksKindFollowsFromItsEnds(t *testing.T) {
	const roadm, tdm, hybrid, packet = topology.ROADM, topology.TDMSwitch, topology.HybridSwitch, topology.PacketSwitch
	for _, c := range []struct {
		a, b topology.NodeKind
		oc   int
		want string
	}{
		{roadm, topology.FibreSwitch, 0, "fibre 0 0 Mbit/s"},
		{roadm, packet, 0, "patch 0 10000 Mbit/s"},
		{roadm, hybrid, 0, "patch 0 10000 Mbit/s"},
		{roadm, hybrid, 12, "patch 12 0 Mbit/s"},
		{roadm, tdm, 0, "patch 48 0 Mbit/s"},
		{tdm, hybrid, 0, "tdm 48 0 Mbit/s"},
		{hybrid, hybrid, 192, "tdm 192 0 Mbit/s"},
		{hybrid, hybrid, 0, "ethernet 0 10000 Mbit/s"},
		{hybrid, packet, 0, "ethernet 0 10000 Mbit/s"},
	} {
		description := chain("Alder", "Birch")
		description.Nodes[0].Kind, description.Nodes[1].Kind = c.a, c.b
		description.Links = append(description.Links, between(1, 0))
		description.Links[0].Timeslots, description.Links[1].Timeslots = c.oc, c.oc
		for _, link := range built(t, description).Links {
			if got := fmt.Sprint(link.Kind, link.Timeslots, link.Rate); got != c.want {
				t.Errorf("%+v: got %s", c, got)
			}
		}
	}
}

func TestAPatchRenumbersNoLinePortAndNoMultiplexer(t *testing.T) {
	description := chain("Switch", "Alder", "Birch")
	description.Nodes[0].Kind = topology.PacketSwitch
	n := built(t, description)
	want := "[{1 1 2}] [{2001 0 0}] [{1001 multiplexer [1] 0 GHz false false} {2001 transceiver [] 0 GHz true false}]"
	if alder := n.Nodes[1]; fmt.Sprint(alder.Degrees, alder.Cables, alder.AddDrop) != want || n.Components() != 1 {
		t.Errorf("got %+v, in one of %d parts", alder, n.Components())
	}
}

func TestHostsGetFreePortsAndAddressesAndAreFoundByName(t *testing.T) {
	description := chain("Alder", "Birch")
	description.Nodes[0].Kind, description.Nodes[1].Kind = topology.PacketSwitch, topology.PacketSwitch
	description.Hosts = []topology.Host{
		{Name: "laptop"},
		{Name: "server", At: topology.End{Port: 2}, IP: netip.MustParseAddr("10.0.0.1")},
	}
	before := slices.Clone(description.Hosts)
	n := built(t, description)
	want := "[{laptop {0 101} 02:00:0a:00:00:03 10.0.0.3} {server {0 2} 02:00:0a:00:00:01 10.0.0.1}]"
	if got := fmt.Sprint(n.Hosts); got != want || !slices.Equal(before, description.Hosts) {
		t.Errorf("got %s from %v", got, description.Hosts)
	}
	if host, err := n.FindHost("Server"); host != 1 || err != nil {
		t.Errorf("got %d, %v", host, err)
	}
	if _, err := n.FindHost("sever"); !strings.Contains(fmt.Sprint(err), `unknown host "sever"; did you mean "server"`) {
		t.Errorf("got %v", err)
	}
}

func TestAppendingALinkOrAHostRenumbersNothing(t *testing.T) {
	description := chain("Alder", "Birch")
	description.Nodes[0].Kind, description.Nodes[1].Kind = topology.PacketSwitch, topology.HybridSwitch
	before := built(t, description)
	for i := range 3 * int(topology.FirstHostPort) {
		if i%2 == 0 {
			description.Hosts = append(description.Hosts, topology.Host{Name: fmt.Sprint("h", i)})
		} else {
			description.Links = append(description.Links, between(0, 1))
		}
		after := built(t, description)
		sameEnds := func(k, l topology.Link) bool { return k.A == l.A && k.B == l.B }
		if !slices.Equal(before.Hosts, after.Hosts[:len(before.Hosts)]) ||
			!slices.EqualFunc(before.Links, after.Links[:len(before.Links)], sameEnds) {
			t.Fatalf("with %d links and %d hosts, a port has moved", len(after.Links), len(after.Hosts))
		}
		before = after
	}
	got := fmt.Sprint(before.Hosts[1].At, before.Links[99].A, before.Links[100].A)
	if got != "{0 102} {0 100} {0 10001}" {
		t.Errorf("got %s", got)
	}
}

func TestAHostThatIsTakenForANodeIsSaidToBeAHost(t *testing.T) {
	description := chain("Alder", "Birch")
	description.Nodes[1].Kind = topology.PacketSwitch
	description.Hosts = []topology.Host{{Name: "laptop", At: topology.End{Node: 1}}}
	n := built(t, description)
	_, asNode := n.FindNode("Laptop")
	_, asPlace := n.FindPlace("Laptop")
	for _, err := range []error{asNode, asPlace} {
		if !strings.HasPrefix(fmt.Sprint(err), `"Laptop" is a host on the switch "Birch", not a node`) {
			t.Errorf("got %v", err)
		}
	}
}
