package topofile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"lightloom/topology"
	"lightloom/topology/topofile"
)

func sample(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// parse gives every file one name, as only the content may count.
func parse(content string) (*topofile.File, error) { return topofile.Parse("net.dat", []byte(content)) }

func mustParse(t *testing.T, content string) *topofile.File {
	t.Helper()
	file, err := parse(content)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// links reads as "Alder|Birch 80, Birch|Cedar 35.5".
func links(n *topology.Network) string {
	var all []string
	for _, l := range n.Links {
		all = append(all, fmt.Sprintf("%s|%s %v", n.Nodes[l.A.Node].Name, n.Nodes[l.B.Node].Name, l.Length.KM()))
	}
	return strings.Join(all, ", ")
}

// reading is a file, the links in it, and a part of each warning.
type reading struct {
	content, links string
	warnings       []string
}

func (want reading) check(t *testing.T) *topofile.File {
	t.Helper()
	file := mustParse(t, want.content)
	if got := links(file.Network); got != want.links {
		t.Errorf("got the links %s, want %s", got, want.links)
	}
	if len(file.Warnings) != len(want.warnings) {
		t.Fatalf("got the warnings %q, want %q", file.Warnings, want.warnings)
	}
	for i, warning := range file.Warnings {
		if !strings.Contains(warning, want.warnings[i]) {
			t.Errorf("got the warning %q, want one with %q", warning, want.warnings[i])
		}
	}
	return file
}

func checkReadings(t *testing.T, readings map[string]reading) {
	t.Helper()
	for name, want := range readings {
		t.Run(name, func(t *testing.T) { want.check(t) })
	}
}

// checkRefusals takes files by a part of the error that they must give.
func checkRefusals(t *testing.T, refusals map[string]string) {
	t.Helper()
	for want, content := range refusals {
		_, err := parse(content)
		wantError(t, err, want)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

func TestLoadNamesANamelessNetworkAfterItsFile(t *testing.T) {
	for path, want := range map[string]string{"testdata/gym.txt": "gym", "testdata/zoo.gml": "Grove"} {
		if file, err := topofile.Load(path); err != nil || file.Network.Name != want {
			t.Errorf("%s: got %+v, %v, want the name %s", path, file, err, want)
		}
	}
}

func TestLoadSaysWhyAPathIsNoFile(t *testing.T) {
	for path, want := range map[string]string{
		"testdata":        "testdata: not a topology: it is a directory",
		"testdata/absent": "testdata/absent: no such file",
	} {
		_, err := topofile.Load(path)
		wantError(t, err, want)
	}
}

func TestFilesPastALimitAreRefused(t *testing.T) {
	numbered := func(format string, count int) string {
		var out strings.Builder
		for i := range count {
			fmt.Fprintf(&out, format, i)
		}
		return out.String()
	}
	bomb := "links: []\nx0: &x0 [x]\n"
	for i := range 9 {
		bomb += fmt.Sprintf("x%d: &x%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*x%d, ", i), 9))
	}
	for name, refusal := range map[string]struct{ content, want string }{
		"size":             {strings.Repeat(" ", 8<<20+1), "the limit is 8 MiB"},
		"nodes from links": {"a,b,km\n" + numbered("hub,n%d,1\n", 10_000), ":10001: too many nodes"},
		"listed nodes":     {"graph [\n" + numbered("node [ id %d ]\n", 10_001) + "]", ":10002: too many nodes"},
		"counted nodes":    {"999999999\n1\n1 2 80\n", ":1: too many nodes"},
		"links":            {"a,b,km\n" + strings.Repeat("x,y,1\n", 101_000), "too many links"},
		"attribute names":  {"graph [ edge [ source 1 target 2 " + numbered("k%d 1 ", 2000) + "] ]", "kinds of attribute"},
		"JSON values":      {"[" + strings.Repeat("1,", 500_000) + "1]", "too many values"},
		"risks":            {"a,b,srlg\nX,Y," + strings.Repeat("d;", 500_001), "too many risk groups"},
		"deep JSON":        {strings.Repeat("[", 100_000), "nested too deeply"},
		"deep XML":         {strings.Repeat("<a>", 100_000), "nested too deeply"},
		"deep GML":         {strings.Repeat("graph [ ", 100_000), "nested too deeply"},
		"deep YAML":        {"links: " + strings.Repeat("[", 100_000), "nested too deeply"},
		"deep YAML blocks": {"links:\n" + strings.Repeat("- ", 100_000) + "x", "nested too deeply"},
		"YAML keys":        {"links:\n" + numbered("k%d: 1\n", 2000), "too many keys"},
		"YAML empties":     {"links:\n" + strings.Repeat("-\n", 6000), "left empty"},
		"YAML lone keys":   {"links:\n" + strings.Repeat("- {a, b: }\n", 3000), "left empty"},
		"YAML marks":       {"links: [" + strings.Repeat(",", 2_000_000), "too many values"},
		"YAML lines":       {"links:\n" + strings.Repeat("x\n", 500_000), "too many values"},
		"YAML alias bomb":  {bomb, "too many values"},
		"YAML alias loop":  {"links: &x [*x]", "nested too deeply"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := parse(refusal.content)
			wantError(t, err, refusal.want)
		})
	}
}
