package topology_test

import (
	"fmt"
	"strings"
	"testing"

	"lightloom/topology"
)

func federation() topology.Network {
	n := chain("Alder", "Birch", "Cedar", "Damson", "Elm")
	for i, island := range []string{"west", "west", "middle", "east", "east"} {
		n.Nodes[i].Island = island
	}
	return n
}

func TestAnIslandsPartKeepsItsNumbersAndTheFarEndsOfItsBorders(t *testing.T) {
	whole := built(t, federation())
	for island, want := range map[string]string{
		"west":   "Alder 1 , Birch 2 , Cedar 3 middle, Alder-Birch 1 1 false, Birch-Cedar 2 1 true",
		"middle": "Birch 2 west, Cedar 3 , Damson 4 east, Birch-Cedar 2 1 true, Cedar-Damson 2 1 true",
	} {
		part, err := whole.Part(island)
		if err != nil || part.Name != island || part.IsFederation() {
			t.Fatal(part, err)
		}
		var got []string
		for _, n := range part.Nodes {
			got = append(got, fmt.Sprintf("%s %d %s", n.Name, n.Datapath, n.Island))
		}
		for i, l := range part.Links {
			got = append(got, fmt.Sprintf("%s %d %d %v", l.ID, l.A.Port, l.B.Port, part.IsBorder(topology.LinkIndex(i))))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s has %s, want %s", island, strings.Join(got, ", "), want)
		}
	}
	if _, err := whole.Part("north"); err == nil || !strings.Contains(err.Error(), "the islands west, middle, east") {
		t.Errorf("got %v", err)
	}
}

func TestAFaultyBorderOrControlPortIsRefused(t *testing.T) {
	switches := func(n *topology.Network) {
		for i := range n.Nodes {
			n.Nodes[i].Kind = topology.PacketSwitch
		}
	}
	for want, spoil := range map[string]func(*topology.Network){
		"an island's name has":         func(n *topology.Network) { n.Nodes[0].Island = "far west" },
		"a fibre between two ROADMs":   func(n *topology.Network) { n.Nodes[2].Kind = topology.PacketSwitch },
		"only a packet or hybrid":      func(n *topology.Network) { n.Nodes[0].ControlPorts = []topology.PortNumber{9} },
		"to a switch of another islan": func(n *topology.Network) { switches(n); n.Links[0].A.Port = 0xfe00 },
		"carries no data": func(n *topology.Network) {
			switches(n)
			n.Nodes[0].ControlPorts, n.Hosts = []topology.PortNumber{101}, []topology.Host{{Name: "h"}}
		},
	} {
		description := federation()
		spoil(&description)
		if _, err := topology.New(description); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
