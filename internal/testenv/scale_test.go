package testenv

import (
	"os"
	"path/filepath"
	"testing"

	"lightloom/topology/topofile"
)

func TestTheScaleMultipliesSizesAndNetworks(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("LIGHTLOOM_CORPUS", dir)
	if err := os.WriteFile(filepath.Join(dir, "line.csv"), []byte("a,b,km\nA,B,100\nB,C,100\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for scale, want := range map[string][3]int{"": {7, 3, 2}, "1": {7, 3, 2}, "10": {70, 30, 20 + 30}} {
		t.Setenv("LIGHTLOOM_SCALE", scale)
		file, err := topofile.Load(ScaledCorpus(t, "line.csv"))
		if err != nil {
			t.Fatal(err)
		}
		if got := [3]int{Scaled(7), len(file.Network.Nodes), len(file.Network.Links)}; got != want {
			t.Errorf("at the scale %q, a size of 7, the nodes and the links are %v, not %v", scale, got, want)
		}
	}
}
