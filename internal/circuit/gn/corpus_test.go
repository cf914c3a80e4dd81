package gn_test

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"lightloom/internal/circuit/gn"
	"lightloom/internal/testenv"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// row is one of a table of GNPy's results.
type row map[string]string

func (r row) number(column string) float64 {
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

func table(t *testing.T, name string) (rows []row) {
	t.Helper()
	text, err := os.ReadFile(testenv.Corpus(t, name))
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimRight(string(text), "\n"), "\n")
	columns := strings.Split(lines[0], "\t")
	for _, line := range lines[1:] {
		r := row{}
		for i, cell := range strings.Split(line, "\t") {
			r[columns[i]] = cell
		}
		rows = append(rows, r)
	}
	return rows
}

func near[T ~float64](t testing.TB, what string, got T, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f within %v", what, float64(got), want, tolerance)
	}
}

// path goes through the named nodes, by the first link between each two.
func path(t rapid.TB, n *topology.Network, names ...string) (nodes []topology.NodeIndex, links []topology.LinkIndex) {
	t.Helper()
	for i, name := range names {
		node, err := n.FindNode(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, degree := range n.Nodes[node].Degrees {
			if len(links) < i && degree.Neighbour == nodes[i-1] {
				links = append(links, degree.Link)
			}
		}
		nodes = append(nodes, node)
	}
	return nodes, links
}

func report(t testing.TB, n *topology.Network, names ...string) *gn.Report {
	t.Helper()
	r, err := gn.New(n).Report(path(t, n, names...))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func conus(t testing.TB) *topology.Network {
	t.Helper()
	file, err := topofile.Load(testenv.Corpus(t, "gnpy/CORONET_CONUS_Topology.json"))
	if err != nil {
		t.Fatal(err)
	}
	return file.Network
}

func TestRoutesAcrossCONUSAgreeWithGNPy(t *testing.T) {
	n := conus(t)
	for _, want := range table(t, "qot_conus.tsv") {
		got, name := report(t, n, strings.Split(want["route"], ">")...), want["from"]+" to "+want["to"]
		near(t, name+": GSNR", got.GSNR, want.number("gsnr_db"), 0.1)
		near(t, name+": OSNR", got.OSNR, want.number("osnr_ase_db"), 0.1)
		near(t, name+": SNR NLI", got.NLI, want.number("snr_nli_db"), 0.2)
		near(t, name+": dispersion", got.Dispersion, want.number("cd_ps_nm"), 1)
		near(t, name+": spans", float64(got.Spans()), want.number("spans"), 0)
	}
}

func TestAmplifiersOnCONUSAreThoseThatGNPyDesigns(t *testing.T) {
	n := conus(t)
	for _, want := range table(t, "qot_conus_links.tsv") {
		stages, name := report(t, n, want["from"], want["to"]).Stages, want["from"]+" to "+want["to"]
		places := map[string]gn.Stage{"booster": stages[0], "preamp": stages[len(stages)-1]}
		if len(stages) > 2 {
			places["inline"] = stages[1]
		}
		for place, got := range places {
			if got.Amplifier != want[place] {
				t.Errorf("%s: the %s is a %s, want %s", name, place, got.Amplifier, want[place])
			}
			near(t, fmt.Sprintf("%s: the %s's gain", name, place), got.Gain, want.number(place+"_gain_db"), 0.006)
			near(t, fmt.Sprintf("%s: the %s's NF", name, place), got.NoiseFigure, want.number(place+"_nf_db"), 0.001)
		}
		near(t, name+": a span", stages[1].KM, want.number("span_km"), 0.001)
		near(t, name+": the launch", stages[1].Launch, want.number("launch_dbm"), 0.001)
	}
}

func TestPlainLinesAgreeWithGNPy(t *testing.T) {
	for _, want := range table(t, "qot_lines.tsv") {
		line := plainLine{
			spans: int(want.number("spans")), km: want.number("span_km"), launch: want.number("launch_dbm"),
			noiseFigure: want.number("nf_db"), powerMax: 30, dispersion: 16.7, loss: 0.2,
		}
		got, name := report(t, line.network(t, topology.Band{}), "A", "B"), fmt.Sprintf("%+v", line)
		near(t, name+": OSNR", got.OSNR, want.number("osnr_ase_v2_12_db"), 0.002)
		near(t, name+": SNR NLI", got.NLI, want.number("snr_nli_v2_12_db"), 0.002)
		near(t, name+": GSNR", got.GSNR, want.number("gsnr_v2_12_db"), 0.002)
	}
}

func TestTheBuiltInLibraryHasTheFiguresOfGNPysDefault(t *testing.T) {
	file := &topofile.File{Network: conus(t)}
	builtin := file.Network.Library()
	if err := file.Equip(testenv.Corpus(t, "gnpy/eqpt_config.json")); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(file.Network.Library(), builtin,
		cmpopts.IgnoreFields(topology.Equipment{}, "Name", "Transceivers"), cmpopts.IgnoreTypes(topology.Tuning{}),
		cmpopts.IgnoreFields(topology.ReferenceChannel{}, "TxPower"), cmpopts.EquateEmpty(),
		cmpopts.IgnoreFields(topology.ROADMType{}, "PMD", "PDL", "AddDropOSNR"), cmpopts.EquateApprox(1e-4, 0),
		cmpopts.IgnoreFields(topology.DesignRules{}, "MaxLoss"),
		cmp.Transformer("mW", func(t topology.PowerTarget) float64 {
			if t.Power != nil {
				return t.Power.Ratio()
			}
			return 50 * t.PerSlotGHz
		}),
		cmpopts.SortSlices(func(a, b topology.AmplifierType) bool { return a.Type < b.Type }),
	); diff != "" {
		t.Error(diff)
	}
}

// The figures are those of GNPy 2.14.1 for the middle channel.
func TestGNPysOtherExamplesAgreeWithIt(t *testing.T) {
	for _, c := range []struct {
		network, equipment, route string
		gsnr                      float64
	}{
		{"edfa_example_network", "", "Site_A>Site_B", 31.078},
		{"fused_roadm_example_network", "", "Site_C>Site_A", 27.096},
		{"CORONET_Global_Topology", "", "Oakland>Taipei", 8.644}, // an ocean link, which design cuts into 138 spans
		{"meshTopologyExampleV2", "", "Rennes_STA>Lannion_CAS", 26.259},
		{"Sweden_OpenROADMv4_example_network", "_openroadm_ver4", "Sundsvall>Karlstad", 20.091},
		{"Sweden_OpenROADMv5_example_network", "_openroadm_ver5", "Sundsvall>Karlstad", 20.475},
	} {
		file, err := topofile.LoadLines(testenv.Corpus(t, "gnpy/"+c.network+".json"))
		if err == nil {
			err = file.Equip(testenv.Corpus(t, "gnpy/eqpt_config"+c.equipment+".json"))
		}
		if err != nil {
			t.Fatal(err)
		}
		near(t, c.network, report(t, file.Network, strings.Split(c.route, ">")...).GSNR, c.gsnr, 0.15)
	}
}
