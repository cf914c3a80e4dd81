package circuit

import (
	"math/rand/v2"
	"testing"

	"lightloom/internal/testenv"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// BenchmarkChurn is the planner's share of a simulation: NSFNET, 100 slots one way, and some 250 lightpaths alight.
func BenchmarkChurn(b *testing.B) {
	file, err := topofile.Load(testenv.Corpus(b, "rwa/nsfnet_chen.txt"))
	if err != nil {
		b.Fatal(err)
	}
	d := file.Network.Description()
	d.Band = topology.Band{Low: topology.GridAnchor, High: topology.GridAnchor + 100*WidthStep}
	network, _ := topology.New(d)
	const km = topology.Kilometre
	table := &ReachTable{Guard: WidthStep, Formats: []Format{{"", 4, 625 * km}, {"", 3, 1250 * km}, {"", 2, 2500 * km},
		{"", 1, 0}}}
	for _, oneWay := range []bool{true, false} {
		b.Run(map[bool]string{true: "one-way", false: "two-way"}[oneWay], func(b *testing.B) {
			n, rng := benchOn(b, network), rand.New(rand.NewPCG(1, 1))
			planner := Strategy{OnlyRanked: true, Step: WidthStep, Reach: table}.Planner(network)
			lit, r, blocked := make([]Lightpath, map[bool]int{true: 250, false: 125}[oneWay]), Request{OneWay: oneWay}, 0
			for b.Loop() {
				l := &lit[rng.IntN(len(lit))]
				if l.Route.Nodes != nil {
					n.occupancy.Darken(l)
				}
				from := rng.IntN(14)
				r.From, r.To = topology.NodeIndex(from), topology.NodeIndex((from+1+rng.IntN(13))%14)
				if r.Rate = topology.BitRate(25+rng.IntN(76)) * topology.Gbps; planner.FindInto(l, n.occupancy, &r) {
					n.occupancy.Light(l)
				} else {
					l.Route.Nodes, blocked = nil, blocked+1
				}
			}
			b.ReportMetric(100*float64(blocked)/float64(b.N), "%-blocked")
		})
	}
}
