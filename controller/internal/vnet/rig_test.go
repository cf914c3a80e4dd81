package vnet_test

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
)

// ring has two ways from a to c, of which that by b is the shorter, and a switch that no network can use.
const ring = `
nodes: [{name: a, kind: packet}, {name: b, kind: packet}, {name: c, kind: packet}, {name: d, kind: packet},
        {name: e, kind: packet}, {name: old, kind: packet, openflow: "1.0"}]
links: [{id: ab, a: a, b: b}, {id: bc, a: b, b: c}, {id: ad, a: a, b: d}, {id: de, a: d, b: e}, {id: ec, a: e, b: c},
        {id: a-old, a: a, b: old}, {id: old-c, a: old, b: c}]
hosts:
- {name: a1, node: a}
- {name: a2, node: a}
- {name: a3, node: a}
- {name: c1, node: c}
- {name: c2, node: c}
- {name: c3, node: c}
- {name: e1, node: e}
`

const ends = `"switches": [{"name": "west", "ports": [{"at": "a1"}]}, {"name": "east", "ports": [{"at": "c1"}]}]`

func linked(fields string) string {
	return ends + `, "links": [{"from": "west", "to": "east"` + fields + `}]`
}

type rig struct {
	*testrig.Rig
	t *testing.T
}

func newRing(t *testing.T, edits ...func(*controller.Config)) rig {
	t.Parallel()
	r := rig{testrig.New(t, testrig.Network(t, ring), edits...), t}
	r.AwaitAdjacencies(7)
	return r
}

func newBackbone(t *testing.T) rig {
	t.Parallel()
	network, _ := testbeds.Builtin("backbone")
	r := rig{testrig.New(t, network), t}
	r.AwaitAdjacencies(6)
	return r
}

func parse[T any](t *testing.T, fields string) (value T) {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader("{" + fields + "}"))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&value); err != nil {
		t.Fatal(err)
	}
	return value
}

func (r rig) try(fields string) (controller.VirtualNetwork, error) {
	return r.VirtualNetworks().Create(r.t.Context(), parse[controller.VirtualNetworkRequest](r.t, fields),
		controller.Options{})
}

// create gives a network a controller, and returns once each of its switches asks that about packets.
func (r rig) create(fields string) (controller.VirtualNetwork, *testrig.Tenant) {
	r.t.Helper()
	tenant := testrig.NewTenant(r.t)
	n, err := r.try(`"controller": "` + tenant.Address + `", ` + fields)
	if err != nil {
		r.t.Fatal(err)
	}
	return r.awaitController(n.ID), tenant
}

func (r rig) awaitController(id string) controller.VirtualNetwork {
	r.t.Helper()
	return r.await(id, "has its controller", func(n controller.VirtualNetwork) bool {
		return !slices.ContainsFunc(n.Sites, func(s controller.VirtualSite) bool {
			return !s.Ready || s.VirtualSwitch != "" && (!s.Connected || s.Rules == 0)
		})
	})
}

func (r rig) await(id, what string, holds func(controller.VirtualNetwork) bool) (n controller.VirtualNetwork) {
	r.t.Helper()
	r.Await(id+" "+what, func() bool {
		n, _ = r.VirtualNetworks().Network(r.t.Context(), id)
		return holds(n)
	})
	return n
}

func (r rig) change(id, fields string) (controller.VirtualNetwork, error) {
	return r.VirtualNetworks().Change(r.t.Context(), id, parse[controller.VirtualNetworkChange](r.t, fields), 0)
}

func (r rig) mustChange(id, fields string) controller.VirtualNetwork {
	r.t.Helper()
	n, err := r.change(id, fields)
	if err != nil {
		r.t.Fatal(err)
	}
	return n
}

func (r rig) delete(id string) {
	r.t.Helper()
	if n, err := r.VirtualNetworks().Delete(r.t.Context(), id, 0); err != nil || n.State != controller.Ended {
		r.t.Fatalf("%s is %s: %v", id, n.State, err)
	}
}

func (r rig) answers(from, to string, patience time.Duration) bool {
	ctx, cancel := context.WithTimeout(r.t.Context(), patience)
	defer cancel()
	_, err := r.Testbed.Ping(ctx, from, to)
	return err == nil
}

// reaches forgives the frames that are lost while the switches change.
func (r rig) reaches(from, to string) {
	r.t.Helper()
	r.Await(from+" reaches "+to, func() bool { return r.answers(from, to, 300*time.Millisecond) })
}

func wantRefusal(t *testing.T, err error, code controller.Code, words string) {
	t.Helper()
	if refusal, is := errors.AsType[*controller.Refusal](err); !is || refusal.Code != code ||
		!strings.Contains(refusal.Detail, words) {
		t.Errorf("got %#v, want %s with %q", err, code, words)
	}
}

func wantRoute(t *testing.T, got []string, want string) {
	t.Helper()
	if strings.Join(got, " ") != want {
		t.Errorf("the route is %v, want %s", got, want)
	}
}
