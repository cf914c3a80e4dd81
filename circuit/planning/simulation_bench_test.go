package planning

import (
	"math/rand/v2"
	"testing"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/internal/testenv"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// BenchmarkChurn is the planner's share of a simulation: NSFNET, 100 slots one way, and some 250 lightpaths alight.
func BenchmarkChurn(b *testing.B) {
	file, err := topofile.Load(testenv.ScaledCorpus(b, "rwa/nsfnet_chen.txt"))
	if err != nil {
		b.Fatal(err)
	}
	d := file.Network.Description()
	d.Band = topology.Band{Low: topology.GridAnchor, High: topology.GridAnchor + 100*circuit.WidthStep}
	network, _ := topology.New(d)
	nodes := len(network.Nodes)
	const km = topology.Kilometre
	table := &qot.ReachTable{Guard: circuit.WidthStep, Formats: []qot.Format{
		{BitsPerHertz: 4, Reach: 625 * km}, {BitsPerHertz: 3, Reach: 1250 * km}, {BitsPerHertz: 2, Reach: 2500 * km},
		{BitsPerHertz: 1},
	}}
	for _, oneWay := range []bool{true, false} {
		b.Run(map[bool]string{true: "one-way", false: "two-way"}[oneWay], func(b *testing.B) {
			n, rng := benchOn(b, network), rand.New(rand.NewPCG(1, 1))
			planner := Strategy{OnlyRanked: true, Step: circuit.WidthStep, Reach: table}.Planner(network)
			lit, r, blocked := make([]circuit.Lightpath, testenv.Scaled(map[bool]int{true: 250, false: 125}[oneWay])),
				Request{OneWay: oneWay}, 0
			for b.Loop() {
				l := &lit[rng.IntN(len(lit))]
				if l.Route.Nodes != nil {
					n.Occupancy.Darken(l)
				}
				from := rng.IntN(nodes)
				r.From, r.To = topology.NodeIndex(from), topology.NodeIndex((from+1+rng.IntN(nodes-1))%nodes)
				if r.Rate = topology.BitRate(25+rng.IntN(76)) * topology.Gbps; planner.FindInto(l, n.Occupancy, &r) {
					n.Occupancy.Light(l)
				} else {
					l.Route.Nodes, blocked = nil, blocked+1
				}
			}
			b.ReportMetric(100*float64(blocked)/float64(b.N), "%-blocked")
		})
	}
}
