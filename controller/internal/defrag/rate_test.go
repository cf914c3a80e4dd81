package defrag_test

import (
	"strings"
	"testing"

	"lightloom/internal/problem"
)

func TestALightpathMovesOnlyWhereItKeepsItsMargin(t *testing.T) {
	for km, want := range map[string]string{"20": "lp-1 to " + newWay, "4000": "lp-1 to " + retuned + ", retuned"} {
		t.Run(km, func(t *testing.T) {
			r := start(t, strings.ReplaceAll(kite, "km: 20", "km: "+km))
			r.block(request{From: "A", To: "C", RateGbps: new(100.0), WidthGHz: new(50.0)})
			done := must(r.Defragment(t.Context(), blocked, limits{}, waiting))(t)
			r.wantMoves(done, want)
			moved := must(r.Lightpath(t.Context(), "lp-1"))(t)
			if *moved.MarginDB < 0 || *moved.MarginDB != *done.Moves[0].New.MarginDB {
				t.Errorf("it has %+v, and was to have %+v", moved.Signal, done.Moves[0].New.Signal)
			}
		})
	}
}

// long needs a regenerator at B for 400 Gbit/s from A to C, in 100 GHz. The band has two such slots.
const long = `
band: {low_thz: 193.05, high_thz: 193.25}
nodes: [A, {name: B, regenerators: 1}, C, D]
links: [{a: A, b: B, km: 1200}, {a: B, b: C, km: 1200}, {a: C, b: D, km: 10}]
`

func TestRoomIsMadeOnEachStretchOfARegeneratedLightpath(t *testing.T) {
	r := start(t, long)
	for _, link := range []request{{From: "A", To: "B"}, {From: "B", To: "C"}} { // Its two inner channels stay.
		first := r.Light(link)
		r.Light(link)
		r.Light(link)
		must(r.DeleteLightpath(t.Context(), first.ID, waiting.Wait))(t)
	}
	wish := request{From: "A", To: "C", RateGbps: new(400.0)}
	done := must(r.Defragment(t.Context(), wish, limits{}, waiting))(t)
	if l := done.Lightpath; len(done.Moves) != 2 || len(l.Relays) != 1 || *l.MarginDB < 0 {
		t.Errorf("after %+v, it has %+v", done.Moves, l.Signal)
	}
	r.awaitRest(5, "")
	r.refusal(errorOf(r.Defragment(t.Context(), wish, limits{}, dryRun)), problem.OutOfReach, "")
}

func TestARegeneratedLightpathIsRetunedWithItsOwnRegenerator(t *testing.T) {
	r := start(t, long)
	r.Light(request{From: "A", To: "C", RateGbps: new(400.0)})
	r.Light(request{From: "C", To: "D", FrequencyTHz: new(193.2), WidthGHz: new(100.0)})
	done := must(r.Defragment(t.Context(), blocked, limits{}, waiting))(t)
	r.wantMoves(done, "lp-1 to A B C 193.2, retuned")
	r.awaitRest(3, "A B C 193.2")
}
