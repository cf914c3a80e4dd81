package controller_test

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/topology/topofile"
)

// busyYear is germany50 with lightpaths booked for one to eight hours each, at random times of the next year.
type busyYear struct {
	*testrig.Rig
	b     *testing.B
	rng   *rand.Rand
	start time.Time
}

func newBusyYear(b *testing.B, bookings int) busyYear {
	file, err := topofile.Load(testenv.ScaledCorpus(b, "sndlib/germany50.xml"))
	if err != nil {
		b.Fatal(err)
	}
	y := busyYear{testrig.New(b, file.Network), b, rand.New(rand.NewPCG(5, 5)), time.Now().Add(24 * time.Hour)}
	var askers errgroup.Group
	askers.SetLimit(512)
	for range bookings {
		from, to := y.pair()
		wish := request{From: from, To: to, When: y.window()}
		askers.Go(func() error {
			_, err := y.CreateLightpath(b.Context(), wish, controller.Options{})
			return err
		})
	}
	if err := askers.Wait(); err != nil {
		b.Fatal(err)
	}
	return y
}

func (y busyYear) pair() (from, to string) {
	nodes := y.Network().Nodes
	order := y.rng.Perm(len(nodes))
	return nodes[order[0]].Name, nodes[order[1]].Name
}

func (y busyYear) window() controller.When {
	start := y.start.Add(time.Duration(y.rng.IntN(365*24*60)) * time.Minute)
	end := start.Add(time.Duration(60+y.rng.IntN(7*60)) * time.Minute)
	return controller.When{Start: start.Format(time.RFC3339), End: end.Format(time.RFC3339)}
}

// restart returns the seconds from the start of a controller until it takes requests.
func (y busyYear) restart() float64 {
	y.Stop()
	y.Controller = nil
	runtime.GC()
	begun := time.Now()
	y.Start()
	ready := time.Since(begun)
	y.AwaitDevices()
	return ready.Seconds()
}

// activation returns the milliseconds from a booking's start until its devices have confirmed it.
func (y busyYear) activation() float64 {
	from, to := y.pair()
	start := time.Now().Add(100 * time.Millisecond)
	when := controller.When{Start: start.Format(time.RFC3339Nano), End: start.Add(time.Hour).Format(time.RFC3339Nano)}
	l, err := y.CreateLightpath(y.b.Context(), request{From: from, To: to, When: when}, controller.Options{})
	if err != nil {
		y.b.Fatal(err)
	}
	late := y.AwaitState(l.ID, controller.Up).UpdatedAt.Sub(start)
	if _, err := y.DeleteLightpath(y.b.Context(), l.ID, testrig.Patience); err != nil {
		y.b.Fatal(err)
	}
	return late.Seconds() * 1e3
}

// atOnce returns the milliseconds that a lightpath without a window takes, which must keep clear of all bookings.
func (y busyYear) atOnce() float64 {
	from, to := y.pair()
	begun := time.Now()
	l := y.Light(request{From: from, To: to})
	took := time.Since(begun)
	if _, err := y.DeleteLightpath(y.b.Context(), l.ID, testrig.Patience); err != nil {
		y.b.Fatal(err)
	}
	return took.Seconds() * 1e3
}

func sample(count int, measure func() float64) (median, worst float64) {
	figures := make([]float64, count)
	for i := range figures {
		figures[i] = measure()
	}
	slices.Sort(figures)
	return figures[count/2], figures[count-1]
}

func (y busyYear) benchmarkLightpaths(b *testing.B) {
	for b.Loop() {
		median, _ := sample(101, y.atOnce)
		b.ReportMetric(median, "ms-lightpath")
		median, worst := sample(21, y.activation)
		b.ReportMetric(median, "ms-activation")
		b.ReportMetric(worst, "ms-activation-worst")
	}
	b.ReportMetric(0, "ns/op")
}

func (y busyYear) benchmarkRestart(b *testing.B) {
	for b.Loop() {
		median, _ := sample(3, y.restart)
		b.ReportMetric(median, "s-restart")
	}
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.HeapAlloc)/1e6, "MB-heap")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkABusyCalendar has all that needs 100,000 bookings, since they take long to make. The network grows
// with the scale, since a million bookings would take about half of what germany50 can carry at all times.
func BenchmarkABusyCalendar(b *testing.B) {
	busy := newBusyYear(b, testenv.Scaled(100_000))
	b.Run("a ten-link lease", busy.benchmarkLeases)
	b.Run("inquiries", busy.benchmarkInquiries)
	b.Run("lightpaths", busy.benchmarkLightpaths)
	b.Run("restart", busy.benchmarkRestart)
}
