package controller

import (
	"github.com/prometheus/client_golang/prometheus"

	"lightloom/controller/internal/ledger"
	"lightloom/topology"
)

type metrics struct {
	all []prometheus.Collector

	refusals, finished *prometheus.CounterVec
	// writes counts entries sent to devices, by result, and connections counts theirs, by result.
	writes, connections *prometheus.CounterVec
	changes             *prometheus.CounterVec
	setups, commits     prometheus.Histogram
}

// Metrics returns the controller's figures, for a Prometheus registry.
func (c *Controller) Metrics() []prometheus.Collector { return c.metrics.all }

func newMetrics(c *Controller) *metrics {
	m := &metrics{all: []prometheus.Collector{census{c}}}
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

// census counts what the controller holds, at the moment of a scrape.
type census struct{ c *Controller }

var (
	servicesGauge = prometheus.NewDesc("lightloom_services", "Live services.", []string{"kind", "state"}, nil)
	nodesGauge    = prometheus.NewDesc("lightloom_nodes", "Nodes.", []string{"state"}, nil)
	linksGauge    = prometheus.NewDesc("lightloom_links", "Links.", []string{"state"}, nil)
	foreignGauge  = prometheus.NewDesc("lightloom_foreign_entries", "Entries on devices that are not ours.", nil, nil)
	spectrumGauge = prometheus.NewDesc("lightloom_fullest_link_ratio", "Taken part of the fullest link's band.", nil, nil)
)

func (census) Describe(descriptions chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{servicesGauge, nodesGauge, linksGauge, foreignGauge, spectrumGauge} {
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
	c := s.c
	c.mu.Lock()
	defer c.mu.Unlock()
	services, links := map[[2]string]float64{}, map[string]float64{}
	var foreign, fullest float64
	for _, s := range c.services {
		services[[2]string{s.Kind, string(s.state())}]++
	}
	for i := range c.network.Links {
		link := c.link(topology.LinkIndex(i))
		links[link.State]++
		fullest = max(fullest, link.UsedGHz)
	}
	for _, n := range c.nodes {
		foreign += float64(n.foreign)
	}
	for _, k := range kinds {
		for _, state := range []State{Activating, Up, Down, Releasing} {
			gauge(servicesGauge, services[[2]string{k.name, string(state)}], k.name, string(state))
		}
	}
	for _, state := range []string{"up", "down", "unknown"} {
		gauge(linksGauge, links[state], state)
	}
	gauge(nodesGauge, float64(len(c.nodes)-len(c.absent)), "connected")
	gauge(nodesGauge, float64(len(c.absent)), "absent")
	gauge(foreignGauge, foreign)
	gauge(spectrumGauge, fullest/(c.network.Band.High-c.network.Band.Low).GHz())
	return figures
}
