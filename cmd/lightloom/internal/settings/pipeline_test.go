package settings

import (
	"strings"
	"testing"

	"lightloom/internal/text"
)

const twoSwitches = `datapath_id: 9
switches:
- {name: a, datapath_id: 1}
- {name: b, datapath_id: 2, table: 1}
cables: [{a: "a:1", b: "b:1"}]
ports: [{at: "a:2"}, {at: "b:2"}]
`

func TestAMistakeInAPipelineNamesItsItemAndLine(t *testing.T) {
	const a, b = "datapath_id: 1}", "table: 1}"
	for want, edits := range map[string][]string{
		"datapath_id: the pipeline needs one":              {"datapath_id: 9\n", ""},
		`1: datapath_id: "x" is no hexadecimal number`:     {": 9", ": x"},
		`4: switches[1].name: another switch is called a`:  {"name: b", "name: a"},
		"4: switches[1].datapath_id: a has":                {"datapath_id: 2", "datapath_id: 0x01"},
		"4: switches[1].table: b has table 2, but":         {b, "table: 2}"},
		"3: switches[0].priorities: a needs them":          {b, "table: 0}"},
		`4: switches[1].match: "ip" is none of`:            {b, "table: 1, match: ip}"},
		"4: switches[1].entries: the wiring of b alone":    {b, "table: 1, entries: 3}"},
		"4: switches[1].priorities: b has table 1 alone":   {b, "table: 1, priorities: 3}"},
		`4: unknown key "tabel"`:                           {b, "tabel: 1}"},
		"cables: none joins a to the next switch, b":       {`cables: [{a: "a:1", b: "b:1"}]`, ""},
		`5: cables[0].b: there is no switch "c"`:           {"b:1", "c:1"},
		`5: cables[0].b: "b" is not SWITCH:PORT`:           {"b:1", "b"},
		"6: ports[0].at: a:1 is in cables[0].a too":        {"a:2", "a:1"},
		"6: ports[1].number: another port has":             {`"b:2"`, `"b:2", number: 1`},
		"2: metadata_bits: tag has room for 0 to 9 beside": {"switches:", "metadata_bits: 10\nswitches:"},
		`2: carrier: "mac" is none of`:                     {"switches:", "carrier: mac\nswitches:"},
		"4: switches[1].priorities: 0-11 of b overlaps": {
			a, "datapath_id: 1, priorities: 10-20}", b, "priorities: 0-11}",
		},
	} {
		err := parse(strings.NewReader(strings.NewReplacer(edits...).Replace(twoSwitches)), &Pipeline{})
		if err == nil || !strings.Contains(text.Locate("p.yaml", err).Error(), want) {
			t.Errorf("%q: got %v, want %s", edits, err, want)
		}
	}
}
