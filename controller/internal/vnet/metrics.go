package vnet

import (
	"github.com/prometheus/client_golang/prometheus"

	"lightloom/controller/internal/ledger"
)

var (
	rulesGauge     = describe("rules", "Rules that the tenants of virtual networks have on a physical switch.", "switch")
	entriesGauge   = describe("entries", "Entries that those rules have become.", "switch")
	readyGauge     = describe("ready", "Whether the translator of a physical switch has it.", "switch")
	connectedGauge = describe("connected", "Whether a virtual switch has its controller.", "network", "switch")
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("lightloom_virtual_"+name, help, labels, nil)
}

// Describe implements [prometheus.Collector].
func (o *Office) Describe(out chan<- *prometheus.Desc) {
	for _, d := range [...]*prometheus.Desc{rulesGauge, entriesGauge, readyGauge, connectedGauge} {
		out <- d
	}
}

// Collect implements [prometheus.Collector].
func (o *Office) Collect(out chan<- prometheus.Metric) {
	add := func(d *prometheus.Desc, value int, labels ...string) {
		out <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, float64(value), labels...)
	}
	one := map[bool]int{true: 1}
	for _, s := range o.allPhysicalSwitches() {
		add(rulesGauge, s.Rules, s.Switch)
		add(entriesGauge, s.Entries, s.Switch)
		add(readyGauge, one[s.Ready], s.Switch)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, n := range o.given.Networks {
		for _, v := range n.Switches {
			add(connectedGauge, one[o.siteOf(n, v.Sites[0].Switch).Connected], Kind.ID(ledger.ServiceID(n.ID)), v.Name)
		}
	}
}
