package topofile_test

import (
	"strings"
	"testing"

	"lightloom/topology/topofile"
)

func TestYAMLIsWrittenAsAPersonWouldWriteIt(t *testing.T) {
	want := sample(t, "devices.yaml")
	if got, _, err := topofile.Encode(mustParse(t, want).Network, "yaml"); string(got) != want || err != nil {
		t.Errorf("got %v and\n%s", err, got)
	}
}

func TestYAMLTakesShortcuts(t *testing.T) {
	checkReadings(t, map[string]reading{
		"links alone":           {"links:\n- a: X\n  b: Y\n  km: 8\n", "X|Y 8", nil},
		"names like numbers":    {"links: [{a: 007, b: no, km: 8}]", "007|no 8", nil},
		"any case, or an alias": {"nodes: [X, {name: Y, aliases: why}]\nlinks: [{a: x, b: why, km: 8}]", "X|Y 8", nil},
		"merge keys":            {"links:\n- &first {a: X, b: Y, km: 8}\n- {<<: *first, b: Z}\n", "X|Y 8, X|Z 8", nil},
		"JSON":                  {`{"links": [{"a": "X", "b": "Y", "km": 8}]}`, "X|Y 8", nil},
		"coordinates": {
			"nodes: [{name: X, latitude: 0, longitude: 0}, {name: Y, latitude: 0, longitude: 1}]\nlinks: [{a: X, b: Y}]",
			"X|Y 111.195", nil,
		},
	})
}

func TestADatapathIDHasFourSpellings(t *testing.T) {
	for _, id := range []string{"16", "0x10", "0000000000000010", "00:00:00:00:00:00:00:10"} {
		if got := mustParse(t, "nodes:\n- name: X\n  datapath_id: "+id).Network.Nodes[0].Datapath; got != 16 {
			t.Errorf("%s became %v", id, got)
		}
	}
}

func TestAMistakeInYAMLNamesItsLine(t *testing.T) {
	checkRefusals(t, map[string]string{
		`:2: unknown key "link" in a network; did you mean "links"?`:   "name: x\nlink: []\n",
		`:3: unknown key "latitud" in a node; did you mean "latitude"`: "nodes:\n- name: X\n  latitud: 5\n",
		`:2: unknown key "length" in a link; its keys are a, b, km`:    "links:\n- {a: X, b: Y, length: 5}\n",
		`:3: a link ends at an unknown node "Aldr"; did you mean`:      "nodes: [Alder, B]\nlinks:\n- {a: Aldr, b: B}\n",
		`:3: node "X" is listed twice`:                                 "nodes:\n- X\n- X\n",
		":2: b is missing":                                             "links:\n- {a: X}\n",
		":2: longitude is missing":                                     "nodes:\n- {name: X, latitude: 5}\n",
		`:2: km must be a number, not "far"`:                           "links:\n- {a: X, b: Y, km: far}\n",
		":2: a link must be a mapping":                                 "links:\n- [X, Y]\n",
		":2: a port is a whole number":                                 "links:\n- {a: X, b: Y, a_port: 0}\n",
		":2: datapath_id must be":                                      "nodes:\n- {name: X, datapath_id: 0xg}\n",
		":2: express must be true or false":                            "nodes:\n- {name: X, express: 3}\n",
		":3: kind must be":                                             "nodes:\n- add_drop:\n  - {port: 1, kind: z}",
		`:3: node "Y": a fixed grid is`:                                "nodes:\n- X\n- {name: Y, grid_ghz: 7}\n",
		":2: the band's edges":                                         "nodes: [X]\nband: {low_thz: 15, high_thz: 16}\n",
		":2: broken YAML: mapping key":                                 "nodes: [X]\nnodes: [Y]\n",
		":3: a second YAML document":                                   "nodes: [X]\n---\nnodes: [Y]\n",
		`:1: no anchor is named "x"`:                                   "nodes: [*x]\n",
	})
}

func TestYAMLTooLargeToReadBackIsNotWritten(t *testing.T) {
	n := mustParse(t, "a,b,km,risks\nX,Y,1,"+strings.Repeat("duct;", 500_000)).Network
	_, _, err := topofile.Encode(n, "yaml")
	wantError(t, err, "too many values")
}

func TestATabInTheIndentationIsCalledATab(t *testing.T) {
	for content, line := range map[string]string{
		"nodes:\n\t- X\n":                        "2",
		"nodes:\n  - X\n\t- Y\n":                 "3",
		"nodes:\n  - X\n  \t- Y\n":               "3",
		"nodes:\n- name: X\n\tkind: packet\n":    "3",
		"nodes:\n- name: X\n  \tkind: packet\n":  "3",
		"links:\n\t- {a: X, b: Y}\n":             "2",
		"name: x\n\tnodes: [X]\n":                "2",
		"nodes: [X]\nband:\n\tlow_thz: 192\n":    "3",
		"nodes:\n  - {name: X}\n\t- {name: Y}\n": "3",
	} {
		checkRefusals(t, map[string]string{":" + line + ": broken YAML: this line is indented with a tab": content})
	}
}
