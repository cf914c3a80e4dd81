package topofile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"lightloom/internal/circuit/gn"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// equip loads the sample network and its library, with pairs of old and new text replaced in all their files.
func equip(t *testing.T, edits ...string) (*topofile.File, error) {
	t.Helper()
	dir := t.TempDir()
	for _, name := range []string{"network.json", "library.json", "measured.json"} {
		content := strings.NewReplacer(edits...).Replace(sample(t, "optics/"+name))
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	file, err := topofile.Load(filepath.Join(dir, "network.json"))
	if err != nil {
		return nil, err
	}
	return file, file.Equip(filepath.Join(dir, "library.json"))
}

func mustEquip(t *testing.T, edits ...string) *topofile.File {
	t.Helper()
	file, err := equip(t, edits...)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func asYAML(t *testing.T, n *topology.Network) string {
	t.Helper()
	data, _, err := topofile.Encode(n, "yaml")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func wantWarnings(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.EqualFunc(got, want, strings.Contains) {
		t.Errorf("got the warnings %q, want %q", got, want)
	}
}

func TestAllThatGNPysFilesSayIsKeptInOurUnits(t *testing.T) {
	file := mustEquip(t)
	if diff := cmp.Diff(sample(t, "optics/both.yaml"), asYAML(t, file.Network)); diff != "" {
		t.Error(diff)
	}
	wantExactYAML(t, file.Network)
	unmodelled := []string{
		`gain tilt (amplifier "boost")`, `ripple (amplifier type "measured")`, `frequency (fibre "back")`,
	}
	wantWarnings(t, file.Warnings, append([]string{"mean length"}, unmodelled...)...)
	wantWarnings(t, mustParse(t, asYAML(t, file.Network)).Warnings, unmodelled...)
	want := topology.Band{Low: topology.FromTHz(191.9625), High: topology.FromTHz(195.0375)}
	mode := file.Network.Library().Modes(file.Network.Band)[0]
	if mode.Name() != "plug fast" || mode.Band != want {
		t.Errorf("the mode is %s in %v", mode.Name(), mode.Band)
	}
}

func TestYANGsFormReadsLikeThePlainOne(t *testing.T) {
	yang := mustEquip(t,
		`{"Edfa": [`, `{"gnpy-eqpt-config:equipment": {"Edfa": [`, "}]}]}]\n}", "}]}]}]\n}}",
		`{"elements"`, `{"gnpy-network-topology:topology": {"elements"`, "\n]}", "\n]}}",
		`"type": "`, `"type": "gnpy-network-topology:`, `"type_def": "`, `"type_def": "gnpy-eqpt-config:`,
		"null", "[null]", `"nf0": 4.5`, `"nf0": "4.50"`,
		`"delta_power_range_db": [-1, 2, 0.25]`,
		`"delta_power_range_dict_db": {"step": 0.25, "min_value": -1, "max_value": 2}`,
		"[-0.05, -1, 30]", `[{"coef_order": 2, "nf_coef": 30}, {"coef_order": 0, "nf_coef": -0.05}, `+
			`{"coef_order": 1, "nf_coef": -1}]`,
		`"per_degree_pch_out_db": {"boost": -17}`,
		`"per_degree_power_targets": [{"degree_uid": "boost", "per_degree_pch_out_db": -17}]`,
		`"loss_coef": {"value": [0.25, 0.22], "frequency": [187e12, 193e12]}`,
		`"loss_coef_per_frequency": [{"frequency": 193e12, "loss_coef_value": 0.22}]`)
	if diff := cmp.Diff(sample(t, "optics/both.yaml"), asYAML(t, yang.Network)); diff != "" {
		t.Error(diff)
	}
}

func TestBadOpticsAreRefusedByFileAndItem(t *testing.T) {
	for _, c := range [][3]string{
		{`"type_variety": "glass", "params"`, `"type_variety": "glas", "params"`,
			`network.json: link "A-B": fibre "out": the library library.json has no fibre type "glas"; did you mean "glass"`},
		{`"uid": "A",`, `"uid": "A", "type_variety": "big",`,
			`network.json: node "A": the library library.json has no ROADM type "big"`},
		{`70000, "length_units": "m"`, `70000, "length_units": "km"`, `network.json:7: fibre "out": it is 70000 km long`},
		{`72, "length_units": "km"`, `72, "length_units": "furlong"`,
			`network.json:10: fibre "back": length_units must be km or m, not "furlong"`},
		{`72, "length_units": "km"`, `72, "length_units": "m"`,
			`network.json:5: the link from "A" to "B" is 70 km long, but 0.072 km on the way back`},
		{`"loss_coef": 0.21`, `"loss_coef": 0.00021`,
			`network.json:8: fibre "out": loss_coef must be from 0.01 to 10, not 0.00021`},
		{`"gain_target": 18`, `"gain_target": "high"`, `network.json:6: amplifier "boost": gain_target must be a number`},
		{`"nf_min": 5.5, `, "", `library.json:2: Edfa "quiet": nf_min is missing`},
		{`"variable_gain"`, `"magic"`, `library.json:2: amplifier type "quiet": unknown model "magic"`},
		{`"preamp_variety": "flat"`, `"preamp_variety": "fat"`,
			`library.json:9: amplifier type "pair": the library has no amplifier type "fat"`},
		{`"preamp_variety": "flat"`, `"preamp_variety": "pair"`, `its stage "pair" has two stages itself`},
		{`"measured.json"`, `"lost.json"`, `lost.json: no such file`},
		{`"nf_fit_coeff"`, `"fit"`, `library.json:6: Edfa "measured": measured.json: nf_fit_coeff is missing`},
		{`"dispersion": 1.8e-5`, `"dispersion": 18`,
			`library.json:14: fibre type "glass": dispersion must be from -0.0005 to 0.0005, not 18;`},
		{`"f_min": 192e12`, `"f_min": 192`,
			`library.json:19: SI "default": f_min must be from 1.7e+14 to 2.4e+14, not 192;`},
		{`"power_dbm": 1, "sys_margins": 1.5`, `"power_dbm": -1, "sys_margins": -1`, "sys_margins must be from 0 to 30"},
		{`120000, "length_units": "m"`, `120000, "length_units": "km"`,
			`library.json:15: Span "default": max_length must be from 10 to 20040, not 120000;`},
		{`"max_length": 120000`, `"max_length": 120`, "max_length must be from 10000 to 2.004e+07, not 120;"},
		{"[-1, 2, 0.25]", "[-1, 200, 0.25]", "delta_power_range_db must be from -30 to 30, not 200;"},
		{"[-1, 2, 0.25]", "[2, -1, 0.25]", `library.json:15: Span "default": the least change of power`},
		{`"gamma": 0.0012`, `"gamma": 1.2`, `fibre type "glass": gamma must be from 0.000105395 to 0.0210791, not 1.2;`},
		{`"f_min": 186e12`, `"f_min": 186`, `library.json:11: amplifier type "long": f_min must be from 1.7e+14`},
		{`"min_spacing": 70e9`, `"min_spacing": 70`, `library.json:21: transceiver type "plug": mode "fast": min_spacing`},
		{`"target_pch_out_db": -19`, `"target_pch_out_db": 190`, `network.json:2: ROADM "A": target_pch_out_db must be`},
		{`"boost": -17`, `"boost": 170`, `ROADM "A": per_degree_pch_out_db must be from -60 to 30, not 170`},
		{`"operational"`, `"operations"`,
			`network.json:6: unknown key "operations" in the Edfa "boost"; did you mean "operational"`},
		{`"uid": "out",`, `"uid": "out", "loss_coef": 0.3,`, `network.json:7: unknown key "loss_coef" in the Fiber "out"`},
		{`"type": "Fused"`, `"type": "Fused", "params": {"los": 3}`, `"patch": unknown key "los" in params`},
		{`"booster_variety_list": []`, `"booster_list": []`, `network.json:3: ROADM "B": unknown key "booster_list"`},
		{`"preamp_variety_list"`, `"preamps"`, `library.json:18: Roadm "default": unknown key "preamps" in restrictions`},
		{`{"pmd": 20,`, `{"cd": 20,`, `library.json:22: Transceiver "plug": unknown key "cd"`},
		{`{"pmd": 20,`, `{`, "a penalty needs one of chromatic_dispersion, pmd and pdl"},
		{`72, "length_units": "km"`, `720, "length_units": "km"`,
			`but 720 km on the way back; is the length of fibre "out" or of fibre "back" in the wrong unit`},
		{`"min_spacing": 70e9`, `"min_spacing": 50e9`,
			`library.json:20: transceiver type "plug": mode "fast": 60 GBd do not fit`},
		{`"add_drop_osnr": 36`, `"target_pch_out_db": -20`,
			`library.json:17: the ROADM type without a name: it has more than one kind`},
		{`"Fiber": [`, `"Fibre": [`, `library.json:14: unknown key "Fibre" in an equipment library; did you mean "Fiber"`},
	} {
		_, err := equip(t, c[0], c[1])
		wantError(t, err, c[2])
	}
	const link = "links:\n- {a: A, b: B, "
	checkRefusals(t, map[string]string{
		`:2: link "A-B": it is 90 km long, but`:          link + "km: 90, line: {elements: [{fibre: {km: 80}}]}}",
		"the fibre at place 1: it must have just one of": link + "line: {elements: [{fibre: {km: 80}, loss_db: 1}]}}",
		`unknown key "kms"`:                              link + "line: {elements: [{fibre: {kms: 80}}]}}",
		"is the length of the fibre at place 1 or of the fibre at place 2 in the wrong unit": link +
			"line: {elements: [{fibre: {km: 0.02}}, {fibre: {km: 90}}]}, " +
			"line_back: {elements: [{fibre: {km: 90}}, {fibre: {km: 20}}]}}",
		"it needs a line": link + "km: 1, line_back: {}}",
		`:5: fibre type "x": it needs a dispersion`: link + "km: 1}\nequipment:\n  fibres:\n  - {type: x}",
		"only a ROADM has optics": link +
			"km: 1}\nnodes: [A, {name: B, kind: packet, optics: {type: x}}]",
	})
}

func TestALengthThatSeemsToBeInAnotherUnitIsWarnedOf(t *testing.T) {
	wantWarnings(t, mustParse(t, "a,b,km\nA,B,45000").Warnings, "1 link (line 2) would reach more than half way round")
	wantWarnings(t,
		mustParse(t, "nodes: [{name: A, latitude: 50, longitude: 4}, {name: B, latitude: 51, longitude: 4}]\n"+
			"links: [{a: A, b: B, line: {elements: [{fibre: {km: 0.13}}]}}]").Warnings, "far too short or too long for the")
	wantWarnings(t, mustEquip(t, "70000,", "70,", `72, "length_units": "km"`, `70, "length_units": "m"`).Warnings,
		"every fibre is shorter than 1 km", "tilt", "ripple", "frequency")
}

func TestGNPysFibresMustFitTheirCoordinates(t *testing.T) {
	const place = `"metadata": {"location": {"latitude": 50.5, "longitude": %v}},`
	for _, c := range [][3]string{{"4.5", "70", ""}, {"170.5", "70", "are 8"}, {"3.515", "7000", "are 1.06"}} {
		longitude, km, want := c[0], c[1], c[2]
		_, err := equip(t, `"uid": "A",`, `"uid": "A", `+fmt.Sprintf(place, 3.5),
			`"uid": "B",`, `"uid": "B", `+fmt.Sprintf(place, longitude), "70000,", km+"000,", "72,", km+",")
		if want != "" {
			wantError(t, err, `network.json:5: the link from "A" to "B" is `+km+" km long, but its ends "+want)
			wantError(t, err, `is the length of fibre "out" in the wrong unit?`)
		} else if err != nil {
			t.Error(err)
		}
	}
}

func TestATransceiversTypeMustBeInTheLibrary(t *testing.T) {
	for variety, isKnown := range map[string]bool{"plug": true, "socket": true, "plog": false} {
		file, err := equip(t, `{"uid": "patch",`,
			`{"uid": "T", "type": "Transceiver", "type_variety": "`+variety+`"}, {"uid": "patch",`,
			`"connections": [`, `"connections": [{"from_node": "T", "to_node": "A"},`,
			`"type_variety": "plug",`, `"type_variety": "plug", "other_name": ["socket"],`)
		switch {
		case !isKnown:
			wantError(t, err, `network.json: node "A": the library library.json has no transceiver type "plog"; did you mean`)
		case err != nil:
			t.Error(err)
		default:
			wantExactYAML(t, file.Network)
			wantWarnings(t, file.Warnings, "mean length", "a node's own type of transceiver", "tilt", "ripple", "frequency")
		}
	}
}

func TestANetworkWhoseTypesAreUnknownLoadsWithAWarning(t *testing.T) {
	file := mustParse(t, sample(t, "optics/network.json"))
	wantWarnings(t, file.Warnings, "mean length", `the built-in library has no amplifier type "measured"`, "tilt",
		"frequency")
	wantError(t, file.CheckEquipment(), `net.dat: link "A-B": amplifier "boost": the built-in library has no`)
}

func TestALibraryTakesWhatItLacksFromTheBuiltInOne(t *testing.T) {
	path := filepath.Join(t.TempDir(), "part.json")
	for content, warnings := range map[string]int{
		`{"SI": [{"sys_margins": 3}]}`: 5, "equipment:\n  reference: {margin_db: 3}": 0,
		// GNPy finds this model wherever the library lies.
		`{"SI": [{"sys_margins": 3}], "Edfa": [{"type_variety": "j", "type_def": "advanced_model", "gain_min": 1,
		  "gain_flatmax": 20, "p_max": 20, "advanced_config_from_json": "Juniper-BoosterHG.json"}]}`: 4,
	} {
		file := mustParse(t, "a,b,km\nA,B,80")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		} else if err := file.Equip(path); err != nil {
			t.Fatal(err)
		}
		library := file.Network.Library()
		if library.Reference.Margin != 3 || len(library.Fibres) == 0 || len(file.Warnings) != warnings {
			t.Errorf("%s: got %+v, with the warnings %q", content, library.Reference, file.Warnings)
		}
	}
}

func TestOtherFormatsSayThatTheyLoseTheOptics(t *testing.T) {
	_, warnings, _ := topofile.Encode(mustEquip(t).Network, "csv")
	wantWarnings(t, warnings, "the optics of ROADMs, spans and amplifiers, the equipment library")
}

func TestAnIslandKeepsItsOptics(t *testing.T) {
	whole := mustEquip(t).Network
	part, err := whole.Part("west")
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(strings.Replace(asYAML(t, whole), "network", "west", 1), asYAML(t, part)); diff != "" {
		t.Error(diff)
	}
}

// FuzzEquipment checks that any library is either refused by name, or can be stored and gives figures.
func FuzzEquipment(f *testing.F) {
	f.Add(strings.Replace(sample(f, "optics/library.json"), "measured.json", "Juniper-BoosterHG.json", 1))
	f.Add(sample(f, "optics/both.yaml"))
	f.Fuzz(func(t *testing.T, content string) {
		// What a library names beside it stays in the test's own folder.
		if strings.ContainsAny(content, `/\`) {
			return
		}
		path, file := filepath.Join(t.TempDir(), "library"), mustParse(t, "a,b,km\nA,B,400")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		} else if err := file.Equip(path); err != nil {
			wantError(t, err, path+":")
			return
		}
		wantExactYAML(t, file.Network)
		if noise := gn.New(file.Network).Noise(gn.Reference, 0, 0); !(noise >= 0) {
			t.Errorf("the noise is %v", noise)
		}
	})
}
