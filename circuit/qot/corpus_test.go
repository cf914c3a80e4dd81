package qot_test

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"lightloom/circuit/qot"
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
func path(t testing.TB, n *topology.Network, names ...string) (nodes []topology.NodeIndex, links []topology.LinkIndex) {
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

func report(t testing.TB, n *topology.Network, names ...string) *qot.Report {
	t.Helper()
	r, err := qot.New(n).Report(path(t, n, names...))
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
		places := map[string]qot.Stage{"booster": stages[0], "preamp": stages[len(stages)-1]}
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
