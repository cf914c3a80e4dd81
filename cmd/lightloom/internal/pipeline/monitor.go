package pipeline

import (
	"fmt"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"lightloom/packetvisor/tablevisor"
)

func monitor(visor *tablevisor.Visor) http.Handler {
	registry, routes := prometheus.NewRegistry(), http.NewServeMux()
	registry.MustRegister(prometheus.CollectorFunc(func(out chan<- prometheus.Metric) { collect(visor.Status(), out) }))
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	routes.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if trouble := visor.Status().Trouble; trouble != "" {
			http.Error(w, trouble, http.StatusServiceUnavailable)
		} else {
			fmt.Fprintln(w, "ok")
		}
	})
	return routes
}

func collect(status tablevisor.Status, out chan<- prometheus.Metric) {
	var labels prometheus.Labels
	add := func(kind prometheus.ValueType, name, help string, value float64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("lightloom_pipeline_"+name, help, nil, labels), kind, value)
	}
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	is := map[bool]float64{true: 1}
	add(gauge, "whole", "Whether all switches and cables are there.", is[status.Trouble == ""])
	add(gauge, "controller_connected", "Whether the controller is.", is[status.Connected])
	add(counter, "requests_total", "The controller's messages.", float64(status.Requests))
	add(counter, "refusals_total", "Those that were refused.", float64(status.Refusals))
	add(counter, "packet_ins_total", "The packets that it was sent.", float64(status.PacketIns))
	for _, s := range status.Switches {
		labels = prometheus.Labels{"switch": s.Name, "table": fmt.Sprint(s.Table)}
		add(gauge, "switch_ready", "Whether a switch is connected and filled.", is[s.Ready])
		add(gauge, "switch_rules", "The controller's rules on a switch.", float64(s.Rules))
		add(gauge, "switch_entries", "What those have become, and the wiring.", float64(s.Entries))
	}
}
