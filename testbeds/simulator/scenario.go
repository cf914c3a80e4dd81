// Package simulator measures blocking under random traffic. Its requests go to the planner that runs the live network,
// so a policy that does well here can be run there as it is. docs/simulator.md is its manual.
package simulator

import (
	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/circuit/qot"
	"lightloom/testbeds/simulator/internal/demand"
	"lightloom/testbeds/simulator/internal/replica"
	"lightloom/topology"
)

// Scenario is a network, its traffic, and what to compare on them. Start from [New] or [Load].
type Scenario struct {
	Title   string
	Network *topology.Network

	// Grid is by default fixed, unless requests have Slots or Gbps.
	Grid Grid
	// Channels, unless it is zero, gives every fibre so many channels of the fixed grid or slots of the flexible one,
	// in the place of the network's own band and grids.
	Channels int
	// ChannelGHz is the width of each: by default 50 on the fixed grid, and 12.5 on the flexible.
	ChannelGHz float64

	// Loads are in Erlang, for the whole network. Without any, the load is that at which about 1% is blocked or, with
	// AutoLoads, a series from about 0.1% to 10%.
	Loads     []float64
	AutoLoads bool
	// Demands weigh the pairs of nodes. Without any, all pairs are equally likely.
	Demands []Demand
	// A request has one of Slots, or one of the rates in Gbps, by their Weights if there are any. With neither, it takes
	// one channel.
	Slots   []int
	Gbps    []float64
	Weights []float64
	// Formats and GuardSlots are the reach table of rates. Without formats, reach is that of the GN model.
	Formats    []qot.Format
	GuardSlots int
	// Truncation, unless it is zero, is the multiple of the mean from which on a holding time is drawn again.
	Truncation float64
	// OneWay takes only the fibres towards the target. Protect adds a disjoint standby.
	OneWay, Protect bool
	// Convert lets requests without a rate take the network's converters and regenerators, as those with one always may.
	Convert bool
	// Lease, unless it is nil, makes the requests leases.
	Lease *Lease

	// There is a curve for each of Policies, with each of Orders and each of K.
	Policies []Policy
	Orders   []circuit.Order
	K        []int
	// SearchAll lets the planner search the whole network where none of the K routes has room, as it does live.
	SearchAll bool

	// Requests are counted at each point. Independent Replications share them.
	Requests     int64
	Replications int
	// WarmUp is how many requests each replication plays first. Zero takes enough for the load.
	WarmUp int64
	Seed   uint64
}

// Grid says how spectrum is divided.
type Grid string

// The grids.
const (
	Fixed    Grid = "fixed"
	Flexible Grid = "flexible"
)

// Policy is a way to choose, and its name in the results. All cores call the function at once.
type Policy struct {
	Name   string
	Choose planning.Policy
}

type (
	// Demand is a pair of nodes, and its weight in any unit.
	Demand = demand.Demand
	// Lease describes requests for several links at once.
	Lease = replica.Lease
)

// New returns the plainest scenario: a request takes one channel both ways, by first fit on the five shortest routes.
func New(network *topology.Network) *Scenario {
	return &Scenario{
		Network:  network,
		Policies: []Policy{{planning.DefaultPolicy, planning.FirstFit}}, Orders: []circuit.Order{circuit.ByLength},
		K: []int{planning.DefaultK}, Requests: 1_000_000, Replications: 16, Seed: 1,
	}
}

// orderNames are those of files, flags and results.
var orderNames = []string{circuit.ByLength: "km", circuit.ByHops: "hops", circuit.BySpectrum: "spectrum"}
