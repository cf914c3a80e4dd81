package fleet

import (
	"context"
	"errors"

	"github.com/prometheus/client_golang/prometheus"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/topology"
)

// counters outlast a fleet.
type counters struct {
	// writes counts entries sent to devices, by result, and connections counts theirs, by result.
	writes, connections, faults *prometheus.CounterVec
	// formerPacketIns counts the frames of the fleets that this one has followed.
	formerPacketIns uint64
}

func newCounters() counters {
	counter := func(name, help, label string) *prometheus.CounterVec {
		return prometheus.NewCounterVec(prometheus.CounterOpts{Namespace: "lightloom", Name: name, Help: help},
			[]string{label})
	}
	return counters{
		writes:      counter("device_writes_total", "Entries that devices were asked to add or remove.", "result"),
		connections: counter("device_connections_total", "Connections from devices.", "result"),
		faults:      counter("device_faults_total", "Trouble with devices, and with the frames that they send.", "kind"),
	}
}

// Metrics returns the fleet's figures, for a Prometheus registry. It needs no lock.
func (f *Fleet) Metrics() []prometheus.Collector {
	return []prometheus.Collector{census{f}, f.counters.writes, f.counters.connections, f.counters.faults}
}

// countingDriver counts the writes to a device.
type countingDriver struct {
	converge.Driver
	counters *counters
}

func (m *counters) counting(d converge.Driver) converge.Driver {
	if reporter, reports := d.(converge.Reporter); reports {
		return struct {
			countingDriver
			converge.Reporter
		}{countingDriver{d, m}, reporter}
	}
	return countingDriver{d, m}
}

func (d countingDriver) Apply(ctx context.Context, change converge.Change) (converge.Refusals, error) {
	refusals, err := d.Driver.Apply(ctx, change)
	result, rest := "confirmed", len(change.Add)+len(change.Remove)-len(refusals)
	if err != nil {
		result = "unanswered"
	}
	d.counters.writes.WithLabelValues(result).Add(float64(rest))
	for _, refusal := range refusals {
		if result = "refused"; errors.Is(refusal, converge.ErrUnderWay) {
			result = "signalled"
		}
		d.counters.writes.WithLabelValues(result).Inc()
	}
	return refusals, err
}

// countEnd counts the end of a connection, if it was the device's fault.
func (m *counters) countEnd(err error) {
	for kind, cause := range map[string]error{
		garbage: device.ErrGarbage, noAnswer: device.ErrNoAnswer, notReading: device.ErrStalled,
		duplicateDatapath: errDuplicate,
	} {
		if errors.Is(err, cause) {
			m.faults.WithLabelValues(kind).Inc()
		}
	}
}

// census counts what the fleet holds, at the moment of a scrape.
type census struct{ f *Fleet }

var (
	nodesGauge    = prometheus.NewDesc("lightloom_nodes", "Nodes.", []string{"state"}, nil)
	linksGauge    = prometheus.NewDesc("lightloom_links", "Links.", []string{"state"}, nil)
	foreignGauge  = prometheus.NewDesc("lightloom_foreign_entries", "Entries on devices that are not ours.", nil, nil)
	spectrumGauge = prometheus.NewDesc("lightloom_fullest_link_ratio", "Taken part of the fullest link's band.", nil, nil)

	hostsGauge       = prometheus.NewDesc("lightloom_hosts", "Hosts whose place is known.", nil, nil)
	adjacenciesGauge = prometheus.NewDesc("lightloom_packet_adjacencies", "Links that routes may use.", nil, nil)
	heldGauge        = prometheus.NewDesc("lightloom_held_frames", "Frames that wait for their way.", nil, nil)
	packetIns        = prometheus.NewDesc("lightloom_packet_ins_total", "Frames that switches sent up.", nil, nil)
)

func (census) Describe(descriptions chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{
		nodesGauge, linksGauge, foreignGauge, spectrumGauge, hostsGauge, adjacenciesGauge, heldGauge, packetIns,
	} {
		descriptions <- d
	}
}

func (c census) Collect(figures chan<- prometheus.Metric) {
	for _, figure := range c.count() {
		figures <- figure
	}
}

func (c census) count() (figures []prometheus.Metric) {
	gauge := func(d *prometheus.Desc, value float64, labels ...string) {
		figures = append(figures, prometheus.MustNewConstMetric(d, prometheus.GaugeValue, value, labels...))
	}
	f := c.f
	f.lock.Lock()
	defer f.lock.Unlock()
	links, nodes := map[string]float64{}, map[bool]float64{}
	var foreign, fullest float64
	for i := range topology.LinkIndex(len(f.Network.Links)) {
		links[f.LinkState(i)]++
		fullest = max(fullest, f.occupancy.Used(i).GHz())
	}
	for _, n := range f.Controlled() {
		nodes[n.Connected()]++
		foreign += float64(n.foreign)
	}
	for _, state := range []string{"up", "down", "unknown"} {
		gauge(linksGauge, links[state], state)
	}
	gauge(nodesGauge, nodes[true], "connected")
	gauge(nodesGauge, nodes[false], "absent")
	gauge(foreignGauge, foreign)
	gauge(spectrumGauge, fullest/(f.Network.Band.High-f.Network.Band.Low).GHz())
	packets := f.Fabric.Census()
	gauge(hostsGauge, float64(packets.Hosts))
	gauge(adjacenciesGauge, float64(packets.Links))
	gauge(heldGauge, float64(packets.Held))
	frames := float64(f.counters.formerPacketIns + packets.PacketIns)
	return append(figures, prometheus.MustNewConstMetric(packetIns, prometheus.CounterValue, frames))
}
