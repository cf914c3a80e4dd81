package topofile_test

import (
	"strings"
	"testing"
)

// fuzzFrom checks that any content is either refused by name, or gives a network that can be stored.
func fuzzFrom(f *testing.F, seeds ...string) {
	for _, name := range seeds {
		content := sample(f, name)
		f.Add(content)
		f.Add(content[:len(content)/2])
	}
	f.Fuzz(wantStorableOrRefused)
}

func wantStorableOrRefused(t *testing.T, content string) {
	file, err := parse(content)
	if err == nil {
		wantExactYAML(t, file.Network)
	} else if !strings.HasPrefix(err.Error(), "net.dat:") || strings.HasPrefix(err.Error(), "net.dat:0:") {
		t.Errorf("the error has no place: %v", err)
	}
}

func FuzzYAML(f *testing.F)         { fuzzFrom(f, "devices.yaml", "optics/both.yaml") }
func FuzzCSV(f *testing.F)          { fuzzFrom(f, "spreadsheet.csv") }
func FuzzEdgeList(f *testing.F)     { fuzzFrom(f, "gym.txt", "networkx.txt") }
func FuzzGML(f *testing.F)          { fuzzFrom(f, "zoo.gml") }
func FuzzGraphML(f *testing.F)      { fuzzFrom(f, "zoo.graphml", "yed.graphml") }
func FuzzSNDlibXML(f *testing.F)    { fuzzFrom(f, "sndlib.xml") }
func FuzzSNDlibNative(f *testing.F) { fuzzFrom(f, "sndlib.txt") }
func FuzzGNPy(f *testing.F)         { fuzzFrom(f, "gnpy.json", "optics/network.json") }
func FuzzNodeLink(f *testing.F)     { fuzzFrom(f, "nodelink.json", "flexnetsim.json") }
