package signalling

import "github.com/prometheus/client_golang/prometheus"

var (
	uniMessages = prometheus.NewDesc("lightloom_uni_messages_total", "RSVP messages.", []string{"direction", "type"}, nil)
	uniFaults   = prometheus.NewDesc("lightloom_uni_faults_total", "Trouble with RSVP messages.", []string{"kind"}, nil)
	uniHalves   = prometheus.NewDesc("lightloom_uni_sessions", "Paths that are kept alive.", []string{"direction"}, nil)
	uniPeers    = prometheus.NewDesc("lightloom_uni_neighbours", "Core nodes and routers.", []string{"state"}, nil)
)

// Describe implements [prometheus.Collector].
func (*Office) Describe(descriptions chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{uniMessages, uniFaults, uniHalves, uniPeers} {
		descriptions <- d
	}
}

// Collect counts what the speaker holds.
func (o *Office) Collect(figures chan<- prometheus.Metric) {
	view := o.Status()
	if !view.Enabled {
		return
	}
	sent, received := map[string]uint64{}, map[string]uint64{}
	faults := map[string]uint64{"stranger": view.Strangers, "unsent": view.Unsent}
	halves := map[string]uint64{"inbound": 0, "outbound": 0}
	states := map[string]uint64{"up": 0, "down": 0, "silent": 0, "recovering": 0}
	add := func(sums, counts map[string]uint64) {
		for label, count := range counts {
			sums[label] += count
		}
	}
	for _, n := range view.Neighbours {
		add(sent, n.Sent)
		add(received, n.Received)
		add(faults, n.Faults)
		halves["inbound"] += uint64(n.Inbound)
		halves["outbound"] += uint64(n.Outbound)
		states[n.State]++
	}
	give := func(d *prometheus.Desc, kind prometheus.ValueType, counts map[string]uint64, labels ...string) {
		for last, count := range counts {
			figures <- prometheus.MustNewConstMetric(d, kind, float64(count), append(labels, last)...)
		}
	}
	give(uniMessages, prometheus.CounterValue, sent, "sent")
	give(uniMessages, prometheus.CounterValue, received, "received")
	give(uniFaults, prometheus.CounterValue, faults)
	give(uniHalves, prometheus.GaugeValue, halves)
	give(uniPeers, prometheus.GaugeValue, states)
}
