package provision

import (
	"github.com/prometheus/client_golang/prometheus"

	"lightloom/controller/internal/ledger"
	"lightloom/internal/problem"
	"lightloom/topology"
)

type metrics struct {
	all []prometheus.Collector

	refusals, finished *prometheus.CounterVec
	// writes counts entries sent to devices, by result, and connections counts theirs, by result.
	writes, connections *prometheus.CounterVec
	changes, faults     *prometheus.CounterVec
	setups, commits     prometheus.Histogram
	// formerPacketIns counts the frames of the engines that this one has followed.
	formerPacketIns uint64
}

// Metrics returns the engine's figures, for a Prometheus registry.
func (e *Engine) Metrics() []prometheus.Collector { return e.metrics.all }

// CountRefusal counts a well-formed request that was refused. It needs no lock.
func (e *Engine) CountRefusal(code problem.Code) {
	e.metrics.refusals.WithLabelValues(string(code)).Inc()
}

func newMetrics(e *Engine) *metrics {
	m := &metrics{all: []prometheus.Collector{census{e}}}
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		v := prometheus.NewCounterVec(prometheus.CounterOpts{Namespace: "lightloom", Name: name, Help: help}, labels)
		m.all = append(m.all, v)
		return v
	}
	seconds := func(name, help string) prometheus.Histogram {
		h := prometheus.NewHistogram(prometheus.HistogramOpts{
			Namespace: "lightloom", Name: name, Help: help, Buckets: prometheus.ExponentialBuckets(0.00025, 2, 18),
		})
		m.all = append(m.all, h)
		return h
	}
	m.refusals = counter("refusals_total", "Well-formed requests for a service that were refused.", "code")
	m.finished = counter("services_finished_total", "Services that ended or failed.", "kind", "state")
	m.writes = counter("device_writes_total", "Entries that devices were asked to add or remove.", "result")
	m.connections = counter("device_connections_total", "Connections from devices.", "result")
	m.changes = counter("ledger_changes_total", "Changes given to the ledger.", "result")
	m.changes.WithLabelValues("failed") // An alert on its increase must have seen it at zero.
	m.faults = counter("device_faults_total", "Trouble with devices, and with the frames that they send.", "kind")
	m.setups = seconds("setup_seconds", "Time from the plan of a service to its devices' confirmation.")
	m.commits = seconds("ledger_commit_seconds", "Time of a durable commit.")
	return m
}

func (m *metrics) committed(commit ledger.Commit) {
	result := "committed"
	if commit.Err != nil {
		result = "failed"
	}
	m.changes.WithLabelValues(result).Add(float64(commit.Changes))
	m.commits.Observe(commit.Took.Seconds())
}

// census counts what the engine holds, at the moment of a scrape.
type census struct{ e *Engine }

var (
	servicesGauge = prometheus.NewDesc("lightloom_services", "Live services.", []string{"kind", "state"}, nil)
	nodesGauge    = prometheus.NewDesc("lightloom_nodes", "Nodes.", []string{"state"}, nil)
	linksGauge    = prometheus.NewDesc("lightloom_links", "Links.", []string{"state"}, nil)
	foreignGauge  = prometheus.NewDesc("lightloom_foreign_entries", "Entries on devices that are not ours.", nil, nil)
	spectrumGauge = prometheus.NewDesc("lightloom_fullest_link_ratio", "Taken part of the fullest link's band.", nil, nil)
	writableGauge = prometheus.NewDesc("lightloom_ledger_writable", "1 unless the last commit failed.", nil, nil)
	hinderedGauge = prometheus.NewDesc("lightloom_services_hindered", "Services up, but not as they should be.", nil, nil)

	hostsGauge       = prometheus.NewDesc("lightloom_hosts", "Hosts whose place is known.", nil, nil)
	adjacenciesGauge = prometheus.NewDesc("lightloom_packet_adjacencies", "Links that routes may use.", nil, nil)
	heldGauge        = prometheus.NewDesc("lightloom_held_frames", "Frames that wait for their way.", nil, nil)
	packetIns        = prometheus.NewDesc("lightloom_packet_ins_total", "Frames that switches sent up.", nil, nil)
)

func (census) Describe(descriptions chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{
		servicesGauge, nodesGauge, linksGauge, foreignGauge, spectrumGauge, hostsGauge, adjacenciesGauge,
		heldGauge, packetIns, writableGauge, hinderedGauge,
	} {
		descriptions <- d
	}
}

func (s census) Collect(figures chan<- prometheus.Metric) {
	for _, figure := range s.count() {
		figures <- figure
	}
}

func (s census) count() (figures []prometheus.Metric) {
	gauge := func(d *prometheus.Desc, value float64, labels ...string) {
		figures = append(figures, prometheus.MustNewConstMetric(d, prometheus.GaugeValue, value, labels...))
	}
	e := s.e
	e.Lock()
	defer e.Unlock()
	services, links, nodes := map[[2]string]float64{}, map[string]float64{}, map[bool]float64{}
	var foreign, fullest, hindered float64
	for _, s := range e.services {
		if services[[2]string{s.Kind.Name, string(s.State())}]++; s.State() == ledger.Up && s.hindrance != "" {
			hindered++
		}
	}
	for i := range topology.LinkIndex(len(e.Network.Links)) {
		links[e.LinkState(i)]++
		fullest = max(fullest, e.Occupancy.Used(i).GHz())
	}
	for _, n := range e.Controlled() {
		nodes[n.Connected()]++
		foreign += float64(n.foreign)
	}
	for _, k := range e.config.Kinds {
		for _, state := range []ledger.State{
			ledger.Held, ledger.Scheduled, ledger.Activating, ledger.Up, ledger.Down, ledger.Releasing,
		} {
			gauge(servicesGauge, services[[2]string{k.Name, string(state)}], k.Name, string(state))
		}
	}
	for _, state := range []string{"up", "down", "unknown"} {
		gauge(linksGauge, links[state], state)
	}
	gauge(nodesGauge, nodes[true], "connected")
	gauge(nodesGauge, nodes[false], "absent")
	gauge(foreignGauge, foreign)
	gauge(hinderedGauge, hindered)
	if e.ledgerErr == nil {
		gauge(writableGauge, 1)
	} else {
		gauge(writableGauge, 0)
	}
	gauge(spectrumGauge, fullest/(e.Network.Band.High-e.Network.Band.Low).GHz())
	packets := e.Fabric.Census()
	gauge(hostsGauge, float64(packets.Hosts))
	gauge(adjacenciesGauge, float64(packets.Links))
	gauge(heldGauge, float64(packets.Held))
	frames := float64(e.metrics.formerPacketIns + packets.PacketIns)
	return append(figures, prometheus.MustNewConstMetric(packetIns, prometheus.CounterValue, frames))
}
