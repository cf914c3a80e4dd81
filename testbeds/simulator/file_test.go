package simulator_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lightloom/testbeds/simulator"
)

func TestAFaultInAScenarioNamesItsFileLineAndKey(t *testing.T) {
	for rest, want := range map[string]string{
		"load: -5":                       "s.yaml:2: load must be above 0 Erlang, not -5",
		"load: 1e7":                      "s.yaml:2: load must be from 1e-06 to 1000000, not 10000000",
		"load: 10,5":                     `s.yaml:2: load must be a number, not "10,5"`,
		"load: [1, .nan]":                `s.yaml:2: load must be a number, not ".nan"`,
		"load: 9:1":                      "s.yaml:2: load must rise from FROM to TO",
		"load: 1:1e300:1e-300":           "s.yaml:2: load must have from 1 to 1000 values",
		"load: 1:300\npolicy: all":       "s.yaml:2: load with policy, order and k makes 1500 points",
		"k: 2\nlaod: 5":                  `s.yaml:3: unknown key "laod" in a scenario; did you mean "load"`,
		"requests: 0":                    "s.yaml:2: requests must be from 1 to",
		"requests: 2.5":                  "s.yaml:2: requests must be a whole number",
		"channels: 0":                    "s.yaml:2: channels must be above 0",
		"channels: 1025":                 "s.yaml:2: channels must be from 1 to 1024",
		"channels: 300\nchannel_ghz: 50": "s.yaml:2: channels must be at most 256",
		"channel_ghz: 30":                "s.yaml:2: channel_ghz must be a multiple of 12.5",
		"channels: 4\nslots: 5":          "s.yaml:3: slots must be at most the 4 that a fibre has",
		"slots: 1:3\nweights: [1, 2]":    "s.yaml:3: weights must be as many as the sizes",
		"slots: 2\ngbps: 100":            "s.yaml:2: slots and gbps both give",
		"gbps: 90000":                    "s.yaml:2: gbps has 90000, which no mode or format carries",
		"policy: firstfit":               `s.yaml:2: there is no policy "firstfit"`,
		"order: miles":                   "s.yaml:2: order must be km, hops or spectrum",
		"lease:\n  links: 0":             "s.yaml:3: lease.links must be from 1 to 64",
		"demands: none.csv":              `s.yaml:2: the demands file "none.csv" is not beside the scenario`,
		"demands: m.csv":                 `m.csv:2: the demand from "A" to "Z": unknown node "Z"`,

		"gbps: 1\nformats:\n- {bits_per_hz: 1}\n- {bits_per_hz: 2, km: 625000}": "s.yaml:5: formats[1].km must be from",
	} {
		folder := folderWith(t, "s.yaml", "network: n.csv\n"+rest, "n.csv", oneLink, "m.csv", "A,B,1\nA,Z,1\n")
		path := filepath.Join(folder, "s.yaml")
		_, _, err := simulator.Load(path, &simulator.Files{})
		if err == nil || !strings.Contains(err.Error(), want) || !simulator.IsScenario(path) {
			t.Errorf("%q: got %v, want %s", rest, err, want)
		}
	}
}

func TestAScenariosNetworkIsGivenOrBesideItOrInTheCorpus(t *testing.T) {
	folder := folderWith(t, "s.yaml", "network: set/n.csv\nnetwork_source: at the library\n",
		"corpus/set/n.csv", triangle)
	links := func(files simulator.Files) (int, error) {
		s, _, err := simulator.Load(filepath.Join(folder, "s.yaml"), &files)
		if err != nil {
			return 0, err
		}
		return len(s.Network.Links), nil
	}
	if _, err := links(simulator.Files{}); err == nil || !strings.Contains(err.Error(), "It is at the library\nPut it") {
		t.Errorf("without the file: %v", err)
	}
	corpus := simulator.Files{Corpus: filepath.Join(folder, "corpus")}
	inCorpus, _ := links(corpus)
	if err := os.WriteFile(filepath.Join(folder, "n.csv"), []byte(oneLink), 0o600); err != nil {
		t.Fatal(err)
	}
	beside, _ := links(corpus)
	if given, err := links(simulator.Files{Network: "backbone"}); inCorpus != 3 || beside != 1 || given < 12 {
		t.Error(inCorpus, beside, given, err)
	}
}

func TestANetworkIsNoScenario(t *testing.T) {
	if simulator.IsScenario("../backbone.yaml") || simulator.IsScenario("backbone") {
		t.Error("it was taken for one")
	}
}

func TestSeriesHitRoundNumbersAndTheirEnd(t *testing.T) {
	if s := set(t, simulator.New(nil), "load", "0.1:0.3:0.1, 7"); !slices.Equal(s.Loads, []float64{0.1, 0.2, 0.3, 7}) {
		t.Error(s.Loads)
	}
}

func TestEveryExampleRunsOnAnotherNetwork(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(examples, "*.yaml"))
	files := simulator.Files{Network: filepath.Join(folderWith(t, "n.csv", triangle), "n.csv")}
	for _, path := range paths {
		s, _, err := simulator.Load(path, &files)
		if err != nil {
			t.Fatal(err)
		}
		s.Loads = s.Loads[:1]
		if p := run(t, set(t, s, "requests", "2", "warm_up", "20")); p.Utilisation == 0 || len(paths) < len(rows) {
			t.Errorf("%s: %+v", path, p)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add("load: 1:3\nslots: [1, 2]\nweights: [1, 0]\npolicy: all\norder: [hops, spectrum]\ntruncate_holding: 2")
	f.Add("load: 2\ngbps: 25:30\nformats: [{bits_per_hz: 2, km: 100}]\nguard_slots: 1\nchannels: 9\none_way: yes")
	f.Add("load: 2\nlease: {links: 1:2, channels: [1, 3], ahead: 1}\nchannel_ghz: 100\nseed: -1")
	f.Add("load: 2\ngbps: 100\ngrid: fixed\nprotect: yes\nk: 1:2\nsearch_all: yes")
	f.Fuzz(func(t *testing.T, content string) {
		folder := folderWith(t, "s.yaml", content, "n.csv", triangle)
		files := simulator.Files{Network: filepath.Join(folder, "n.csv")}
		s, _, err := simulator.Load(filepath.Join(folder, "s.yaml"), &files)
		if err != nil || s.Loads == nil {
			return
		}
		s.Loads, s.K, s.Requests, s.WarmUp = s.Loads[:1], s.K[:1], 2, 3
		for _, p := range sweep(t, s, 1) {
			if p.Requests != 2 || !(p.Utilisation >= 0 && p.Utilisation <= 1) || !(p.CI95 > 0) {
				t.Fatalf("%+v", p)
			}
		}
	})
}
