package fvctl

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
)

const (
	token = "the-administrators-token"
	// The switches of twoSwitches.
	left, right = "00:00:00:00:00:00:00:0a", "00:00:00:00:00:00:00:0b"
	twoSwitches = `
nodes:
  - {name: left, kind: packet, datapath_id: "000000000000000a", openflow: "1.0"}
  - {name: right, kind: packet, datapath_id: "000000000000000b", openflow: "1.3"}
links:
  - {a: left, b: right, a_port: 1, b_port: 2, mbps: 1000}
hosts:
  - {name: h1, node: left, port: 11, ip: 172.16.0.1}
  - {name: h2, node: left, port: 12, ip: 172.16.0.2}
`
)

func TestMain(m *testing.M) {
	rounds = 10
	os.Exit(m.Run())
}

// rig is a server with its controller. Its slices' controllers are dialled only once it has switches.
type rig struct {
	*Server
	t        testing.TB
	dir      string
	openflow string
	logged   logbook
	stop     func()
}

type logbook struct {
	sync.Mutex
	text strings.Builder
}

func (l *logbook) Write(line []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	return l.text.Write(line)
}

func (l *logbook) String() string {
	l.Lock()
	defer l.Unlock()
	return l.text.String()
}

func newRig(t testing.TB) *rig {
	r := &rig{t: t, dir: t.TempDir()}
	r.start()
	t.Cleanup(func() { r.stop() })
	return r
}

func (r *rig) start() {
	events := NewEvents()
	c, address, stop := runController(r.t, controller.Config{
		DataDir: r.dir, SlicesOnly: true, ObserveSlicing: events.Observe,
	})
	server, err := Open(r.t.Context(), Config{
		Controller: c, Token: token, Events: events, APIPort: 8081, OpenFlowPort: 6633,
		Log: slog.New(slog.NewTextHandler(&r.logged, nil)),
	})
	must(r.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { server.Run(ctx) })
	r.Server, r.openflow, r.stop = server, address, func() {
		cancel()
		running.Wait()
		stop()
	}
}

func (r *rig) restart() {
	r.stop()
	r.start()
}

func runController(t testing.TB, config controller.Config) (_ *controller.Controller, address string, stop func()) {
	c, err := controller.Open(t.Context(), config)
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- c.ServeOpenFlow(ctx, listener) }()
	return c, listener.Addr().String(), func() {
		cancel()
		must(t, errors.Join(<-done, c.Close()))
	}
}

// tenant starts a controller that forwards, and returns its address.
func (r *rig) tenant() string {
	_, address, stop := runController(r.t, controller.Config{DataDir: r.t.TempDir()})
	r.t.Cleanup(stop)
	return address
}

// silent returns the address of a controller that never says a word.
func (r *rig) silent() string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(r.t, err)
	r.t.Cleanup(func() { _ = listener.Close() })
	return listener.Addr().String()
}

func (r *rig) connectSwitches() *testbeds.Testbed {
	testbed := testbeds.Start(testrig.Network(r.t, twoSwitches), testbeds.Options{Controllers: []string{r.openflow}})
	r.t.Cleanup(testbed.Close)
	must(r.t, testbed.Err())
	r.await("list-datapaths", "", `["`+left+`","`+right+`"]`)
	return testbed
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (r *rig) post(user, password, body string) *httptest.ResponseRecorder {
	request, answer := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body)), httptest.NewRecorder()
	if user != "" {
		request.SetBasicAuth(user, password)
	}
	r.ServeHTTP(answer, request)
	return answer
}

// callAs returns the result, the error as "CODE MESSAGE", or the status as "HTTP CODE".
func (r *rig) callAs(user, password, method, params string) string {
	r.t.Helper()
	if params != "" {
		params = `,"params":` + params
	}
	answer := r.post(user, password, fmt.Sprintf(`{"id":"fvctl","jsonrpc":"2.0","method":%q%s}`, method, params))
	if answer.Code != http.StatusOK {
		return fmt.Sprint("HTTP ", answer.Code)
	}
	var got reply
	if must(r.t, json.Unmarshal(answer.Body.Bytes(), &got)); got.Error != nil {
		return fmt.Sprint(got.Error.Code, " ", got.Error.Message)
	}
	return string(got.Result)
}

func (r *rig) call(method, params string) string {
	r.t.Helper()
	return r.callAs(adminName, token, method, params)
}

// do is for a call that must succeed.
func (r *rig) do(method, params string) string {
	r.t.Helper()
	got := r.call(method, params)
	if isFailure(got) {
		r.t.Fatalf("%s %s: %s", method, params, got)
	}
	return got
}

func isFailure(got string) bool {
	return strings.HasPrefix(got, "-32") || strings.HasPrefix(got, "HTTP")
}

func (r *rig) want(method, params string, parts ...string) {
	r.t.Helper()
	wantParts(r.t, r.call(method, params), parts...)
}

// wantParts wants each part in a text, but those after a ! not in it.
func wantParts(t testing.TB, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if text, isUnwanted := strings.CutPrefix(part, "!"); strings.Contains(got, text) == isUnwanted {
			t.Errorf("want %s, and got %s", part, got)
		}
	}
}

func (r *rig) await(method, params, part string) {
	r.t.Helper()
	testrig.Poll(r.t, func() error {
		if got := r.call(method, params); !strings.Contains(got, part) {
			return fmt.Errorf("want %s, and got %s", part, got)
		}
		return nil
	})
}

// addSlice gives it its name for a password.
func (r *rig) addSlice(name, address string) {
	r.t.Helper()
	r.do("add-slice", fmt.Sprintf(`{"slice-name":%[1]q,"controller-url":"tcp:%[2]s","admin-contact":"%[1]s@example.org",
		"password":%[1]q}`, name, address))
}

// rule takes grants as fvctl does: a=7,b=2.
func rule(name, dpid string, priority int, match, grants string) string {
	var actions []string
	for grant := range strings.SplitSeq(grants, ",") {
		slice, permission, _ := strings.Cut(grant, "=")
		actions = append(actions, fmt.Sprintf(`{"slice-name":%q,"permission":%q}`, slice, permission))
	}
	return fmt.Sprintf(`{"name":%q,"dpid":%q,"priority":%d,"match":%s,"slice-action":[%s]}`,
		name, dpid, priority, match, strings.Join(actions, ","))
}

func list(items ...string) string { return "[" + strings.Join(items, ",") + "]" }

func (r *rig) rules() []controller.Rule {
	return r.controller.Flowspace().AllRules(r.t.Context(), controller.RuleFilter{})
}

func (r *rig) saved() (content string) {
	r.t.Helper()
	must(r.t, json.Unmarshal([]byte(r.do("save-config", "")), &content))
	return content
}

func (r *rig) importText(content string) error {
	path := filepath.Join(r.t.TempDir(), "config.json")
	must(r.t, os.WriteFile(path, []byte(content), 0o600))
	file, err := ReadFile(path)
	if err != nil {
		return err
	}
	return r.Import(r.t.Context(), file)
}

func sample(t testing.TB) string {
	content, err := os.ReadFile("testdata/config.json")
	must(t, err)
	return string(bytes.TrimSpace(content))
}
