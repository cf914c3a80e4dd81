package topofile_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"lightloom/internal/testenv"
	"lightloom/topology/topofile"
)

// refusals are what the message must say of each kind of file in counts.tsv that does not load.
var refusals = map[string]string{
	"gnpy-xls":          "Excel spreadsheet (.xls)",
	"gnpy-amplifier":    "GNPy amplifier",
	"gnpy-equipment":    "GNPy equipment",
	"gnpy-services":     "GNPy service requests",
	"flexnetsim-routes": "table of routes",
}

func TestPublicFilesLoadWithTheirPublishedCounts(t *testing.T) {
	counts, err := os.ReadFile(testenv.Corpus(t, "counts.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range strings.Split(strings.TrimRight(string(counts), "\n"), "\n")[1:] {
		cells := strings.Split(row, "\t")
		path, format, nodes, km := cells[0], cells[1], cells[2], cells[5]
		t.Run(path, func(t *testing.T) {
			file, err := topofile.Load(testenv.Corpus(t, path))
			if refusal, refused := refusals[format]; refused {
				wantError(t, err, refusal)
				return
			} else if nodes == "0" {
				wantError(t, err, "GNPy line without a ROADM")
				return
			} else if err != nil {
				t.Fatal(err)
			}
			n := file.Network
			got := fmt.Sprintf("%s %d %d %d", file.Format, len(n.Nodes), len(n.Links), n.Components())
			if want := strings.Join(cells[1:5], " "); got != want {
				t.Errorf("format, nodes, links and components are %s, want %s", got, want)
			}
			if got := fmt.Sprintf("%.3f", n.Length().KM()); km != "" && got != km {
				t.Errorf("%s km, want %s", got, km)
			}
		})
	}
}

func TestPublicFilesThatAreNoTopologyAreToldWhatTheyAre(t *testing.T) {
	for path, want := range map[string]string{
		"zoo/LICENSE":       "a licence",
		"gnpy/LICENSE":      "a licence",
		"rwa/LICENSE-xlron": "a licence",
		"SOURCES.md":        "Markdown",
		"counts.tsv":        "a table without",
	} {
		_, err := topofile.Load(testenv.Corpus(t, path))
		wantError(t, err, want)
	}
}
