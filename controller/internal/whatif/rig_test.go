package whatif_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type (
	request = controller.LightpathRequest
	places  = controller.Places
)

var (
	waiting = controller.Options{Wait: testrig.Patience}
	all     = controller.Paging{Limit: controller.MaxLimit}
)

type rig struct {
	*testrig.Rig
	t *testing.T
}

func start(t *testing.T, network *topology.Network) rig {
	t.Helper()
	t.Parallel()
	var clock testrig.Clock
	return rig{testrig.New(t, network, clock.Use), t}
}

// backbone has so many channels on each fibre, and a spare node without any.
func backbone(t *testing.T, channels topology.Frequency) *topology.Network {
	builtin, _ := testbeds.Builtin("backbone")
	description := builtin.Description()
	description.Band = topology.Band{Low: 193075 * topology.GHz, High: (193075 + 50*channels) * topology.GHz}
	description.Nodes = append(description.Nodes, topology.Node{Name: "spare", Kind: topology.PacketSwitch})
	return must(topology.New(description))(t)
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func links(ids ...string) places { return places{Links: ids} }

func (r rig) whatIf(p places) controller.Forecast {
	r.t.Helper()
	return must(r.WhatIf(r.t.Context(), p))(r.t)
}

// told puts each service of a forecast as "lp-1 rerouted A C Z 193.1 | A D Z", with the standby after the bar.
func told(f controller.Forecast) (lines []string) {
	for _, s := range f.Services {
		line := fmt.Sprint(s.ID, " ", s.Outcome)
		if s.Route != nil {
			line += fmt.Sprint(" ", strings.Join(s.Route.Nodes, " "), " ", s.FrequencyTHz)
		}
		if s.StandbyRoute != nil {
			line += " | " + strings.Join(s.StandbyRoute.Nodes, " ")
		}
		if s.DependsOnTiming {
			line += " ?"
		}
		lines = append(lines, line)
	}
	return lines
}

func (r rig) want(p places, want ...string) controller.Forecast {
	r.t.Helper()
	f := r.whatIf(p)
	if !slices.Equal(told(f), want) {
		r.t.Fatalf("without %v:\n got %q\nwant %q\n%+v", p, told(f), want, f.Services)
	}
	return f
}

func (r rig) setCut(cut bool, id string) {
	r.t.Helper()
	link, state := r.Link(id), map[bool]string{true: "down", false: "up"}[cut]
	if cut {
		r.Testbed.Cut(link)
	} else {
		r.Testbed.Repair(link)
	}
	r.Await(id+" is "+state, func() bool { return r.Topology().Links[link].State == state })
}

// standing is how a circuit stands. A standby that does not work is none.
type standing struct {
	up             bool
	route, standby string
	thz            float64
}

func standingOn(way controller.Way) standing {
	s := standing{up: true, route: strings.Join(way.Route.Links, " "), thz: way.FrequencyTHz}
	if way.StandbyRoute != nil {
		s.standby = strings.Join(way.StandbyRoute.Links, " ")
	}
	return s
}

// standings has the lightpaths that have begun, and the members of VCGs.
func (r rig) standings() map[string]standing {
	standings := map[string]standing{}
	note := func(s controller.Status, route controller.Route, p controller.Protection, thz float64) {
		if p.StandbyState == controller.Down {
			p.StandbyRoute = nil
		}
		if standings[s.ID] = (standing{}); s.State == controller.Up {
			standings[s.ID] = standingOn(controller.Way{Route: &route, StandbyRoute: p.StandbyRoute, FrequencyTHz: thz})
		}
	}
	for _, l := range r.lightpaths(controller.Up, controller.Down) {
		note(l.Status, l.Route, l.Protection, *l.FrequencyTHz)
	}
	for _, vcg := range must(r.VCGs(r.t.Context(), nil, all))(r.t).Items {
		for _, m := range vcg.Circuits {
			note(m.Status, m.Route, m.Protection, 0)
		}
	}
	return standings
}

func (r rig) lightpaths(states ...controller.State) []controller.Lightpath {
	return must(r.Lightpaths(r.t.Context(), states, all))(r.t).Items
}
