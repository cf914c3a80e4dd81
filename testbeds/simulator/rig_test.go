package simulator_test

import (
	"os"
	"path/filepath"
	"testing"

	"lightloom/internal/testenv"
	"lightloom/testbeds/simulator"
	"lightloom/topology/topofile"
)

const (
	oneLink  = "a,b,km\nA,B,100\n"
	triangle = "a,b,km\nA,B,100\nB,C,100\nA,C,100\n"
	examples = "../../examples/scenarios"
)

// scenarioOn takes a network's file, and settings as keys and values that alternate.
func scenarioOn(t testing.TB, network string, settings ...string) *simulator.Scenario {
	t.Helper()
	file, err := topofile.Parse("network", []byte(network))
	if err != nil {
		t.Fatal(err)
	}
	return set(t, simulator.New(file.Network), settings...)
}

func set(t testing.TB, s *simulator.Scenario, settings ...string) *simulator.Scenario {
	t.Helper()
	for ; len(settings) > 0; settings = settings[2:] {
		if err := s.Set(settings[0], settings[1]); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

// published loads one of the examples that need the public topologies.
func published(t testing.TB, name string) *simulator.Scenario {
	t.Helper()
	files := simulator.Files{Corpus: testenv.Corpus(t, ".")}
	s, _, err := simulator.Load(filepath.Join(examples, name+".yaml"), &files)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func sweep(t testing.TB, s *simulator.Scenario, cores int) []simulator.Point {
	t.Helper()
	results, err := s.Run(t.Context(), simulator.Options{Cores: cores})
	if err != nil {
		t.Fatal(err)
	}
	return results.Points
}

func run(t testing.TB, s *simulator.Scenario) simulator.Point {
	t.Helper()
	return sweep(t, s, 0)[0]
}

// folderWith takes names and contents that alternate.
func folderWith(t testing.TB, files ...string) string {
	t.Helper()
	folder := t.TempDir()
	for ; len(files) > 0; files = files[2:] {
		path := filepath.Join(folder, files[0])
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(files[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}
