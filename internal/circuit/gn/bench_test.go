package gn_test

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/internal/circuit/gn"
	"lightloom/internal/testenv"
	"lightloom/topology"
)

// verdict is GNPy's on a route.
type verdict struct{ gsnr, seconds float64 }

// askGNPy returns nil if the Python that LIGHTLOOM_GNPY_PYTHON names, or else python3, has no GNPy.
func askGNPy(b *testing.B, n *topology.Network, routes []circuit.Route) (verdicts []verdict) {
	python := cmp.Or(os.Getenv("LIGHTLOOM_GNPY_PYTHON"), "python3")
	if exec.Command(python, "-c", "import gnpy").Run() != nil {
		return nil
	}
	var input bytes.Buffer
	for _, route := range routes {
		var names []string
		for _, node := range route.Nodes {
			names = append(names, n.Nodes[node].Name)
		}
		fmt.Fprintln(&input, strings.Join(names, ">"))
	}
	command := exec.Command(python, "testdata/time_gnpy.py",
		testenv.Corpus(b, "gnpy/CORONET_CONUS_Topology.json"), testenv.Corpus(b, "gnpy/eqpt_config.json"))
	command.Stdin, command.Stderr = &input, os.Stderr
	output, err := command.Output()
	verdicts = make([]verdict, len(routes))
	for i, reader := 0, bytes.NewReader(output); i < len(routes) && err == nil; i++ {
		_, err = fmt.Fscan(reader, &verdicts[i].gsnr, &verdicts[i].seconds)
	}
	if err != nil {
		b.Fatal(err)
	}
	return verdicts
}

// BenchmarkGSNR judges the shortest routes of 40 random pairs of CONUS. A known route has had its links worked out
// before. A new one has not, so its time has the making of the model and the design of its amplifiers in it.
func BenchmarkGSNR(b *testing.B) {
	n := conus(b)
	planner, random := planning.Strategy{K: 1}.Planner(n), rand.New(rand.NewPCG(1, 1))
	var routes []circuit.Route
	for range 40 {
		ends := random.Perm(len(n.Nodes))
		routes = append(routes,
			planner.ShortestRoutes(topology.NodeIndex(ends[0]), topology.NodeIndex(ends[1]), circuit.ByLength, 1)...)
	}
	known, verdicts := gn.New(n), askGNPy(b, n, routes)
	var worst, seconds float64
	for i, v := range verdicts {
		gsnr, _ := known.Judge(gn.Reference, routes[i].Nodes, routes[i].Links, 0)
		worst, seconds = max(worst, math.Abs(float64(gsnr)-v.gsnr)), seconds+v.seconds/float64(len(verdicts))
	}
	for _, kind := range []string{"known", "new"} {
		b.Run(kind, func(b *testing.B) {
			model := known
			for i := 0; b.Loop(); i++ {
				if kind == "new" {
					model = gn.New(n)
				}
				model.Judge(gn.Reference, routes[i%len(routes)].Nodes, routes[i%len(routes)].Links, 0)
			}
			if verdicts != nil {
				b.ReportMetric(seconds*float64(b.N)/b.Elapsed().Seconds(), "x-GNPy")
			}
		})
	}
	b.Run("GNPy", func(b *testing.B) {
		if verdicts == nil {
			// A skipped benchmark's own message is shown only with -v.
			fmt.Println("GNPy is not installed, so nothing is compared: install it, or set LIGHTLOOM_GNPY_PYTHON")
			b.SkipNow()
		}
		b.ReportMetric(seconds*1e9, "ns/op")
		b.ReportMetric(worst, "worst-dB")
		near(b, "the worst difference from GNPy", worst, 0, 0.5)
	})
}
