package fvctl

import (
	"encoding/json"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"lightloom/packet"
	"lightloom/packetvisor/flowspace"
)

func TestAMatchIsReadAndListedInFlowVisorsWay(t *testing.T) {
	for _, c := range [][3]string{
		{`{}`, "any", `{"wildcards":4194303}`},
		{`{"nw_src":"1.2.3.4/0"}`, "any", `{"wildcards":4194303}`},
		{`{"dl_vlan":65535}`, "vlan=0", `"dl_vlan":-1`},
		{`{"dl_vlan":-1}`, "vlan=0", `"dl_vlan":-1`},
		{`{"dl_vlan":-1,"dl_vpcp":0}`, "vlan=0", `!dl_vpcp`},
		{`{"dl_type":"0x806","nw_tos":0,"tp_src":0,"tp_dst":0}`, "eth_type=0x0806", `!tp_`},
		{`{"dl_type":"0x88cc","nw_src":"0.0.0.0","nw_proto":0}`, "eth_type=0x88cc", `!nw_`},
		{`{"nw_proto":6,"nw_tos":0,"tp_dst":0}`, "ip_proto=6 ip_dscp=0 tp_dst=0", `"tp_dst":0`},
		{`{"dl_vlan":0}`, "vlan=0/0xfff", `"dl_vlan":0`},
		{`{"dl_vpcp":"3"}`, "vlan_pcp=3", `{"wildcards":3145727,"dl_vpcp":3}`},
		{`{"in_port":65534}`, "in_port=4294967294", `"in_port":-2`},
		{`{"dl_type":"0x88cc"}`, "eth_type=0x88cc", `"dl_type":-30516`},
		{`{"nw_proto":200,"nw_tos":-72}`, "ip_proto=200 ip_dscp=46", `"nw_proto":-56,"nw_tos":-72`},
		{`{"tp_dst":80.0}`, "tp_dst=80", `{"wildcards":4194175,"tp_dst":80}`},
		{`{"dl_dst":"A:0:0:0:0:1"}`, "eth_dst=0a:00:00:00:00:01", `"dl_dst":"0a:00:00:00:00:01"`},
		{`{"nw_src":"10.1.2.3/8"}`, "ip_src=10.0.0.0/8", `{"wildcards":4184319,"nw_src":"10.0.0.0/8"}`},
		{`{"wildcards":4184319,"nw_src":-1062731519}`, "ip_src=192.0.0.0/8", `"192.0.0.0/8"`},
	} {
		theirs, err := decode[match]([]byte(c[0]))
		must(t, err)
		ours, err := theirs.read()
		if must(t, err); ours.String() != c[1] {
			t.Errorf("%s is read as %v", c[0], ours)
		}
		listed, err := json.Marshal(listMatch(ours, 1))
		must(t, err)
		wantParts(t, string(listed), c[2])
	}
}

func TestAnExpandedMatchHasJustThePacketsOfOurs(t *testing.T) {
	values := map[string][]packet.Value{
		"in_port": {"1", "1-3", "local", "70000"}, "eth": {"02:00:00:00:00:01"}, "eth_type": {"0x800", "0x806", "0x86dd"},
		"eth_src": {"02:00:00:00:00:00/ff:ff:ff:ff:ff:fc"}, "vlan": {"0", "0x0", "0-2", "0/0xfff", "4/0xffd"},
		"vlan_pcp": {"1", "2-3"}, "ip": {"10.0.0.0/8"}, "ip_src": {"0.0.0.0/0", "10.0.0.1-10.0.0.6", "2001:db8::/32"},
		"ip_dst": {"10.0.0.0/255.255.254.128", "10.0.0.1"}, "ip_proto": {"1", "6", "6,17", "132"}, "ip_dscp": {"46", "0-1"},
		"tcp_port": {"80"}, "udp_dst": {"52-53"}, "tp_src": {"8", "8,9"}, "tp_port": {"22"},
	}
	names := slices.DeleteFunc(packet.FieldNames(), func(name string) bool { return values[name] == nil })
	rapid.Check(t, func(t *rapid.T) {
		var ours packet.Selector
		for _, name := range rapid.SliceOfN(rapid.SampledFrom(names), 0, 3).Draw(t, "fields") {
			ours.Set(name, rapid.SampledFrom(values[name]).Draw(t, name))
		}
		want, wrong := ours.Patterns()
		matches, unspoken := expand(ours, maxExpansion)
		if wrong != nil || unspoken != nil {
			return
		}
		var got []packet.Pattern
		for _, m := range matches {
			back, err := m.filed().read()
			if err != nil {
				t.Fatalf("%v: %+v: %v", ours, m, err)
			}
			patterns, _ := back.Patterns()
			got = append(got, patterns...)
		}
		if !covers(want, got) || !covers(got, want) {
			t.Fatalf("%v has become %+v", ours, matches)
		}
	})
}

func covers(outer, inner []packet.Pattern) bool {
	var book flowspace.Book
	book.Put(&flowspace.Rule{ID: 1, Patterns: outer})
	return book.Shadowing(&flowspace.Rule{ID: 2, Patterns: inner}, 4096) != nil
}
