package dashboard

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/web"
)

// triangle is a network of three ROADMs: Alder, Birch and Cedar.
const triangle = "testdata/triangle.csv"

// program is built once, by the first test that needs it.
var program struct {
	sync.Once
	path string
}

func TestMain(m *testing.M) {
	folder := must(os.MkdirTemp("", "lightloom-dashboard-"))
	defer os.RemoveAll(folder)
	program.path = filepath.Join(folder, "lightloom")
	m.Run()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func buildProgram(t testing.TB) string {
	testenv.Program(t, "chromium") // Without it the build would be in vain.
	program.Do(func() {
		// go test repeats an old result unless a folder that the test has read has changed.
		for _, sources := range []string{"../../cmd", "../../web"} {
			check(t, filepath.WalkDir(sources, func(_ string, entry fs.DirEntry, err error) error {
				if err == nil && entry.Name() == "node_modules" {
					return fs.SkipDir
				}
				return err
			}))
		}
		check(t, os.WriteFile(program.path, must(os.ReadFile(testrig.BuildProgram(t))), 0o700))
	})
	_, err := os.Stat(program.path) // Another test's build may have failed.
	check(t, err)
	return program.path
}

// demo is "lightloom demo" as a process of its own.
type demo struct {
	t testing.TB
	// loginLink is the one that it prints, and token the administrator's.
	url, loginLink, token string
}

// printedLink is the one of a lone controller, or the first in the table of several islands.
var printedLink = regexp.MustCompile(`(?:dashboard|DASHBOARD\n\S+ +\S+) +((http://[^/]+)/\S+)\n`)

// startDemo returns once the demo has greeted its user. Without a network, it has its first services by then.
func startDemo(t testing.TB, network ...string) *demo {
	greeting := filepath.Join(t.TempDir(), "greeting")
	command := []string{"sh", "-c", `exec "$@" >"$0"`, greeting, buildProgram(t), "demo", "--listen", "127.0.0.1:0"}
	process, d := testrig.NewProcess(t, append(command, network...)...), &demo{t: t}
	process.Start()
	testrig.Poll(t, func() error {
		text, err := os.ReadFile(greeting)
		found := printedLink.FindStringSubmatch(string(text))
		if found == nil {
			return errors.Join(fmt.Errorf("the demo prints no link to the dashboard: %q", text), err)
		}
		d.loginLink, d.url = found[1], found[2]
		return nil
	})
	d.token = strings.TrimSpace(string(must(os.ReadFile(filepath.Join(process.Data, "admin.token")))))
	return d
}

// try calls the API as the administrator. The path of the testbed's API begins with /testbed.
func try[T any](d *demo, method, path string, body any) (answer T, err error) {
	if !strings.HasPrefix(path, "/testbed") {
		path = web.Prefix + path
	}
	var content []byte
	if body != nil {
		content = must(json.Marshal(body))
	}
	request := must(http.NewRequestWithContext(d.t.Context(), method, d.url+path, bytes.NewReader(content)))
	request.Header.Set("Authorization", "Bearer "+d.token)
	response, err := (&http.Client{Timeout: 2 * testrig.Patience}).Do(request)
	if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if response.StatusCode >= http.StatusMultipleChoices {
		return answer, fmt.Errorf("%s %s: %s: %s", method, path, response.Status, text)
	}
	if err != nil || len(text) == 0 {
		return answer, err
	}
	return answer, json.Unmarshal(text, &answer)
}

func call[T any](d *demo, method, path string, body any) T {
	d.t.Helper()
	answer, err := try[T](d, method, path, body)
	check(d.t, err)
	return answer
}

func get[T any](d *demo, path string) T {
	d.t.Helper()
	return call[T](d, http.MethodGet, path, nil)
}

func list[T any](d *demo, path string) []T {
	d.t.Helper()
	return get[struct{ Items []T }](d, path).Items
}

// untilDone has a request answered when the devices have followed it.
const untilDone = "?wait=30s"

func (d *demo) light(request controller.LightpathRequest) controller.Lightpath {
	d.t.Helper()
	lightpath := call[controller.Lightpath](d, http.MethodPost, "/lightpaths"+untilDone, request)
	if lightpath.State != controller.Up {
		d.t.Fatalf("%+v is %s", request, lightpath.State)
	}
	return lightpath
}

func (d *demo) darken(id string) {
	d.t.Helper()
	call[any](d, http.MethodDelete, "/lightpaths/"+id+untilDone, nil)
}

// lease books two channels between two nodes, from now on.
func (d *demo) lease(name, from, to string) controller.Lease {
	d.t.Helper()
	return call[controller.Lease](d, http.MethodPost, "/leases"+untilDone,
		controller.LeaseRequest{Name: name, Links: []controller.LeaseLink{{From: from, To: to, Channels: 2}}})
}

// lit returns the lightpath of that name, once the emulated devices carry light all along its route.
func (d *demo) lit(name string) (lightpath controller.Lightpath) {
	d.t.Helper()
	testrig.Poll(d.t, func() error {
		for _, lightpath = range list[controller.Lightpath](d, "/lightpaths") {
			if lightpath.Name == name {
				return d.carries(lightpath)
			}
		}
		return fmt.Errorf("no lightpath is named %q", name)
	})
	return lightpath
}

func (d *demo) carries(lightpath controller.Lightpath) error {
	type light struct {
		Links        []string
		FrequencyTHz float64 `json:"frequency_thz"`
		Lit          bool
	}
	route := slices.Sorted(slices.Values(lightpath.Route.Links))
	for _, l := range list[light](d, "/testbed/light") {
		if slices.Sort(l.Links); l.Lit && l.FrequencyTHz == *lightpath.FrequencyTHz && slices.Equal(l.Links, route) {
			return nil
		}
	}
	return fmt.Errorf("the devices carry no light for %+v", lightpath)
}
