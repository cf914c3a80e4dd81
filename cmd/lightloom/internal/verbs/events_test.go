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
