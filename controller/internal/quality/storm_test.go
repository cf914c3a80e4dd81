package quality_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
	"lightloom/topology"
)

// mesh has little spectrum, long fibres and a few relays at every node.
const mesh = `
band: {low_thz: 193.0, high_thz: 193.4}
nodes: [{name: A, regenerators: 1}, {name: B, regenerators: 2, converters: 1}, {name: C, converters: 2},
        {name: D, regenerators: 2}, {name: E, regenerators: 1, converters: 1}, {name: F, regenerators: 1}]
links: [{a: A, b: B, km: 900}, {a: B, b: C, km: 300}, {a: C, b: D, km: 400}, {a: D, b: E, km: 1100},
        {a: E, b: F, km: 200}, {a: F, b: A, km: 1000}, {a: B, b: E, km: 1200}, {a: A, b: D, km: 1300}]`

func TestAfterRandomRequestsChangesAndCutsAllThatIsLitKeepsItsMargin(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			r, dice := start(t, mesh), rand.New(rand.NewPCG(seed, 0))
			for range 50 {
				r.stir(dice)
			}
			for link := range r.Network().Links {
				r.Testbed.Repair(topology.LinkIndex(link))
			}
			var err error
			defer func() { t.Log(err) }()
			r.Await("all is mended", func() bool { err = r.checkSettled(); return err == nil })
		})
	}
}

func (r rig) live() []lightpath {
	return must(r.Lightpaths(r.t.Context(), nil, controller.Paging{Limit: controller.MaxLimit}))(r.t).Items
}

// stir takes one step, and then looks at every way that is on paper.
func (r rig) stir(dice *rand.Rand) {
	ctx, nodes, live := r.t.Context(), r.Network().Nodes, r.live()
	gbps := []float64{100, 200, 400, 400, 600}[dice.IntN(5)]
	var err error
	switch link, step := topology.LinkIndex(dice.IntN(len(r.Network().Links))), dice.IntN(10); {
	case step < 4 || len(live) == 0:
		ends := dice.Perm(len(nodes))
		wish := request{From: nodes[ends[0]].Name, To: nodes[ends[1]].Name, RateGbps: &gbps, RevertAfterS: new(0.001)}
		wish.Recovery = []string{"restore", "protect"}[dice.IntN(2)]
		_, err = r.CreateLightpath(ctx, wish, waiting)
	case step == 4:
		_, err = r.ChangeLightpath(ctx, live[dice.IntN(len(live))].ID, change{RateGbps: &gbps}, testrig.Patience)
	case step == 5:
		_, err = r.DeleteLightpath(ctx, live[dice.IntN(len(live))].ID, testrig.Patience)
	case step == 6:
		r.Testbed.Cut(link)
	default:
		r.Testbed.Repair(link)
	}
	refusal, refused := errors.AsType[*controller.Refusal](err)
	if err != nil && (!refused || refusal.Code.Status() != problem.Conflict.Status()) {
		r.t.Fatal(err)
	}
	for _, l := range r.live() {
		if *l.MarginDB < 0 || l.StandbyRoute != nil && *l.StandbyMarginDB < 0 || l.State == controller.Failed {
			r.t.Fatalf("%s has %+v and %+v", standing(l), l.Signal, l.StandbySignal)
		}
	}
}

// checkSettled wants the devices to light each lightpath on the frequencies that it tells of.
func (r rig) checkSettled() error {
	var lit, told []string
	describe := func(nodes []string, thz []float64, ghz float64) string {
		if nodes = slices.Clone(nodes); nodes[0] > nodes[len(nodes)-1] {
			slices.Reverse(nodes)
			slices.Reverse(thz)
		}
		return fmt.Sprint(nodes, thz, ghz)
	}
	for _, light := range r.Testbed.Light() {
		thz := []float64{light.FrequencyTHz}
		for _, relay := range light.Relays {
			thz = append(thz, relay.FrequencyTHz)
		}
		if light.Lit {
			lit = append(lit, describe(light.Nodes, thz, light.WidthGHz))
		}
	}
	for _, l := range r.live() {
		if l.State != controller.Up || l.StandbyRoute != nil && l.StandbyState != controller.Up {
			return fmt.Errorf("%s is %s: %s", l.ID, standing(l), l.Reason)
		}
		thz := []float64{*l.FrequencyTHz}
		for i := 1; i < len(l.Stretches); i++ {
			thz = append(thz, l.Stretches[i].FrequencyTHz)
		}
		told = append(told, describe(l.Route.Nodes, thz, *l.WidthGHz))
	}
	if slices.Sort(lit); !slices.Equal(lit, slices.Sorted(slices.Values(told))) {
		return fmt.Errorf("%q are lit, and not %q", lit, told)
	}
	return nil
}
