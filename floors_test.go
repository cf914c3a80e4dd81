package lightloom_test

import (
	"errors"
	"fmt"
	"go/build"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
)

// floors gives each folder its floor. A folder imports only itself and folders on lower floors.
var floors = map[string]int{
	"cmd":          6,
	"web":          5,
	"controller":   4,
	"testbeds":     4,
	"examples":     6,
	"gmpls-uni":    3,
	"opticalvisor": 3,
	"packetvisor":  3,
	"circuit":      2,
	"packet":       2,
	"topology":     1,
	"openflow":     1,
	"internal":     0,
}

// forTests are packages that the product never imports, and that may themselves import anything.
var forTests = map[string]bool{"internal/testrig": true, "internal/testenv": true, "internal/loadgen": true}

// edges are the only packages above the first floor that may know OpenFlow.
var edges = []string{
	"cmd/", "controller/internal/driver/ofdriver", "controller/internal/driver/channel", "packet/ofmatch",
	"opticalvisor/proxy", "packetvisor", "testbeds",
}

// unshared gives what a folder shares with higher floors, but not with users, the place that it would have in that
// folder: internal/openflow/ofrelay counts as openflow/ofrelay.
func unshared(path string) string {
	within := strings.TrimPrefix(path, "internal/")
	if folder, _, _ := strings.Cut(within, "/"); floors[folder] > 0 {
		return within
	}
	return path
}

func fault(importer, imported string) string {
	importer, imported = unshared(importer), unshared(imported)
	from, _, _ := strings.Cut(importer, "/")
	to, _, _ := strings.Cut(imported, "/")
	isEdge := false
	for _, edge := range edges {
		isEdge = isEdge || strings.HasPrefix(importer, edge)
	}
	_, fromKnown := floors[from]
	_, toKnown := floors[to]
	switch {
	case forTests[importer]:
	case !fromKnown || !toKnown:
		return "one of the two folders has no floor"
	case forTests[imported]:
		return "that is for tests"
	case from == to:
	case floors[to] >= floors[from]:
		return fmt.Sprintf("floor %d is not below floor %d", floors[to], floors[from])
	case to == "openflow" && !isEdge:
		return "OpenFlow stays in the drivers"
	}
	return ""
}

func TestAFolderImportsOnlyLowerFloors(t *testing.T) {
	checked := 0
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if path != "." && (entry.Name() == "testdata" || entry.Name() == "node_modules" ||
			strings.HasPrefix(entry.Name(), ".")) {
			return fs.SkipDir
		}
		folder, err := build.ImportDir(path, 0)
		if _, noCode := errors.AsType[*build.NoGoError](err); noCode {
			return nil
		}
		for _, imported := range folder.Imports {
			if imported, ours := strings.CutPrefix(imported, "lightloom/"); ours {
				checked++
				if why := fault(filepath.ToSlash(path), imported); why != "" {
					t.Errorf("%s imports %s: %s", path, imported, why)
				}
			}
		}
		return err
	})
	if err != nil || checked == 0 {
		t.Errorf("checked %d imports: %v", checked, err)
	}
}

func TestTheFloorsForbidWhatTheyShould(t *testing.T) {
	for _, pair := range [][2]string{
		{"testbeds", "controller"}, {"circuit", "web"}, {"openflow/ofconn", "topology"}, {"internal/problem", "topology"},
		{"controller/internal/ledger", "openflow"}, {"web", "internal/testrig"}, {"attic", "topology"},
		{"circuit", "internal/packetvisor/virtual"}, {"controller", "internal/openflow/ofrelay"},
	} {
		if fault(pair[0], pair[1]) == "" {
			t.Errorf("%s may import %s", pair[0], pair[1])
		}
	}
}
