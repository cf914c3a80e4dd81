package gn_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"lightloom/internal/circuit/gn"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

func parse(t rapid.TB, text string) *topology.Network {
	t.Helper()
	file, err := topofile.Parse("net.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return file.Network
}

// chain has links of the given lengths in a row.
func chain(t rapid.TB, kms ...float64) (*gn.Model, []topology.NodeIndex, []topology.LinkIndex) {
	text, nodes, links := "links:\n", []topology.NodeIndex{0}, []topology.LinkIndex(nil)
	for i, km := range kms {
		text += fmt.Sprintf("  - {a: n%d, b: n%d, km: %f}\n", i, i+1, km)
		nodes, links = append(nodes, topology.NodeIndex(i+1)), append(links, topology.LinkIndex(i))
	}
	return gn.New(parse(t, text)), nodes, links
}

func TestNoPathOverItsBudgetKeepsTheMarginAndEveryLinkMakesItWorse(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		model, nodes, links := chain(t, rapid.SliceOfN(rapid.Float64Range(0, 2500), 1, 8).Draw(t, "km")...)
		mode := rapid.IntRange(0, len(model.Modes())-1).Draw(t, "mode")
		sum, before := 0.0, topology.Decibels(math.Inf(1))
		for i, link := range links {
			sum += model.Noise(mode, link, nodes[i])
			gsnr, margin := model.Judge(mode, nodes[:i+2], links[:i+1], 0)
			if gsnr >= before || sum > model.Budget(mode) && margin >= 0 {
				t.Fatalf("after link %d: GSNR %v from %v, margin %v, noise %v of %v", i, gsnr, before, margin, sum,
					model.Budget(mode))
			}
			// With the noise of the two ends, the budget is nearly exact.
			if sum+model.ConversionNoise(0) < model.Budget(mode) && margin < -0.01 {
				t.Fatalf("after link %d: the margin is %v within the budget", i, margin)
			}
			before = gsnr
		}
	})
}

func TestTheBuiltInModesReachAsFarAsRealOnes(t *testing.T) {
	for _, c := range []struct{ km, gbps, wantGHz float64 }{
		{200, 100, 37.5}, {5500, 100, 75}, {200, 200, 37.5}, {2000, 200, 75}, {400, 400, 75}, {1200, 400, 100},
		{2500, 400, 0}, {80, 800, 112.5}, {800, 800, 0},
	} {
		hops := int(math.Ceil(c.km / 400))
		kms := make([]float64, hops)
		for i := range kms {
			kms[i] = c.km / float64(hops)
		}
		model, nodes, links := chain(t, kms...)
		narrowest := 0.0
		for i, mode := range model.Modes() {
			if _, margin := model.Judge(i, nodes, links, 0); narrowest == 0 && mode.Gbps == c.gbps && margin >= 0 {
				narrowest = mode.Width.GHz()
			}
		}
		if narrowest != c.wantGHz {
			t.Errorf("%v Gbit/s over %v km takes %v GHz, want %v", c.gbps, c.km, narrowest, c.wantGHz)
		}
	}
}

func TestJudgingAllocatesNothing(t *testing.T) {
	model, nodes, links := chain(t, 80, 400, 1200)
	if n := testing.AllocsPerRun(10, func() { model.Judge(0, nodes, links, 0) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// layout describes each stage as "km/loss amplifier@gain".
func layout(r *gn.Report) string {
	var stages []string
	for _, s := range r.Stages {
		stages = append(stages,
			fmt.Sprintf("%.4g/%.4g %s@%.4g", s.KM, s.Loss, strings.TrimPrefix(s.Amplifier, "std_"), s.Gain))
	}
	return strings.Join(stages, ", ")
}

func TestAmplifiersAreDesignedByTheStatedRules(t *testing.T) {
	const fibre = "{fibre: {km: 100}}"
	for name, c := range map[string]struct{ link, rest, want string }{
		"a short span is padded":    {"km: 10", "", "0/0 low_gain@18, 10/10 low_gain@12"},
		"a long span gets a hybrid": {"km: 140", "", "0/0 medium_gain@22.5, 140/28 hybrid_4pumps_lowgain@25.5"},
		"a long fibre is cut":       {"km: 160", "", "0/0 medium_gain@19, 80/16 low_gain@16, 80/16 low_gain@17"},
		"a splice keeps amplifiers away": {
			"line: {elements: [{loss_db: 0}, {fibre: {km: 20}}, {loss_db: 1}, {fibre: {km: 30}}]}", "",
			"20/5 @0, 30/6 hybrid_4pumps_mediumgain@31",
		},
		"what is stated stays": {
			"line: {target_dbm: -18, elements: [{amplifier: {type: high_power, delta_p_db: 2, out_voa_db: 3}}, " +
				fibre + "]}",
			"", "0/0 high_power@20, 100/20 medium_gain@21",
		},
		"a gain counts only if the rules keep gains": {
			"line: {elements: [" + fibre + ", {amplifier: {gain_db: 17}}]}", "equipment: {design: {keep_gains: true}}",
			"0/0 medium_gain@20, 100/20 low_gain@17",
		},
		"connectors and ageing add to a span": {
			"km: 100", "equipment: {design: {con_in_db: 1, con_out_db: 1, ageing_db: 3}}",
			"0/0 medium_gain@21.5, 100/25 medium_gain@23.5",
		},
		"a ROADM restricts the choice": {
			"km: 100",
			"nodes: [{name: A, optics: {boosters: [std_fixed_gain]}}, {name: B, optics: {preamplifiers: [std_high_gain]}}]",
			"0/0 fixed_gain@20, 100/20 high_gain@20",
		},
		"an amplifier is held to its power": {
			"line: {elements: [{amplifier: {type: std_high_gain, delta_p_db: 5}}, " + fibre + "]}", "",
			"0/0 high_gain@22.19, 100/20 low_gain@17.81",
		},
	} {
		n := parse(t, "links: [{a: A, b: B, "+c.link+"}]\n"+c.rest)
		if got := layout(report(t, n, "A", "B")); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestLinesThatCannotBeBuiltAsTheySayAreWarnedOf(t *testing.T) {
	for _, c := range []struct{ km, amplifier, design, want string }{
		{"90", "type: std_low_gain", "", ""},
		{"140", "type: std_low_gain", "", `(link "A-B": "std_low_gain" gives 18.50 dB of 25.50 dB)`},
		{"400", "", "max_span_km: 500", "lacks the gain that it needs"},
		{"100", "gain_db: 17", "", `keep_gains, which is GNPy's power_mode: false (link "A-B": 20.00 dB in`},
		{"100", "gain_db: 17", "keep_gains: true", ""},
		{"100", "gain_db: 20", "", ""},
		{"140", "", "max_loss_db: 28", ""},
		{"145", "", "max_loss_db: 28", `more than the max_loss of 28.00 dB (link "A-B": 29.00 dB)`},
	} {
		const text = "links: [{a: A, b: B, line: {elements: [{fibre: {km: %s}}, {amplifier: {%s}}]}}]\n" +
			"equipment: {design: {%s}}"
		got := gn.New(parse(t, fmt.Sprintf(text, c.km, c.amplifier, c.design))).Warnings()
		if len(got) != min(len(c.want), 1) || !strings.Contains(strings.Join(got, ""), c.want) {
			t.Errorf("%+v: got the warnings %q", c, got)
		}
	}
}

func TestNoPromiseRestsOnGainThatAnAmplifierLacks(t *testing.T) {
	promise := func(gain float64) topology.Decibels {
		n := parse(t, fmt.Sprintf("links: [{a: A, b: B, line: {elements: [{fibre: {km: 140}}, "+
			"{amplifier: {type: std_low_gain, gain_db: %v}}, {fibre: {km: 140}}, {loss_db: 0}]}}, {a: B, b: C, km: 80}]\n"+
			"equipment: {design: {keep_gains: true}}", gain))
		nodes, links := path(t, n, "A", "B", "C")
		gsnr, _ := gn.New(n).Judge(0, nodes, links, 0)
		return gsnr
	}
	if less, most, tooMuch := promise(17), promise(18.5), promise(28); less >= most || tooMuch > most {
		t.Errorf("%v are promised at 17 dB of gain, %v at the type's 18.5 dB, and %v at 28 dB", less, most, tooMuch)
	}
}

func TestEachDirectionHasItsOwnLine(t *testing.T) {
	n := parse(t, "links: [{a: A, b: B, line: {elements: [{fibre: {km: 90}}]}, "+
		"line_back: {elements: [{fibre: {km: 90, type: NZDF}}]}}]")
	near(t, "the dispersion out", report(t, n, "A", "B").Dispersion, 90*16.7, 1e-6)
	near(t, "the dispersion back", report(t, n, "B", "A").Dispersion, 90*5, 1e-6)
}

func TestLightThatReachesAROADMTooWeakStaysWeak(t *testing.T) {
	n := parse(t, "links: [{a: A, b: B, line: {elements: [{fibre: {km: 100}}, {loss_db: 15}]}}, {a: B, b: C, km: 100}]")
	near(t, "the launch from B", report(t, n, "B", "C").Stages[1].Launch, 0, 1e-9)
	near(t, "the launch through B", report(t, n, "A", "B", "C").Stages[3].Launch, -12, 1e-9)
}

func TestAModePaysItsPenaltiesAndStopsPastTheLast(t *testing.T) {
	for km, want := range map[int]float64{100: 0.5, 300: 2, 500: math.Inf(1)} {
		n := parse(t, fmt.Sprintf(`links: [{a: A, b: B, km: %d}]
equipment: {transceivers: [{modes: [{name: m, gbps: 100, gbaud: 32, slot_ghz: 40, osnr_db: 10,
  dispersion_ps_nm: [{at: 3340, penalty_db: 1}, {at: 6680, penalty_db: 3}]}]}]}`, km))
		model := gn.New(n)
		gsnr, margin := model.Judge(0, []topology.NodeIndex{0, 1}, []topology.LinkIndex{0}, 0)
		if got := float64(gsnr - 10 - 2 - margin); got != want && math.Abs(got-want) > 1e-9 {
			t.Errorf("over %d km the penalty is %v, want %v", km, got, want)
		}
		near(t, "the width", model.Modes()[0].Width.GHz(), 50, 0)
	}
}

func TestWhatCannotBeKnownIsNeverPromised(t *testing.T) {
	const link = "links: [{a: A, b: B, km: 80"
	for want, text := range map[string]string{
		`the inside of the domain "B"`:      "nodes: [A, {name: B, kind: domain}]\n" + link + "}]",
		`"B" is in another island`:          "nodes: [A, {name: B, island: far}]\n" + link + "}]",
		`lacks the type of "B"`:             "nodes: [A, {name: B, optics: {type: odd}}]\n" + link + "}]",
		`no fibre type "odd"`:               link + ", line: {elements: [{fibre: {km: 80, type: odd}}]}}]",
		"no amplifier that design may take": link + "}]\nequipment: {amplifiers: [{type: a, model: fixed_gain}]}",
	} {
		model, nodes, links := gn.New(parse(t, text)), []topology.NodeIndex{0, 1}, []topology.LinkIndex{0}
		if _, err := model.Report(nodes, links); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %s", err, want)
		}
		_, margin := model.Judge(0, nodes, links, 0)
		if !math.IsInf(float64(margin), -1) || !math.IsInf(model.Noise(0, 0, 0), 1) {
			t.Errorf("%s: the margin is %v", want, margin)
		}
	}
}
