package simulator_test

import (
	"math"
	"testing"
)

// rows has the per cent that first fit blocks in Doherty et al. (doi 10.1364/JOCN.559990): the mean of their runs, and
// the standard deviation.
var rows = []struct {
	scenario        string
	mean, deviation float64
}{
	{"deeprmsa-nsfnet-182", 1.59, 0.22}, {"deeprmsa-nsfnet-210", 2.87, 0.29}, {"deeprmsa-nsfnet-250", 5.13, 0.32},
	{"deeprmsa-cost239-460", 2.39, 0.31}, {"deeprmsa-cost239-600", 6.69, 0.35}, {"deeprmsa-usnet-400", 2.72, 0.42},
	{"maskrsa-nsfnet-120", 2.31, 0.18}, {"maskrsa-nsfnet-160", 6.25, 0.25}, {"maskrsa-jpn48-160", 5.48, 0.41},
	{"ptrnet40-nsfnet-240", 3.81, 0.71}, {"ptrnet40-cost239-420", 5.73, 0.71}, {"ptrnet40-usnet-280", 5.40, 0.46},
	{"ptrnet80-nsfnet-240", 1.40, 0.28}, {"ptrnet80-cost239-460", 3.16, 0.51}, {"ptrnet80-usnet-330", 3.46, 0.34},
}

func TestOneRowOfEachKindOfTrafficIsAsPublished(t *testing.T) {
	for _, i := range []int{2, 7, 9, 12} {
		row := rows[i]
		p := run(t, set(t, published(t, row.scenario), "requests", "30000", "replications", "2"))
		if math.Abs(100*p.Blocking-row.mean) > 2*row.deviation {
			t.Errorf("%v: we block %.2f%%", row, 100*p.Blocking)
		}
	}
}

// BenchmarkPublishedBlocking fails past one and a half deviations. docs/simulator.md explains those past one.
func BenchmarkPublishedBlocking(b *testing.B) {
	for _, row := range rows {
		b.Run(row.scenario, func(b *testing.B) {
			s := set(b, published(b, row.scenario), "requests", "4000000")
			for b.Loop() {
				p := run(b, s)
				off := (100*p.Blocking - row.mean) / row.deviation
				b.ReportMetric(100*p.Blocking, "%-blocked")
				b.ReportMetric(100*p.CI95, "±")
				if b.ReportMetric(off, "deviations-off"); math.Abs(off) > 1.5 {
					b.Errorf("we block %.2f%%, and they %.2f ± %.2f%%", 100*p.Blocking, row.mean, row.deviation)
				}
			}
		})
	}
}
