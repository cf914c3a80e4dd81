package recovery_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// BenchmarkRecovery cuts one fibre of germany50 after another, and times from the cut until the devices have confirmed
// the last of its lightpaths. That is control-plane time on emulated devices, which share the controller's process.
// Above scale 1, a fibre holds up to 1,024 lightpaths, of 12.5 GHz in the widest band, and there are fewer cuts.
func BenchmarkRecovery(b *testing.B) {
	file, err := topofile.Load(testenv.Corpus(b, "sndlib/germany50.xml"))
	if err != nil {
		b.Fatal(err)
	}
	width, d := 50*topology.GHz, file.Network.Description()
	if testenv.Scaled(1) > 1 {
		width, d.Band = width/4, file.Network.Band
		d.Band.High = d.Band.Low + topology.MaxBandWidth
	}
	network, err := topology.New(d)
	if err != nil {
		b.Fatal(err)
	}
	for _, c := range []struct {
		name, recovery string
		count          int
	}{
		{"protect-1", "protect", 1}, {"protect-96", "protect", 96},
		{"restore-1", "restore", 1}, {"restore-96", "restore", 96},
	} {
		b.Run(c.name, func(b *testing.B) {
			cuts := 200 / testenv.Scaled(1)
			f := fibres{testrig.New(b, network), b, rand.New(rand.NewPCG(1, 1)), width}
			commit, barrier := testrig.CommitFloor(b), testrig.BarrierFloor(b)
			var commits, barriers, outages testrig.Stopwatch
			for b.Loop() {
				for i := range cuts {
					link := topology.LinkIndex(i % len(network.Links))
					if lightpaths := f.fill(link, c.recovery, testenv.Scaled(c.count)); lightpaths != nil {
						commits.Time(b, commit)
						barriers.Time(b, barrier)
						outages = append(outages, f.outage(link, lightpaths))
					}
				}
			}
			floor := commits.Microseconds(50) + barriers.Microseconds(50)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(len(outages)), "cuts")
			b.ReportMetric(floor/1e3, "ms-floor")
			b.ReportMetric(outages.Microseconds(50)/1e3, "ms-median")
			b.ReportMetric(outages.Microseconds(99)/1e3, "ms-p99")
			b.ReportMetric(outages.Microseconds(99)/floor, "×floor-p99")
		})
	}
}

type fibres struct {
	*testrig.Rig
	b     *testing.B
	rng   *rand.Rand
	width topology.Frequency
}

// fill lights lightpaths between nodes, drawn by lot, whose shortest route has a link, if there are any.
func (f fibres) fill(link topology.LinkIndex, recovery string, count int) (lit []lightpath) {
	network := f.Network()
	var wishes []request
	for range 1000 {
		wish := request{Recovery: recovery, WidthGHz: new(f.width.GHz())}
		wish.From, wish.To = network.Nodes[f.rng.IntN(50)].Name, network.Nodes[f.rng.IntN(50)].Name
		plan, err := f.CreateLightpath(f.b.Context(), wish, controller.Options{DryRun: true})
		if err == nil && slices.Contains(plan.Route.Links, network.Links[link].ID) {
			if wishes = append(wishes, wish); len(wishes) == min(count, 24) {
				break
			}
		}
	}
	for i := 0; i < count && len(wishes) > 0; i++ {
		wish := wishes[i%len(wishes)]
		wish.FrequencyTHz = new((network.Band.Low + f.width/2 + topology.Frequency(i)*f.width).THz())
		lit = append(lit, f.Light(wish))
	}
	return lit
}

// outage leaves the network empty and whole again.
func (f fibres) outage(link topology.LinkIndex, lightpaths []lightpath) (longest time.Duration) {
	const undisturbed = 60 * time.Millisecond
	ctx, cancel := context.WithTimeout(f.b.Context(), testrig.Patience)
	defer cancel()
	time.Sleep(undisturbed / 2) // The notes of the set-up are written.
	last, cutAt := f.LastEvent(), time.Now()
	f.Testbed.Cut(link)
	time.Sleep(undisturbed)
	for down, back := map[string]bool{}, 0; back < len(lightpaths); {
		events, err := f.EventsAfter(ctx, last)
		if err != nil {
			f.b.Fatalf("%d of %d are back after the cut of %s: %v", back, len(lightpaths), f.Network().Links[link].ID, err)
		}
		for _, event := range events {
			switch l := event.Lightpath; {
			case l == nil:
			case l.State == controller.Down:
				down[l.ID] = true
			case down[l.ID]:
				down[l.ID], back, longest = false, back+1, event.Time.Sub(cutAt)
			}
			last = event.ID
		}
	}
	lit := slices.DeleteFunc(f.Testbed.Light(), func(light testbeds.Light) bool { return !light.Lit })
	if len(lit) != len(lightpaths) {
		f.b.Fatalf("%d of %d are lit", len(lit), len(lightpaths))
	}
	for _, l := range lightpaths {
		if _, err := f.DeleteLightpath(f.b.Context(), l.ID, testrig.Patience); err != nil {
			f.b.Fatal(err)
		}
	}
	f.Testbed.Repair(link)
	f.Await("it is repaired", func() bool { return f.Topology().Links[link].State == "up" })
	return longest
}
