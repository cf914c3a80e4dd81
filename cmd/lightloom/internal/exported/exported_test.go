package exported

import (
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

const (
	public = `package m

import "m/internal/inner"

type Path = inner.Route
type Page[T any] = inner.Page[T]
type Device interface{ Read(from int) error }

const Most = 8

func Plan(from string, via ...string) Page[Path] { return Page[Path]{} }
func Open() *inner.Handle { return nil }
`
	internal = `package inner

type Route struct {
	base
	KM     float64
	secret int
}
type base struct{ ID string }
type Page[T any] struct{ Items []T }
type Handle struct{}
type Unreached struct{ Field int }

func (Route) Hops() int { return 0 }
func (base) Name() string { return "" }
func (*Handle) Close() error { return nil }
`
)

// namesAfter returns those of the module, with some words of it replaced.
func namesAfter(t *testing.T, edits ...string) []string {
	dir, edit := t.TempDir(), strings.NewReplacer(edits...).Replace
	err := os.CopyFS(dir, fstest.MapFS{
		"go.mod": {Data: []byte("module m\ngo 1.26\n")}, "m.go": {Data: []byte(edit(public))},
		edit("internal/inner/inner.go"): {Data: []byte(edit(internal))},
	})
	if err != nil {
		t.Fatal(err)
	}
	names, err := Names(dir)
	if err != nil {
		t.Fatal(err)
	}
	return names
}

func TestALineGoesJustWhenUsersWouldHaveToChange(t *testing.T) {
	before := namesAfter(t)
	for want, edits := range map[string][]string{
		"": {
			"from ", "start ", "Route", "Way", "base", "core", "secret int", "More int", "Field int", "", "8", "9",
			"internal/inner", "internal/deeper/inner",
		},
		"m.Most const untyped int":                          {"Most", "most"},
		"m.Plan func(string, []string...) (m.Page[m.Path])": {"via ...string", "via []string"},
		"m.Path.KM field float64":                           {"float64", "int"},
		"m.Path.ID field string":                            {"ID string", ""},
		"m.Path.Name method () (string)":                    {"Name()", "Title()"},
		"m.Path.Hops method () (int)":                       {"(Route) Hops", "(*Route) Hops"},
		"m.Page.Items field []$0":                           {"Items", "All"},
		"m.Device type interface{Read(int) (error)}":        {"error }\n", "error; Write() }\n"},
		"(inner.Handle).Close pointer method () (error)":    {"Close", "Shut"},
	} {
		after := namesAfter(t, edits...)
		gone := slices.DeleteFunc(slices.Clone(before), func(line string) bool { return slices.Contains(after, line) })
		if got := strings.Join(gone, "\n"); got != want {
			t.Errorf("after %q, gone is %q, want %q", edits, got, want)
		}
	}
}
