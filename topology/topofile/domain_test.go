package topofile_test

import (
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"lightloom/topology"
	"lightloom/topology/topofile"
)

const withDomain = `
nodes:
  - west
  - {name: edge, kind: packet, gateway: 10.1.0.1/24}
  - {name: other, kind: packet, gateway: 10.1.1.254/24}
  - name: cloud
    kind: domain
    %s
links:
  - {a: west, b: cloud, km: 10}
  - {a: cloud, b: edge}
`

func parseDomain(fields string) (*topology.Network, error) {
	text := strings.Replace(withDomain, "%s", strings.ReplaceAll(fields, "\n", "\n    "), 1)
	file, err := topofile.Parse("net.yaml", []byte(text))
	if err != nil {
		return nil, err
	}
	return file.Network, nil
}

func TestADomainNeedsNoMoreThanItsKind(t *testing.T) {
	network, err := parseDomain("")
	if err != nil {
		t.Fatal(err)
	}
	want := topology.UNI{
		CoreNodes: []topology.CoreNode{
			{Name: "cloud-1", Address: netip.MustParseAddr("127.128.0.1")},
			{Name: "cloud-2001", Address: netip.MustParseAddr("127.128.0.2")},
		},
		Attachments: []topology.Attachment{
			{Port: 1, CoreNode: "cloud-1", Address: netip.MustParseAddr("10.128.0.1")},
			{Port: 2001, CoreNode: "cloud-2001", Address: netip.MustParseAddr("10.128.7.209")},
		},
	}
	if got := network.Nodes[3].UNI; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if a, b := network.Links[0].Kind, network.Links[1].Kind; a != topology.Fibre || b != topology.Patch {
		t.Errorf("the links are a %v and a %v", a, b)
	}
}

func TestADomainComesBackFromYAML(t *testing.T) {
	network, err := parseDomain(`grid_ghz: 100
hello: false
core_nodes: [{name: x, address: "192.0.2.1:3455"}, {name: "y: z", address: 192.0.2.1}]
attachments: [{port: 1, core_node: x, address: 198.51.100.1}, {port: 2001, core_node: "y: z", frequency_thz: 193.2}]
inside: [{a: x, b: "y: z", km: 12.5, risks: [7, 4000000000]}]`)
	if err != nil {
		t.Fatal(err)
	}
	if port, _ := network.Nodes[3].AddDropPort(2001); port.Frequency != 193200*topology.GHz || !port.Patched {
		t.Errorf("the transceiver is %+v", port)
	}
	text, _, err := topofile.Encode(network, "yaml")
	if err != nil {
		t.Fatal(err)
	}
	again, err := topofile.Parse("again.yaml", text)
	if err != nil || !reflect.DeepEqual(again.Network.Nodes, network.Nodes) {
		t.Errorf("it came back changed (%v) from\n%s", err, text)
	}
}

func TestAFaultyDomainIsExplained(t *testing.T) {
	for fields, want := range map[string]string{
		"openflow: 1.3":                                     "has no settings of OpenFlow",
		"add_drop: [{port: 7}]":                             "give a transceiver's frequency with its attachment",
		"transport: tcp":                                    "transport must be udp or raw",
		"gateway: 10.9.0.1/24":                              "only a packet or hybrid switch has a gateway",
		"attachments: [{port: 9}]":                          "attachment 9: no link ends at that port",
		"attachments: [{port: 1}, {port: 1}]":               "listed twice",
		"attachments: [{port: 1, frequency_thz: 193.1}]":    "a fibre ends there",
		"attachments: [{port: 2001, frequency_thz: 150}]":   "not on the node's grid",
		"attachments: [{port: 1, address: 10.128.7.209}]":   "also the address of attachment 1",
		"core_nodes: [x, y]":                                "say which of the 2 core nodes",
		"core_nodes: [x, x]":                                "another core node has this name",
		"core_nodes: [{name: x, address: 224.0.0.1}]":       "not the IPv4 address of one interface",
		"core_nodes: [{name: x, address: x.example}]":       "address must be one such as",
		"core_nodes: [x]\ninside: [{a: x, b: y}]":           `no core node "y"`,
		"core_nodes: [x]\ninside: [{a: x, b: x, risks: d}]": "a risk group is a whole number",

		"transport: raw\ncore_nodes: [{name: x, address: '192.0.2.1:9'}]": "raw IP has no ports",
		"core_nodes: [north]\nattachments: [{port: 1, core_node: North}]": `did you mean "north"`,
	} {
		if _, err := parseDomain(fields); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", fields, err, want)
		}
	}
}

func TestADomainWithoutLinksIsRefused(t *testing.T) {
	_, err := topofile.Parse("net.yaml", []byte("nodes: [a, b, {name: d, kind: domain}]\nlinks: [{a: a, b: b, km: 1}]"))
	if err == nil || !strings.Contains(err.Error(), "no link ends at this domain") {
		t.Errorf("got %v", err)
	}
}

func TestAnAddressFindsItsIsland(t *testing.T) {
	network, err := parseDomain("")
	if err != nil {
		t.Fatal(err)
	}
	for ip, want := range map[string]string{
		"10.0.255.255": "", "10.1.0.0": "edge", "10.1.0.255": "edge", "10.1.1.0": "other", "10.1.2.0": "",
	} {
		got := ""
		if edge, found := network.EdgeOf(netip.MustParseAddr(ip)); found {
			got = network.Nodes[edge].Name
		}
		if got != want {
			t.Errorf("%s is in %q, want %q", ip, got, want)
		}
	}
}

func TestAFaultyGatewayIsExplained(t *testing.T) {
	for gateway, want := range map[string]string{
		"10.1.0.1": "with a prefix length", "10.2.0.0/24": "such as 10.2.0.1/24", "10.2.0.255/24": "of its own",
		"10.2.0.1/31": "at most /30", "fd00::1/16": "not an IPv4 address", "10.0.0.9/8": "overlaps",
		"10.7.0.7/24": `10.7.0.7 is the gateway of "b"`,
	} {
		_, err := topofile.Parse("net.yaml", []byte(`
nodes: [{name: a, kind: packet, gateway: 10.1.0.1/24}, {name: b, kind: packet, gateway: "`+gateway+`"}]
hosts: [{name: h, node: b, ip: 10.7.0.7}]`))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", gateway, err, want)
		}
	}
}
