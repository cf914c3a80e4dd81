package verbs

import (
	"strings"
	"testing"
)

func TestEventsArePrintedOneALineAndStayText(t *testing.T) {
	const stream = `: connected

id: 7
event: lightpath
data: {"type":"lightpath","lightpath":{"id":"lp-1","from":"A","to":"B","state":"down","reason":"\u001b[2Jcut"}}

data: {"type":"link","link":{"id":"A-B","state":"up"}}

`
	var text, asJSON strings.Builder
	ended := follow(strings.NewReader(stream), &text, false)
	_ = follow(strings.NewReader(stream), &asJSON, true)
	lines := strings.Split(text.String(), "\n")
	if len(lines) != 3 || !strings.HasSuffix(lines[0], "  lp-1, A to B: down (\uFFFD[2Jcut)") ||
		!strings.HasSuffix(lines[1], "  link A-B: up") || ended == nil {
		t.Errorf("printed %q, and ended with %v", lines, ended)
	}
	if !strings.HasSuffix(asJSON.String(), "}}\n"+`{"type":"link","link":{"id":"A-B","state":"up"}}`+"\n") {
		t.Errorf("as JSON: %s", &asJSON)
	}
}

func TestEachTypeOfEventIsToldInWords(t *testing.T) {
	const ends = `"state":"up","from":"A","to":"B"`
	for _, c := range [][3]string{
		{"flow", `"id":"fl-1","state":"failed","reason":"full","node":"A"`, "fl-1 at A: failed (full)"},
		{"packet_link", `"id":"pl-1","capacity_mbps":10,"class":"video",` + ends, "pl-1, A to B, 10 Mbit/s for video: up"},
		{"packet_link", `"id":"pl-1","capacity_mbps":1000,` + ends, "pl-1, A to B, 1000 Mbit/s: up"},
		{"vcg", `"id":"vcg-1","capacity_mbps":48.384,` + ends, "vcg-1, A to B, 48.4 Mbit/s: up"},
		{"tdm_link", `"id":"tl-1",` + ends, "tl-1, A to B: up"},
		{"bandwidth", `"id":"pl-1","decision":"shrink","members":1,"reason":"low"`, "pl-1: shrink to 1 member (low)"},
		{"bandwidth", `"id":"pl-1","decision":"release","reason":"idle"`, "pl-1: release (idle)"},
		{
			"bandwidth", `"id":"pl-1","decision":"grow","members":2,"reason":"high","refusal":"no port"`,
			"pl-1: grow to 2 members (high), which is refused: no port",
		},
		{"traffic_class", `"name":"dns","policy":"packet","match":[{"udp_dst":53}]`, "class dns: packet for udp_dst=53"},
		{"traffic_class", `"name":"dns","deleted":true`, "class dns: deleted"},
		{"host", `"name":"h","ips":["10.0.0.1"],"state":"lost","node":"A","port":3`, "host h 10.0.0.1: lost at A port 3"},
		{
			"adjacency", `"a":"A","a_port":1,"b":"B","b_port":2,"state":"down"`,
			"adjacency of A port 1 and B port 2 (discovered): down",
		},
		{"incident", `"id":"inc-1","state":"open","summary":"cut","scope":{"project":"p"}`, "inc-1 for p: open (cut)"},
		{
			"virtual_network", `"id":"vn-1","state":"up","project":"p","ways":[{"state":"on_standby"}],` +
				`"links":[{"from":"B","to":"C"}]`, "vn-1 of p: up; B to C is on standby",
		},
		{"peer", `"name":"east","state":"up","networks":["east","far"]`, "peer east: up; tells of east, far"},
		{
			"peer", `"name":"r","state":"down","reason":"too many","disputes":["\u001b[2Jmine"]`,
			"peer r: down (too many); disputed: \uFFFD[2Jmine",
		},
		{"node", `"name":"Paris","island":"middle"`, "node Paris: in island middle"},
		{"novelty", "", "an event of the type novelty"},
	} {
		var text strings.Builder
		_ = follow(strings.NewReader(`data: {"type":"`+c[0]+`","`+c[0]+`":{`+c[1]+"}}\n"), &text, false)
		if !strings.HasSuffix(text.String(), "  "+c[2]+"\n") {
			t.Errorf("got %q, want %s", &text, c[2])
		}
	}
}
