package leasing_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"lightloom/controller"
	"lightloom/internal/jsonbody"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	// fourChannels are centred at 193.1, 193.15, 193.2 and 193.25 THz.
	fourChannels = "band: {low_thz: 193.075, high_thz: 193.275}\n"
	line         = fourChannels + "links: [{a: A, b: B, km: 100}, {a: B, b: C, km: 100}]"
	ring         = fourChannels + "links: [{a: A, b: B, km: 100}, {a: B, b: C, km: 100}, {a: A, b: C, km: 500}]"
)

var waiting = controller.Options{Wait: testrig.Patience}

// rig is a controller whose clock stands at noon, and a caller.
type rig struct {
	*testrig.Rig
	t     *testing.T
	ctx   context.Context
	clock *testrig.Clock
}

func start(t *testing.T, network string) rig {
	t.Parallel()
	clock := &testrig.Clock{}
	return rig{testrig.New(t, testrig.Network(t, network), clock.Use), t, t.Context(), clock}
}

func (r rig) jump(hours float64) { r.clock.Set(testrig.Hour(hours)) }

// holding returns the rig as the holder of a token has it.
func (r rig) holding(token string) rig {
	r.t.Helper()
	r.ctx = controller.As(r.ctx, must(r.Authenticate(r.ctx, token))(r.t))
	return r
}

// member makes a project, and returns the rig as one of its members has it.
func (r rig) member(project controller.ProjectRequest) rig {
	r.t.Helper()
	must(r.CreateProject(r.ctx, project))(r.t)
	return r.holding(must(r.CreateToken(r.ctx, controller.TokenRequest{Project: project.Name}))(r.t).Secret)
}

func must[T any](result T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
}

// body reads the fields of a request.
func body[R any](t *testing.T, fields string) R {
	t.Helper()
	request, refusal := jsonbody.Read[R](strings.NewReader("{" + fields + "}"))
	if refusal != nil {
		t.Fatal(refusal)
	}
	return request
}

// during returns the fields of a window, in hours after noon, to follow others.
func during(start, end float64) string {
	return fmt.Sprintf(`, "start": %q`, testrig.At(start)) + until(end)
}

func until(end float64) string { return fmt.Sprintf(`, "end": %q`, testrig.At(end)) }

// links returns the field of a lease whose links are written as in "A C 2".
func links(all ...string) string {
	for i, link := range all {
		words := strings.Fields(link)
		all[i] = fmt.Sprintf(`{"from": %q, "to": %q, "channels": %s}`, words[0], words[1], words[2])
	}
	return `"links": [` + strings.Join(all, ", ") + "]"
}

func (r rig) askLease(fields string) (controller.Lease, error) {
	return r.CreateLease(r.ctx, body[controller.LeaseRequest](r.t, fields), waiting)
}

func (r rig) lease(fields string) controller.Lease {
	r.t.Helper()
	return must(r.askLease(fields))(r.t)
}

func (r rig) changeLease(id, fields string) (controller.Lease, error) {
	return r.ChangeLease(r.ctx, id, body[controller.LeaseChange](r.t, strings.TrimPrefix(fields, ",")), testrig.Patience)
}

func (r rig) askSlice(fields string) (controller.Slice, error) {
	return r.CreateSlice(r.ctx, body[controller.SliceRequest](r.t, fields), waiting)
}

func (r rig) slice(fields string) controller.Slice {
	r.t.Helper()
	return must(r.askSlice(fields))(r.t)
}

func (r rig) changeSlice(id, fields string) (controller.Slice, error) {
	return r.ChangeSlice(r.ctx, id, body[controller.SliceChange](r.t, strings.TrimPrefix(fields, ",")), testrig.Patience)
}

// askLight asks for a lightpath from A to C.
func (r rig) askLight(fields string) (controller.Lightpath, error) {
	return r.CreateLightpath(r.ctx, body[controller.LightpathRequest](r.t, `"from": "A", "to": "C"`+fields), waiting)
}

func (r rig) light(fields string) controller.Lightpath {
	r.t.Helper()
	return must(r.askLight(fields))(r.t)
}

func (r rig) awaitEnded(id string) {
	r.t.Helper()
	r.Await(id+" has ended", func() bool { return must(r.Lease(r.t.Context(), id))(r.t).State == controller.Ended })
}

// refused returns the offers of a refusal.
func refused[T any](_ T, err error) func(rig, problem.Code, string) []controller.Offer {
	return func(r rig, code problem.Code, words string) []controller.Offer {
		r.t.Helper()
		refusal, _ := errors.AsType[*controller.Refusal](err)
		if refusal == nil || refusal.Code != code || !strings.Contains(refusal.Detail, words) {
			r.t.Fatalf("got %#v, want %s with %q", err, code, words)
		}
		return refusal.Offers
	}
}

func asJSON[T any](t *testing.T, value T) string { return string(must(json.Marshal(value))(t)) }

// wantChannels fails the test unless a lease's links have these frequencies.
func (r rig) wantChannels(lease controller.Lease, want string) {
	r.t.Helper()
	var got []string
	for _, link := range lease.Links {
		got = append(got, strings.Join(link.Route.Nodes, "")+fmt.Sprint(link.FrequenciesTHz))
	}
	if strings.Join(got, " ") != want {
		r.t.Fatalf("%s has %v, want %s", lease.ID, got, want)
	}
}
