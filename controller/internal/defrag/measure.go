package defrag

import (
	"github.com/prometheus/client_golang/prometheus"

	"lightloom/internal/circuit/defrag"
)

// Fragmentation is that of the network, and of each fibre. Package circuit/defrag defines the measures.
type Fragmentation struct {
	External     float64 `json:"external"`
	Entropy      float64 `json:"entropy"`
	Misalignment float64 `json:"misalignment"`
	Links        []Link  `json:"links"`
}

// Link is how the free spectrum of one fibre lies.
type Link struct {
	ID            string  `json:"id"`
	FreeGHz       float64 `json:"free_ghz"`
	LargestGapGHz float64 `json:"largest_gap_ghz"`
	Gaps          int     `json:"gaps"`
	External      float64 `json:"external"`
	Entropy       float64 `json:"entropy"`
}

// Measure works on a copy, off the lock.
func (o *Office) Measure() Fragmentation {
	o.e.Lock()
	occupancy := o.e.Occupancy.Clone()
	o.e.Unlock()
	measured := defrag.Measure(o.e.Network, occupancy)
	f := Fragmentation{measured.External, measured.Entropy, measured.Misalignment, []Link{}}
	for _, fibre := range measured.Fibres {
		f.Links = append(f.Links, Link{
			ID: o.e.Network.Links[fibre.Link].ID, FreeGHz: fibre.Free.GHz(), LargestGapGHz: fibre.LargestGap.GHz(),
			Gaps: fibre.Gaps, External: fibre.External, Entropy: fibre.Entropy,
		})
	}
	return f
}

var gauge = prometheus.NewDesc("lightloom_fragmentation", "How broken up free spectrum is.", []string{"measure"}, nil)

// Describe is [prometheus.Collector]'s.
func (*Office) Describe(descriptions chan<- *prometheus.Desc) { descriptions <- gauge }

// Collect is [prometheus.Collector]'s.
func (o *Office) Collect(figures chan<- prometheus.Metric) {
	f := o.Measure()
	figures <- prometheus.MustNewConstMetric(gauge, prometheus.GaugeValue, f.External, "external")
	figures <- prometheus.MustNewConstMetric(gauge, prometheus.GaugeValue, f.Entropy, "entropy")
	figures <- prometheus.MustNewConstMetric(gauge, prometheus.GaugeValue, f.Misalignment, "misalignment")
}
