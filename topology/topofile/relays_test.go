package topofile_test

import (
	"slices"
	"strings"
	"testing"

	"lightloom/topology"
	"lightloom/topology/topofile"
)

const relayed = `nodes: [a, {name: hut, express: true, regenerators: 2, converters: 1}, {name: b, regenerators: 0}]
links: [{a: a, b: hut, km: 10}, {a: hut, b: b, km: 10}]
`

func TestRelaysGetPortsOfTheirOwnAndAreWrittenAsCounts(t *testing.T) {
	file, err := topofile.Parse("relayed.yaml", []byte(relayed))
	if err != nil {
		t.Fatal(err)
	}
	want := []topology.Relay{
		{Kind: topology.Converter, Ports: [2]topology.PortNumber{6001, 6002}},
		{Kind: topology.Regenerator, Ports: [2]topology.PortNumber{5001, 5002}},
		{Kind: topology.Regenerator, Ports: [2]topology.PortNumber{5003, 5004}},
	}
	written, _, err := topofile.Encode(file.Network, "yaml")
	if err != nil || strings.Contains(string(written), "5001") {
		t.Fatalf("%v in\n%s", err, written)
	}
	again, err := topofile.Parse("out.yaml", written)
	if err != nil {
		t.Fatal(err)
	}
	for _, network := range []*topology.Network{file.Network, again.Network} {
		if hut := network.Nodes[1]; !slices.Equal(hut.Relays, want) || len(hut.AddDrop) != 6 {
			t.Errorf("the hut has the relays %v and the ports %v", hut.Relays, hut.AddDrop)
		}
	}
}

func TestRelaysAreRefusedWhereThereCanBeNone(t *testing.T) {
	for field, want := range map[string]string{
		"kind: packet, regenerators: 1": "only a ROADM has regenerators",
		"converters: 257":               "up to 256 converters",
		"converters: -1":                "converters must be a whole number",
	} {
		_, err := topofile.Parse("n.yaml", []byte("nodes: [{name: a, "+field+"}]"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", field, err, want)
		}
	}
}
