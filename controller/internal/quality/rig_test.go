package quality_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"lightloom/controller"
	"lightloom/internal/testrig"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type (
	request   = controller.LightpathRequest
	change    = controller.LightpathChange
	lightpath = controller.Lightpath
)

// In fan, 400 Gbit/s takes 75 GHz by B and 100 GHz by C. By D it needs the regenerator, and by E nothing reaches.
const fan = `
nodes: [A, B, C, {name: D, regenerators: 1}, E, Z]
links:
  - {a: A, b: B, km: 100}
  - {a: B, b: Z, km: 100}
  - {a: A, b: C, km: 500}
  - {a: C, b: Z, km: 500}
  - {a: A, b: D, km: 1200}
  - {a: D, b: Z, km: 1200}
  - {a: A, b: E, km: 1400}
  - {a: E, b: Z, km: 1400}
`

var (
	waiting = controller.Options{Wait: testrig.Patience}
	dryRun  = controller.Options{DryRun: true}
)

func at(gbps float64, avoid ...string) request {
	return request{From: "A", To: "Z", RateGbps: &gbps, Avoid: avoid}
}

type rig struct {
	*testrig.Rig
	t *testing.T
}

func start(t *testing.T, network string, edits ...func(*controller.Config)) rig {
	t.Helper()
	t.Parallel()
	return rig{testrig.New(t, testrig.Network(t, network), edits...), t}
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func errorOf[T any](_ T, err error) error { return err }

func (r rig) wantRefusal(err error, code controller.Code, words string) {
	r.t.Helper()
	_ = r.refusal(err, code, words)
}

func (r rig) refusal(err error, code controller.Code, words string) *controller.Refusal {
	r.t.Helper()
	refusal, refused := errors.AsType[*controller.Refusal](err)
	if !refused || refusal.Code != code || !strings.Contains(refusal.Detail, words) {
		r.t.Fatalf("got %#v, want %s with %q", err, code, words)
	}
	return refusal
}

// way is such as "A D* Z", with a star for each relay.
func way(route controller.Route, relays []controller.Relay) string {
	text := strings.Join(route.Nodes, " ")
	for _, relay := range relays {
		text = strings.Replace(text, relay.Node, relay.Node+"*", 1)
	}
	return text
}

// standing is such as "up A B Z 75 | up A D* Z", with the width, and the standby after the bar.
func standing(l lightpath) string {
	text := fmt.Sprint(l.State, " ", way(l.Route, l.Relays), " ", *l.WidthGHz)
	if l.StandbyRoute != nil {
		text += fmt.Sprint(" | ", l.StandbyState, " ", way(*l.StandbyRoute, l.StandbyRelays))
	}
	return text
}

func (r rig) await(l lightpath, want string, words ...string) lightpath {
	r.t.Helper()
	defer func() {
		if r.t.Failed() {
			r.t.Logf("it is %s: %s", standing(l), l.Reason)
		}
	}()
	r.Await(l.ID+" is "+want, func() bool {
		l, _ = r.Lightpath(r.t.Context(), l.ID)
		return standing(l) == want && strings.Contains(l.Reason, strings.Join(words, ""))
	})
	return l
}

// awaitLit returns a lightpath once it has a standing, keeps its margin, and is all that the devices hold.
func (r rig) awaitLit(l lightpath, want string) lightpath {
	r.t.Helper()
	if l = r.await(l, want); l.Mode == "" || *l.MarginDB < 0 || *l.GSNRDB <= *l.MarginDB {
		r.t.Fatalf("%s has the signal %+v", l.ID, l.Signal)
	}
	r.Await("the devices hold just "+want, func() bool { return testrig.CompareLight(r.Testbed, []lightpath{l}) == nil })
	return l
}

func (r rig) awaitFreeRegenerators(want int) {
	r.t.Helper()
	r.Await("the regenerators are counted", func() bool {
		return *r.Topology().Nodes[r.Node("D")].Regenerators.Free == want
	})
}
