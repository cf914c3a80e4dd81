package registrar

import (
	"context"

	"github.com/prometheus/client_golang/prometheus"

	"lightloom/controller/internal/ledger"
)

var (
	servicesGauge = describe("services", "A project's live services.", "kind", "state")
	channelsGauge = describe("channels", "Channels that a project has or holds at this moment.")
	hoursGauge    = describe("channel_hours", "Channel-hours that a project has used, and has booked.", "part")
	quotaGauge    = describe("quota", "A project's limits.", "quota")
	requestsTotal = describe("requests_total", "A project's requests, as its rate limit judged them.", "result")
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("lightloom_project_"+name, help, append([]string{"project"}, labels...), nil)
}

// Metrics returns the present figures of the projects that the caller sees.
func (r *Registrar) Metrics(ctx context.Context) prometheus.Collector {
	r.engine.Lock()
	defer r.engine.Unlock()
	var figures []prometheus.Metric
	for _, a := range r.seen(ctx) {
		figures = append(figures, r.figures(a)...)
	}
	return prometheus.CollectorFunc(func(out chan<- prometheus.Metric) {
		for _, figure := range figures {
			out <- figure
		}
	})
}

func (r *Registrar) figures(a account) (figures []prometheus.Metric) {
	add := func(d *prometheus.Desc, kind prometheus.ValueType, value float64, labels ...string) {
		figures = append(figures, prometheus.MustNewConstMetric(d, kind, value, append([]string{a.Name}, labels...)...))
	}
	services, last := map[[2]string]float64{}, ledger.ServiceID(0)
	for s := range r.engine.Owned(a.Name) {
		if s.Number != last {
			services[[2]string{s.Kind.Name, string(s.State())}]++
		}
		last = s.Number
	}
	for labels, count := range services {
		add(servicesGauge, prometheus.GaugeValue, count, labels[:]...)
	}
	now, bookings := r.engine.Now(), r.bookingsOf(a.Name)
	add(channelsGauge, prometheus.GaugeValue, r.channelsAt(a.Name, now))
	add(hoursGauge, prometheus.GaugeValue, r.usedHours(a.Name, now), "used")
	add(hoursGauge, prometheus.GaugeValue, bookings.HoursFrom(now), "booked")
	for name, limit := range a.Quota.limits() {
		if *limit != nil {
			add(quotaGauge, prometheus.GaugeValue, **limit, name)
		}
	}
	add(requestsTotal, prometheus.CounterValue, a.admitted, "admitted")
	add(requestsTotal, prometheus.CounterValue, a.limited, "limited")
	return figures
}
