package verbs

import (
	"strings"
	"testing"

	"lightloom/controller"
)

const labelledID, bareID = "0000000000000101", "0000000000000102"

// mininet is what a controller knows of switches that no topology describes.
var mininet = controller.Topology{
	Name: "none",
	Nodes: []controller.Node{
		{Name: labelledID, DatapathID: labelledID, Label: "s1x1"},
		{Name: bareID, DatapathID: bareID},
		{Name: "core", DatapathID: "0000000000000001", Label: "br0"},
	},
	Adjacencies: []controller.Adjacency{{A: labelledID, B: bareID}},
}

func TestDiscoveredLinksAreNotCalledNoLinks(t *testing.T) {
	var out strings.Builder
	printTopology(&out, mininet)
	got := out.String()
	if !strings.HasPrefix(got, "none: 3 nodes, 1 discovered link,") || strings.Contains(got, "No links") {
		t.Errorf("got\n%s", got)
	}
}

func TestASwitchThatIsNamedAfterItsIDIsShownWithItsLabel(t *testing.T) {
	var out strings.Builder
	l, host := labelsOf(mininet), controller.Host{Node: labelledID}
	printTopology(&out, mininet)
	l.printHost(&out, host)
	l.printHosts(&out, controller.Page[controller.Host]{Items: []controller.Host{host}})
	l.printTrace(&out, controller.Trace{
		Steps:  []controller.TraceStep{{Kind: "table", Node: labelledID, Text: "to port 1 of " + labelledID}},
		Detail: "from port 1 of " + labelledID,
	})
	if got := out.String(); strings.Count(got, labelledID+" (s1x1)") != 7 || strings.Count(got, "(") != 7 {
		t.Errorf("got\n%s", got)
	}
}
