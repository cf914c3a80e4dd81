package provision

import (
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"lightloom/controller/internal/ledger"
	"lightloom/internal/problem"
)

// metrics outlast an engine.
type metrics struct {
	all                         []prometheus.Collector
	refusals, finished, changes *prometheus.CounterVec
	setups, commits             prometheus.Histogram
}

// Metrics returns the engine's figures, for a Prometheus registry.
func (e *Engine) Metrics() []prometheus.Collector {
	return slices.Concat(e.metrics.all, e.Fleet.Metrics(), []prometheus.Collector{census{e}})
}

// CountRefusal counts a well-formed request that was refused. It needs no lock.
func (e *Engine) CountRefusal(code problem.Code) {
	e.metrics.refusals.WithLabelValues(string(code)).Inc()
}

func newMetrics() *metrics {
	m := &metrics{}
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
	m.changes = counter("ledger_changes_total", "Changes given to the ledger.", "result")
	m.changes.WithLabelValues("failed") // An alert on its increase must have seen it at zero.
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
	writableGauge = prometheus.NewDesc("lightloom_ledger_writable", "1 unless the last commit failed.", nil, nil)
	hinderedGauge = prometheus.NewDesc("lightloom_services_hindered", "Services up, but not as they should be.", nil, nil)
)

func (census) Describe(descriptions chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{servicesGauge, writableGauge, hinderedGauge} {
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
	services, hindered := map[[2]string]float64{}, 0.0
	for _, s := range e.services {
		if services[[2]string{s.Kind.Name, string(s.State())}]++; s.State() == ledger.Up && s.hindrance != "" {
			hindered++
		}
	}
	for _, k := range e.config.Kinds {
		for _, state := range []ledger.State{
			ledger.Held, ledger.Scheduled, ledger.Activating, ledger.Up, ledger.Down, ledger.Releasing,
		} {
			gauge(servicesGauge, services[[2]string{k.Name, string(state)}], k.Name, string(state))
		}
	}
	gauge(hinderedGauge, hindered)
	if e.ledgerErr == nil {
		gauge(writableGauge, 1)
	} else {
		gauge(writableGauge, 0)
	}
	return figures
}
