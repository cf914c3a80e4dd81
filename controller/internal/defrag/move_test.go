package defrag_test

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

func TestAProposalChangesNothingAndIsWhatIsThenDone(t *testing.T) {
	r := start(t, kite)
	r.block(mover)
	r.refusal(errorOf(r.CreateLightpath(t.Context(), blocked, waiting)), problem.NoSpectrum, "lightpath defragment")
	writes := r.Testbed.Stats().Writes
	proposed := must(r.Defragment(t.Context(), blocked, limits{}, dryRun))(t)
	r.wantMoves(proposed, "lp-1 to "+newWay)
	if r.awaitRest(2, oldWay); r.Testbed.Stats().Writes != writes {
		t.Error("the proposal wrote to the devices")
	}

	done := must(r.Defragment(t.Context(), blocked, limits{Only: []string{"lp-1"}, MaxMoves: 1}, waiting))(t)
	if done.Lightpath.State != controller.Up {
		t.Errorf("the lightpath is %s", done.Lightpath.State)
	}
	done.Lightpath.Status, done.Lightpath.Times = controller.Status{}, controller.Times{}
	if diff := cmp.Diff(proposed, done); diff != "" {
		t.Error(diff)
	}
	r.awaitRest(3, newWay)
	r.Restart()
	r.awaitRest(3, newWay)
	r.wantMoves(must(r.Defragment(t.Context(), request{From: "A", To: "B"}, limits{}, waiting))(t))
}

// The test looks at the devices' light before each write. While the ends switch, both ways are there, and dark.
func TestTheNewWayIsThereBeforeTheOldGoesDarkAndTheOldUntilTheNewIsLit(t *testing.T) {
	for name, c := range map[string]struct {
		avoid     []string
		to, ahead string
	}{"reroute": {nil, newWay, "X 193.1"}, "retune": {[]string{"X"}, retuned, "B 193.15"}} {
		t.Run(name, func(t *testing.T) {
			r := start(t, kite).tap()
			r.block(request{From: "A", To: "C", Avoid: c.avoid})
			var mu sync.Mutex
			var stages []string
			r.beforeWrite.Store(new(func() {
				mu.Lock()
				defer mu.Unlock()
				if !slices.Contains(stages, "new lit") { // What follows is the set-up of the blocked request.
					stages = append(stages, r.stage(c.to, c.ahead))
				}
			}))
			must(r.Defragment(t.Context(), blocked, limits{}, waiting))(t)
			r.awaitRest(3, c.to)
			mu.Lock()
			defer mu.Unlock()
			stages = slices.DeleteFunc(stages, func(stage string) bool { return stage == "switching" })
			want := []string{"old lit", "old lit, new ready", "new lit, old kept", "new lit"}
			if got := slices.Compact(stages); !slices.Equal(got, want) {
				t.Errorf("the devices went through %q", got)
			}
		})
	}
}

// stage says how far the devices are with the move. ahead is the node and frequency that are set up ahead.
func (r *rig) stage(to, ahead string) string {
	var isOldLit, isNewLit, isReady, isKept bool
	for _, light := range r.Testbed.Light() {
		has := func(place string) bool {
			return slices.Contains(light.Nodes, place[:1]) && way([]string{place[:1]}, light.FrequencyTHz) == place
		}
		lit := func(w string) bool { return light.Lit && way(light.Nodes, light.FrequencyTHz) == w }
		isOldLit, isNewLit = isOldLit || lit(oldWay), isNewLit || lit(to)
		isReady, isKept = isReady || has(ahead), isKept || has("B 193.1") && !slices.Contains(light.Nodes, "D")
	}
	switch {
	case isOldLit && isReady:
		return "old lit, new ready"
	case isOldLit:
		return "old lit"
	case isNewLit && isKept:
		return "new lit, old kept"
	case isNewLit:
		return "new lit"
	case isReady && isKept:
		return "switching"
	default:
		return "broken"
	}
}

func TestSomeLightpathsNeverMove(t *testing.T) {
	r := start(t, kite)
	r.Light(request{From: "C", To: "D", FrequencyTHz: new(193.15)})
	stays := func(why string, l limits) {
		t.Helper()
		t.Log(why)
		r.refusal(errorOf(r.Defragment(t.Context(), blocked, l, waiting)), problem.NoSpectrum, "no lightpath may move")
	}
	for why, wish := range map[string]request{
		"pinned":           {From: "A", To: "C", FrequencyTHz: new(193.1)},
		"without recovery": {From: "A", To: "C", Recovery: "none"},
		"protected":        {From: "A", To: "C", Recovery: "protect"},
		"not begun":        {From: "A", To: "C", When: controller.When{Start: "2100-01-01T00:00:00Z"}},
	} {
		l := must(r.CreateLightpath(t.Context(), wish, waiting))(t)
		stays(why, limits{})
		must(r.DeleteLightpath(t.Context(), l.ID, testrig.Patience))(t)
	}

	l := r.Light(mover)
	stays("left alone", limits{Leave: []string{l.ID}})
	stays("not named", limits{Only: []string{"lp-1"}})
	r.Disconnect("A")
	stays("with a device away", limits{})
}

func TestFrequenciesCanBeKeptAndNoNewWayNeedsADeviceThatIsAway(t *testing.T) {
	r := start(t, kite)
	r.block(mover)
	r.wantMoves(must(r.Defragment(t.Context(), blocked, limits{KeepFrequencies: true}, dryRun))(t), "lp-1 to "+newWay)
	r.Disconnect("X")
	r.wantMoves(must(r.Defragment(t.Context(), blocked, limits{}, dryRun))(t), "lp-1 to "+retuned+", retuned")
	r.refusal(errorOf(r.Defragment(t.Context(), blocked, limits{KeepFrequencies: true}, dryRun)),
		problem.NoSpectrum, "no moves were found")
}

func TestSeveralMovesAreMadeInTheirOrderUpToTheCap(t *testing.T) {
	r := start(t, kite+"  - {a: X, b: B, km: 90}")
	r.block(request{From: "A", To: "C", Avoid: []string{"X"}})
	r.Light(request{From: "A", To: "B"}) // It has the channel that lp-1 needs, and can go round by X.
	direct := blocked
	direct.Avoid = []string{"X"}
	r.refusal(errorOf(r.Defragment(t.Context(), direct, limits{MaxMoves: 1}, waiting)), problem.NoSpectrum,
		"2 lightpaths may move and 1 move is allowed")
	done := must(r.Defragment(t.Context(), direct, limits{}, waiting))(t)
	r.wantMoves(done, "lp-3 to A X B 193.15", "lp-1 to "+retuned+", retuned")
	r.awaitRest(4, retuned)
}

func TestALightpathWithAnEndMovesForABooking(t *testing.T) {
	r := start(t, kite)
	r.block(request{From: "A", To: "C", When: controller.When{End: "2100-01-03T00:00:00Z"}})
	after := request{From: "A", To: "X", When: controller.When{Start: "2100-01-03T00:00:00Z"}}
	must(r.CreateLightpath(t.Context(), after, waiting))(t)
	later := blocked
	later.When = controller.When{Start: "2100-01-01T00:00:00Z", End: "2100-01-02T00:00:00Z"}
	done := must(r.Defragment(t.Context(), later, limits{}, waiting))(t)
	if r.wantMoves(done, "lp-1 to "+newWay); done.Lightpath.State != controller.Scheduled {
		t.Errorf("the booking is %s", done.Lightpath.State)
	}
}

func TestNothingMovesForALightpathThatItsProjectMayNotHave(t *testing.T) {
	r := start(t, kite)
	r.block(mover)
	project := controller.ProjectRequest{Name: "physics", Quota: controller.Quota{Channels: new(0.5)}}
	must(r.CreateProject(t.Context(), project))(t)
	as := func(role controller.Role) controller.Caller { return controller.Caller{Project: "physics", Role: role} }
	r.refusal(errorOf(r.Defragment(controller.As(t.Context(), as("operator")), blocked, limits{}, waiting)),
		problem.OverQuota, "")
	r.awaitRest(2, oldWay)
	err := errorOf(r.CreateLightpath(controller.As(t.Context(), as("member")), blocked, dryRun))
	if detail := r.refusal(err, problem.NoSpectrum, ""); strings.Contains(detail, "defragment") {
		t.Errorf("a member is told %q", detail)
	}
}

func TestALightpathThatEndsBeforeABookingDoesNotMoveForIt(t *testing.T) {
	r := start(t, kite)
	r.Light(request{From: "B", To: "C"})
	r.Light(request{From: "C", To: "D", When: controller.When{End: "2099-01-01T00:00:00Z"}})
	r.Light(request{From: "C", To: "D", FrequencyTHz: new(193.15)})
	later := request{From: "B", To: "D", Avoid: []string{"X"}, When: controller.When{Start: "2100-01-01T00:00:00Z"}}
	r.wantMoves(must(r.Defragment(t.Context(), later, limits{}, waiting))(t), "lp-1 to B A X C 193.1")
}

func TestNothingMovesForALightpathThatNeedsADeviceThatIsAway(t *testing.T) {
	r := start(t, kite)
	r.block(mover)
	r.Disconnect("D")
	r.refusal(errorOf(r.Defragment(t.Context(), blocked, limits{}, controller.Options{})), problem.Conflict, "D is not")
	r.awaitRest(2, oldWay)
	later := request{From: "B", To: "D", When: controller.When{Start: "2100-01-01T00:00:00Z"}}
	r.wantMoves(must(r.Defragment(t.Context(), later, limits{}, dryRun))(t), "lp-1 to "+newWay)
}

func TestARefusalSuggestsMovesOnlyWhereTheyMightHelp(t *testing.T) {
	r := start(t, kite+"nodes: [A, B, C, {name: D, grid_ghz: 50}, X]")
	isSilent := func(wish request) {
		t.Helper()
		err := errorOf(r.CreateLightpath(t.Context(), wish, dryRun))
		if detail := r.refusal(err, problem.NoSpectrum, ""); strings.Contains(detail, "defragment") {
			t.Errorf("the refusal is %q", detail)
		}
	}
	r.block(request{From: "A", To: "C", Recovery: "none"})
	isSilent(blocked) // Nothing may move.
	r.Light(request{From: "A", To: "X"})
	isSilent(request{From: "B", To: "D", WidthGHz: new(75.0)})
	isSilent(request{From: "B", To: "D", RateGbps: new(400.0)})
}

func TestARefusalSuggestsNoMovesWhereOnlyACutLinkWouldHaveRoom(t *testing.T) {
	r := start(t, `
nodes: [A, {name: B, grid_ghz: 50}, C]
links: [{a: A, b: B, km: 10}, {a: B, b: C, km: 10}, {id: direct, a: A, b: C, km: 10}]
`)
	r.Light(request{From: "A", To: "B"})
	r.Testbed.Cut(r.Link("direct"))
	r.Await("the cut is known", func() bool { return r.Topology().Links[2].State == "down" })
	err := errorOf(r.CreateLightpath(t.Context(), request{From: "A", To: "C", WidthGHz: new(75.0)}, dryRun))
	if detail := r.refusal(err, problem.NoSpectrum, ""); strings.Contains(detail, "defragment") {
		t.Errorf("the refusal is %q", detail)
	}
}
