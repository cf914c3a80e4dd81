package whatif_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology"
)

var seeds = flag.Int("seeds", 12, "how many networks of services are held against real cuts")

// furnish fills the backbone with whatever it has room for.
func (r rig) furnish(rng *rand.Rand) {
	ctx, nodes := r.t.Context(), r.Network().Nodes[:12]
	mode := func() string { return []string{"none", "restore", "restore", "protect"}[rng.IntN(4)] }
	ends := func() (from, to string) {
		order := rng.Perm(len(nodes))
		return nodes[order[0]].Name, nodes[order[1]].Name
	}
	line := controller.TDMLinkRequest{From: "ams-edge", To: "mad-edge", Recovery: mode()}
	must(r.CreateTDMLink(ctx, line, waiting))(r.t)
	for _, from := range []string{"ams-edge", "ams-edge", "fra-edge", "mil-edge"} {
		_, _ = r.CreateVCG(ctx, controller.VCGRequest{
			From: from, To: "mad-edge", Signal: "STS-12c", Members: new(1 + rng.IntN(2)),
			Recovery: mode(), Priority: rng.IntN(3),
		}, waiting)
	}
	_, _ = r.CreatePacketLink(ctx, controller.PacketLinkRequest{
		From: "fra-sw", To: "mad-sw", Circuit: controller.OverLightpaths, Members: new(2), Recovery: mode(),
	}, waiting)
	a, b := ends()
	twoWays := controller.LeaseLink{From: a, To: b, Channels: 1, Disjoint: "both"}
	if lease, err := r.CreateLease(ctx, controller.LeaseRequest{Links: []controller.LeaseLink{twoWays, twoWays}},
		waiting); err == nil {
		r.Light(request{From: a, To: b, Slice: lease.ID})
	}
	for range 8 + rng.IntN(16) {
		l := request{Recovery: mode(), Priority: rng.IntN(3)}
		l.From, l.To = ends()
		l.When = []controller.When{{}, {}, {}, {End: testrig.At(2)}, testrig.Between(3, 4)}[rng.IntN(5)]
		_, _ = r.CreateLightpath(ctx, l, waiting)
	}
}

// choose returns a failure that touches something.
func (r rig) choose(rng *rand.Rand, kind string) places {
	spots := must(r.Sweep(r.t.Context(), controller.SweepQuery{Kind: kind, Limit: new(16)}))(r.t).Items
	if len(spots) == 0 {
		r.t.Fatalf("no %s matters", kind)
	}
	spot := spots[rng.IntN(len(spots))]
	name := []string{spot.Name}
	p := map[string]places{"link": {Links: name}, "node": {Nodes: name}, "risk": {Risks: name}}[kind]
	if summary := r.whatIf(p).Summary; summary != spot.Summary {
		r.t.Errorf("the sweep has %+v for %s, and it alone %+v", spot.Summary, spot.Name, summary)
	}
	return p
}

// fail makes a failure real. Several links fail at one moment only to a controller that is not there to see it. While
// that waits for the spare node, it hears of them all.
func (r rig) fail(f controller.Forecast) {
	if len(f.FailedLinks) == 1 && f.Nodes == nil {
		r.setCut(true, f.FailedLinks[0])
		return
	}
	r.Stop()
	for _, node := range append(f.Nodes, "spare") {
		r.Testbed.Disconnect(r.Node(node))
	}
	for _, id := range f.FailedLinks {
		r.Testbed.Cut(r.Link(id))
	}
	r.Start()
	r.Await("the other devices are back", func() bool { return r.Absent() == len(f.Nodes)+1 })
	r.Testbed.Reconnect(r.Node("spare"))
}

// expectation returns how the circuits will stand. In a race, only the outcomes that need no spectrum are sure.
func expectation(before map[string]standing, f controller.Forecast, raced bool) map[string]standing {
	want := maps.Clone(before)
	maps.DeleteFunc(want, func(_ string, s standing) bool { return !s.up })
	for _, s := range f.Services {
		switch {
		case raced && s.Outcome != "switched" && !strings.Contains(s.Reason, "no recovery"):
			delete(want, s.ID)
		case s.Outcome == "down":
			want[s.ID] = standing{}
		default:
			want[s.ID] = standingOn(s.Way)
		}
	}
	return want
}

// comesTrue makes a failure real, and waits for all that was foretold of it. It reports whether that was everything.
func (r rig) comesTrue(p places) (f controller.Forecast, determined bool) {
	before, f := r.standings(), r.whatIf(p)
	raced := slices.ContainsFunc(f.Services, func(s controller.ForecastService) bool { return s.DependsOnTiming })
	want := expectation(before, f, raced)
	var wrong []string
	isTrue := func() bool {
		got := r.standings()
		wrong = nil
		for id, s := range want {
			actual := got[id]
			if raced || before[id].standby == "" && s == before[id] { // It may gain a standby that it has lacked.
				actual.standby = s.standby
			}
			if actual != s {
				wrong = append(wrong, fmt.Sprintf("%s was %+v, is %+v, and should be %+v", id, before[id], actual, s))
			}
		}
		return wrong == nil
	}
	defer func() {
		if r.t.Failed() {
			r.t.Logf("without %v:\n%s\n%s", p, strings.Join(told(f), "\n"), strings.Join(wrong, "\n"))
		}
	}()
	r.fail(f)
	r.Await("the forecast has come true", isTrue)
	r.Await("the devices show it", func() bool { return r.devicesShow(want) && isTrue() })
	r.wantCapacities(f, raced)
	return f, !raced
}

// devicesShow reports whether each lightpath that should be up is lit as it should be.
func (r rig) devicesShow(want map[string]standing) bool {
	lights := r.Testbed.Light()
	for _, s := range want {
		route := strings.Fields(s.route)
		if s.up && s.thz != 0 && !slices.ContainsFunc(lights, func(l testbeds.Light) bool {
			return l.Lit && l.FrequencyTHz == s.thz && slices.Equal(slices.Sorted(slices.Values(l.Links)),
				slices.Sorted(slices.Values(route)))
		}) {
			return false
		}
	}
	return true
}

func (r rig) wantCapacities(f controller.Forecast, raced bool) {
	for _, b := range f.Bundles {
		var actual float64
		switch ctx := r.t.Context(); b.Kind {
		case "vcg":
			actual = must(r.VCG(ctx, b.ID))(r.t).CapacityMbps
		case "packet_link":
			actual = must(r.PacketLink(ctx, b.ID))(r.t).CapacityMbps
		default:
			continue
		}
		if actual != b.LeftMbps && !raced {
			r.t.Errorf("%s has %v Mbit/s, and the forecast was %+v", b.ID, actual, b)
		}
	}
}

func TestForecastsComeTrueOnEmulatedDevices(t *testing.T) {
	var mu sync.Mutex
	checked := map[string]int{}
	t.Run("seed", func(t *testing.T) {
		for seed := range uint64(*seeds) {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				r, rng := start(t, backbone(t, topology.Frequency(3+seed%3))), rand.New(rand.NewPCG(seed, 6))
				r.furnish(rng)
				kinds := [][]string{{"link", "link"}, {"risk", "link"}, {"link", "risk"}, {"link", "node"}}[seed%4]
				for _, kind := range kinds {
					f, determined := r.comesTrue(r.choose(rng, kind))
					mu.Lock()
					checked[fmt.Sprint("determined ", determined)]++
					for _, s := range f.Services {
						if determined {
							checked[string(s.Outcome)]++
						}
					}
					if mu.Unlock(); !determined {
						break
					}
				}
			})
		}
	})
	t.Log(checked)
	for _, outcome := range []string{"down", "switched", "rerouted", "standby_lost"} {
		if checked[outcome] == 0 {
			t.Errorf("no service was %s", outcome)
		}
	}
}

func TestForecastsThroughADomainComeTrue(t *testing.T) {
	const besideADomain = `
nodes: [A, B, C, Z, {name: carrier, kind: domain, grid_ghz: 50}]
links: [{a: A, b: carrier, km: 10}, {a: carrier, b: Z, km: 10}, {a: A, b: B, km: 10}, {a: B, b: carrier, km: 10},
  {a: A, b: C, km: 4000}, {a: C, b: Z, km: 4000}]`
	for _, link := range []string{"A-carrier", "carrier-Z"} {
		t.Run(link, func(t *testing.T) {
			r := start(t, testrig.Network(t, besideADomain))
			for _, mode := range []string{"restore", "none", "protect"} {
				r.Light(request{From: "A", To: "Z", Recovery: mode})
			}
			r.Await("the standby is lit", func() bool { return r.standings()["lp-3"].standby != "" })
			for _, p := range []places{{Nodes: []string{"carrier"}}, links(link)} {
				var outcomes []string
				for _, s := range r.whatIf(p).Services {
					outcomes = append(outcomes, string(s.Outcome))
				}
				if fmt.Sprint(outcomes) != "[rerouted down switched]" {
					t.Fatalf("without %v, the forecast is %q", p, told(r.whatIf(p)))
				}
			}
			r.comesTrue(links(link))
		})
	}
}

func TestAForecastDuringAnOutageKeepsOffWhatIsDownAndComesTrue(t *testing.T) {
	r := start(t, testrig.Network(t, "a,b,km\nA,Z,1\nA,B,10\nB,Z,10\nA,C,20\nC,Z,20\n"))
	r.Light(request{From: "A", To: "Z"})
	r.Light(request{From: "A", To: "B", Recovery: "none"})
	r.comesTrue(links("A-B"))
	r.want(links("A-B"))
	r.want(links("A-Z"), "lp-1 rerouted A C Z 191.35")
	r.comesTrue(links("A-Z"))
	r.want(links("C-Z"), "lp-1 down")
}
