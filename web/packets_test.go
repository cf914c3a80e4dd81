package web

import (
	"path"
	"strings"
	"testing"

	"lightloom/testbeds"
)

const (
	flows       = "/api/v1/flows"
	packetLinks = "/api/v1/packet-links"
	vcgs        = "/api/v1/vcgs"
	tdmLinks    = "/api/v1/tdm-links"
	classes     = "/api/v1/traffic-classes"
	bandwidth   = `{"min_members": 1, "max_members": 3, "grow_above": 0.7, "grow_after_s": 60, "shrink_below": 0.2,
		"shrink_after_s": 600}`
	dns = `{"name": "größe", "match": [{"udp_dst": 53}, {"tcp_dst": 53}], "policy": "lowest_latency", "rank": 3,
		"idle_s": 600, "bandwidth": ` + bandwidth + `}`
	rewriting = `{"name": "all", "node": "ams-sw", "priority": 200,
		"match": {"in_port": 11, "eth_src": "02:00:00:00:00:01", "eth_dst": "02:00:00:00:00:02", "eth_type": 2048,
			"vlan": 5, "ip_src": "10.0.0.0/8", "ip_dst": "10.0.1.2", "ip_proto": 17, "ip_dscp": 46, "udp_src": 1,
			"udp_dst": 53},
		"actions": {"set_vlan": 0, "set_eth_src": "02:00:00:00:00:03", "set_eth_dst": "02:00:00:00:00:04",
			"set_ip_dscp": 0, "output": [12], "controller": false}}`
)

// newBackbone returns once the built-in network's packet topology is known.
func newBackbone(t testing.TB) *site {
	backbone, _ := testbeds.Builtin("backbone")
	s := newSiteOn(t, backbone)
	s.AwaitAdjacencies(6)
	return s
}

func useFlowsAndClasses(s *site) {
	s.want("POST "+flows+"?dry_run=true", `{"node": "ams-sw", "actions": {"controller": true}}`, 200, `"priority":32768`)
	s.want("POST "+flows+"?dry_run=true", `{"node": "ams-sw", "actions": {"drop": true}}`, 200, `"drop":true`)
	created := s.want("POST "+flows+"?wait=30s", rewriting, 201, `"id":"fl-1","state":"up"`)
	s.want("GET "+created.Get("Location"), "", 200, `"counters":{"packets":0`)
	s.want("POST "+flows, rewriting, 409, "fl-1")
	s.want("GET /api/v1/nodes/ams-sw/table", "", 200, `"service":"fl-1"`)
	s.want("DELETE "+flows+"/fl-1?wait=30s", "", 200, `"state":"ended"`)
	s.want("GET "+flows+"?state=ended", "", 200, `"id":"fl-1"`)

	s.want("POST "+classes+"?dry_run=true", dns, 200, `"rank":3`)
	class := s.want("POST "+classes, dns, 201, `"name":"größe"`).Get("Location")
	s.want("POST "+classes, dns, 409, "already")
	s.want("PATCH "+class, `{"policy": "packet"}`, 200, `"policy":"packet","rank":3`)
	s.want("GET "+classes+"?limit=2", "", 200, `"next":"video"`)
	s.want("DELETE "+class, "", 200, `"deleted":true`)
	s.want("GET "+classes+"/video", "", 200, `"policy":"optical_bypass"`)

	s.want("GET /api/v1/hosts", "", 200, `{"items":[],"next":null}`)
	s.want("POST /api/v1/testbed/ping", `{"from": "ams-1", "to": "mil-1"}`, 200, `"received":1`)
	s.want("GET /api/v1/hosts?limit=1", "", 200, `"name":"ams-1"`)
	for _, name := range []string{"mil-1", "10.0.3.1", "02:00:0a:00:03:01"} {
		s.want("GET /api/v1/hosts/"+name, "", 200, `"node":"mil-sw","port":11`)
	}
	s.want("GET /api/v1/trace?from=ams-1&to=10.0.3.1&udp=53&source_port=9&vlan=0&dscp=46", "", 200, "udp_dst=53")
}

func useCircuits(s *site) {
	s.want("POST "+tdmLinks+"?dry_run=true", `{"from": "ams-edge", "to": "mad-edge"}`, 200, `"timeslots":48`)
	line := s.want("POST "+tdmLinks+"?wait=30s", `{"from": "ams-edge", "to": "mad-edge"}`, 201, `"state":"up"`)
	s.want("GET "+tdmLinks, "", 200, `"frequency_thz":191.35`)
	s.want("GET "+lightpaths, "", 200, `"part_of":"tl-`)

	const wanted = `{"from": "ams-edge", "to": "mad-edge", "signal": "STS-3c", "members": 2, "name": "n",
		"differential_delay_ms": 20, "avoid": ["fra-edge"], "max_latency_ms": 30}`
	s.want("POST "+vcgs+"?dry_run=true", wanted, 200, `"members":2`)
	vcg := s.want("POST "+vcgs+"?wait=30s", wanted, 201, `"state":"up"`).Get("Location")
	s.want("PATCH "+vcg+"?wait=30s", `{"members": 1}`, 200, `"capacity_mbps":149.76`)
	s.want("GET "+vcg, "", 200, `"signal":"STS-3c"`)
	s.want("GET "+vcgs, "", 200, `"timeslots":[0]`)
	s.want("GET "+line.Get("Location"), "", 200, `"used_timeslots":3`)
	s.want("DELETE "+line.Get("Location"), "", 409, `"code":"conflict"`)
	s.want("GET "+crossConnects+"?node=mad-edge", "", 200, `"vcg":"vcg-`)
	s.want("GET /api/v1/nodes/mad-edge/table", "", 200, `"signal":"STS-3c"`)
	s.want("GET /api/v1/nodes/mad-edge/ports", "", 200, `"kind":"vcg"`)
	s.want("GET /api/v1/topology", "", 200, `"used_timeslots":3`)
	s.want("DELETE "+vcg+"?wait=30s", "", 200, `"state":"ended"`)
	s.want("GET "+vcgs+"?state=ended", "", 200, `"name":"n"`)
	s.want("DELETE "+line.Get("Location")+"?wait=30s", "", 200, `"state":"ended"`)

	const timeslots = `{"node": "zrh-tdm", "in_port": 1, "out_port": 2, "signal": "VC-4", "in_timeslot": 3}`
	x := s.want("POST "+crossConnects+"?wait=30s", timeslots, 201, `"signal":"STS-3c","in_timeslot":3,"out_timeslot":3`)
	s.want("PATCH "+x.Get("Location")+"?wait=30s", `{"out_port": 3, "out_timeslot": 6}`, 200, `"out_timeslot":6`)
}

func usePacketLinks(s *site) {
	s.want("POST "+packetLinks+"?dry_run=true", `{"from": "ams-edge", "to": "mil-edge", "diverse": true}`, 200,
		`"circuit":"vcg"`)
	link := s.want("POST "+packetLinks+"?wait=30s", `{"from": "ams-sw", "to": "mad-sw", "circuit": "lightpath",
		"bandwidth": `+bandwidth+`}`, 201, `"capacity_mbps":1000`).Get("Location")
	s.want("PATCH "+link+"?wait=30s", `{"members": 2, "name": "wide"}`, 200, `"capacity_mbps":2000`)
	s.want("GET "+link, "", 200, `"name":"wide"`)
	s.Await("the link has been polled", func() bool {
		_, text := s.try("GET /api/v1/traffic", "", token)
		return strings.Contains(text, "load_mbps")
	})
	s.want("GET /api/v1/traffic", "", 200, `"name":"wide","from":"ams-sw","to":"mad-sw","samples":[{"time"`)
	s.want("GET /api/v1/traffic?since=2100-01-01T00:00:00Z&packet_link="+path.Base(link), "", 200, `"samples":[]`)
	s.want("GET /api/v1/traffic?since=yesterday", "", 400, "since: ")
	s.want("GET /api/v1/traffic?packet_link=pl-99", "", 404, "pl-99")
	s.want("GET /api/v1/topology", "", 200, `"packet_link":"pl-`)
	s.Send(testbeds.Traffic{From: "ams-1", To: "mad-1", Port: 5001})
	s.want("GET /api/v1/trace?from=ams-1&to=mad-1&udp=5001", "", 200, `"layer":"optical"`)
	s.want("GET "+packetLinks, "", 200, `"on_demand":false`)
	s.want("DELETE "+link+"?wait=30s", "", 200, `"state":"ended"`)
}

func TestBadRequestsOfThePacketLayerNameTheWholeField(t *testing.T) {
	s := newBackbone(t)
	for _, c := range [][3]string{
		{"POST " + flows, `{"node": "ams-sw", "match": {"udp_dts": 53}}`, `\"match.udp_dts\"; did you mean \"udp_dst\"?`},
		{"POST " + flows, `{"node": "ams-sw", "match": {"udp_dst": "53"}}`, "match.udp_dst: expected a whole number"},
		{"POST " + flows, `{"node": "ams-sw", "match": {"udp_dst": 70000}}`, "match.udp_dst: 70000 is above 65535"},
		{"POST " + flows, `{"node": "ams-sw"}`, "actions.output: a list of ports is needed"},
		{"POST " + flows, `{"node": "ams-sw", "actions": {"output": [2], "drop": true}}`, "actions.drop: "},
		{"POST " + flows, `{"node": "ams-sw", "match": {"eth_type": "0x86dd"}}`, "write 34525"},
		{"POST " + flows, `{"node": "ams-sw", "actions": {"output": 2}}`, "actions.output: expected a list"},
		{"POST " + flows, `{"node": "ams-sw", "actions": {"output": [99]}}`, "actions.output: ams-sw has no port 99"},
		{"POST " + classes, `{"name": "x", "match": [{}, {"tcp": 1}]}`, `unknown field \"match[1].tcp\"`},
		{"POST " + classes + "?wait=1s", dns, `unknown parameter \"wait\"`},
		{"POST " + packetLinks, `{"bandwidth": {"max_member": 2}}`, `\"bandwidth.max_member\"; did you mean`},
		{"PATCH " + vcgs + "/vcg-1?wait=soon", `{}`, "wait: expected"},
		{"GET /api/v1/trace?from=ams-1&to=mil-1&udp=dns", "", `udp must be a whole number, not \"dns\"`},
		{"GET /api/v1/trace?from=ams-1&to=mil-1&upd=53", "", `unknown parameter \"upd\"`},
		{"GET /api/v1/trace?to=mil-1", "", "from: "},
	} {
		s.want(c[0], c[1], 400, c[2])
	}
	s.want("GET /api/v1/hosts/nobody", "", 404, "nobody")
	s.want("DELETE "+classes+"/vidoe", "", 404, "video")
	s.want("GET "+flows+"?state=all", "", 200, `"items":[]`)
}

func TestEachKindOfEventOfThePacketLayerIsAsDocumented(t *testing.T) {
	s := newBackbone(t)
	live := s.stream()
	s.want("POST "+flows, rewriting, 201, "")
	live.next("flow", `"id":"fl-1"`)
	s.want("DELETE "+classes+"/web", "", 200, "")
	live.next("traffic_class", `"deleted":true`)
	s.Ping("ams-1", "ams-2")
	live.next("host", `"name":"ams-1"`)
	s.want("POST "+tdmLinks, `{"from": "ams-edge", "to": "mad-edge"}`, 201, "")
	live.next("tdm_link", `"to":"mad-edge"`)
	s.want("POST "+vcgs, `{"from": "ams-edge", "to": "fra-edge"}`, 201, "")
	live.next("vcg", `"to":"fra-edge"`)
	s.want("POST "+packetLinks, `{"from": "ams-sw", "to": "mil-sw", "members": 2,
		"bandwidth": {"shrink_after_s": 0.01}}`, 201, "")
	live.next("packet_link", `"to":"mil-sw"`)
	live.next("adjacency", `"packet_link":"pl-`)
	live.next("bandwidth", `"decision":"shrink"`)
}

func TestVCGsAreListedByStateWithThoseOfPacketLinks(t *testing.T) {
	s := newBackbone(t)
	const ends = `{"from": "ams-edge", "to": "mil-edge"}`
	var ids []string
	for _, made := range [][2]string{
		{packetLinks, ends}, {packetLinks, `{"from": "ams-sw", "to": "mad-sw"}`}, {vcgs, ends}, {packetLinks, ends},
	} {
		one := s.want("POST "+made[0]+"?wait=30s", made[1], 201, `"state":"up"`).Get("Location")
		if ids = append(ids, path.Base(one)); len(ids) < 4 {
			s.want("DELETE "+one+"?wait=30s", "", 200, `"state":"ended"`)
		}
	}
	first := func(id string) string { return `{"items":[{"id":"` + id + `"` }
	s.want("GET "+vcgs, "", 200, first(ids[3]))
	s.want("GET "+vcgs+"?state=all&limit=1", "", 200, first(ids[0]))
	s.want("GET "+vcgs+"?state=all&limit=1&cursor="+ids[0], "", 200, first(ids[2]))
	s.want("GET "+vcgs+"?state=all&limit=1&cursor="+ids[2], "", 200, first(ids[3]))
	s.want("GET "+vcgs+"?state=ended&cursor="+ids[2], "", 200, `{"items":[],"next":null}`)
	s.want("GET "+vcgs+"?cursor=lp-1", "", 400, "cursor: ")
}
