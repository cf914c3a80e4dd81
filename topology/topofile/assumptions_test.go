package topofile_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestReversedLinksArePairedOnlyWhereTheFileListsDirections(t *testing.T) {
	graph := func(flags, edges string) string {
		content := "graph [ " + flags + " node [ id X ] node [ id Y ] node [ id Z ]"
		for edge := range strings.FieldsSeq(edges) {
			content += fmt.Sprintf(" edge [ source %c target %c km %s ]", edge[0], edge[1], edge[2:])
		}
		return content + " ]"
	}
	checkReadings(t, map[string]reading{
		"all reversed":       {graph("", "XY8 YZ5 YX8 ZY5"), "X|Y 8, Y|Z 5", []string{"once per direction"}},
		"few reversed":       {graph("", "XY8 YX8 YZ5"), "X|Y 8, Y|X 8, Y|Z 5", []string{"as parallel"}},
		"another length":     {graph("", "XY8 YX9"), "X|Y 8, Y|X 9", nil},
		"the same way":       {graph("", "XY8 XY8"), "X|Y 8, X|Y 8", nil},
		"a multigraph":       {graph("multigraph 1", "XY8 YX8"), "X|Y 8, Y|X 8", nil},
		"no multigraph":      {graph("multigraph 0", "XY8 YX8 XY8 YZ5"), "X|Y 8, Y|Z 5", []string{"2 repeated"}},
		"directed parallels": {graph("directed 1", "XY8 XY5 YX5 YX8"), "X|Y 8, X|Y 5", nil},
		"directed unevenly":  {graph("directed 1", "XY8 YX9 YZ5"), "X|Y 8.5, Y|Z 5", []string{"one direction", "mean"}},
		"YAML":               {"links: [{a: X, b: Y, km: 8}, {a: Y, b: X, km: 8}]", "X|Y 8, Y|X 8", nil},
	})
}

func TestOnlyPlacesOnTheGlobeGiveLengthsAndPositions(t *testing.T) {
	for name, c := range map[string]struct{ x, y, doubt string }{
		"named degrees":      {`"lon": 179, "lat": 0`, `"lon": -180, "lat": 0`, ""},
		"degrees in a pair":  {`"pos": [4.5, 50.5]`, `"pos": [4.5, 51.5]`, ""},
		"off the globe":      {`"lon": 4, "lat": 50`, `"lon": 400, "lat": 300`, "not on the globe"},
		"a grid":             {`"pos": [4, 20]`, `"pos": [9, 30]`, "whole numbers"},
		"a layout":           {`"pos": [0.1, -0.7]`, `"pos": [0.4, 0.9]`, "a drawing"},
		"places on a screen": {`"x": 4.5, "y": 50.5`, `"x": 4.5, "y": 51.5`, "pixels"},
	} {
		t.Run(name, func(t *testing.T) {
			want := reading{links: "X|Y 111.195", content: fmt.Sprintf(
				`{"nodes": [{"id": "X", %s}, {"id": "Y", %s}], "links": [{"source": "X", "target": "Y"}]}`, c.x, c.y)}
			if c.doubt != "" {
				want.links, want.warnings = "X|Y 100", []string{c.doubt, "assumed 100 km"}
			}
			if p := want.check(t).Network.Nodes[0].Position; (p == nil) != (c.doubt != "") {
				t.Errorf("the position is %v", p)
			}
		})
	}
}

func TestASharedLabelIsAmbiguousAndTheFilesIDsStillFindNodes(t *testing.T) {
	n := mustParse(t, `graph [ node [ id 7 label "Oak" ] node [ id 8 label "Oak-1" ] node [ id 9 label "Oak" ] ]`).Network
	_, err := n.FindNode("oak")
	wantError(t, err, `ambiguous node "oak"; did you mean "Oak-2" or "Oak-3"?`)
	if node, err := n.FindNode("9"); node != 2 || err != nil {
		t.Errorf("got node %d, %v", node, err)
	}
}

func TestOnlyMeaningfulLinkIDsAreKept(t *testing.T) {
	for name, want := range map[string]string{
		"sndlib.txt":      "L1",
		"zoo.gml":         "Alder_Ash-Birch_1",
		"flexnetsim.json": "0-1",
	} {
		if got := mustParse(t, sample(t, name)).Network.Links[0].ID; got != want {
			t.Errorf("%s: got the id %s, want %s", name, got, want)
		}
	}
}

func TestRoundingToMetresKeepsTheTotalLength(t *testing.T) {
	if got := mustParse(t, "a,b,km\n"+strings.Repeat("X,Y,1.0004\n", 10)).Network.Length().KM(); got != 10.004 {
		t.Errorf("got %v km", got)
	}
}

func TestOneWarningCoversAllLikeCases(t *testing.T) {
	reading{
		"a,b,km\nX,Y,8\n" + strings.Repeat("X,X,1\n", 500), "X|Y 8",
		[]string{`dropped 500 self-loops ("X", "X", "X" and 497 more)`},
	}.check(t)
}
