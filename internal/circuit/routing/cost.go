package routing

import (
	"math"

	"lightloom/circuit"
	"lightloom/topology"
)

// Cost packs both measures of a route into one number that adds up and compares by an order.
type Cost int64

// Unreachable is above the cost of any route.
const Unreachable Cost = math.MaxInt64

func costBy(order circuit.Order, length topology.Length, hops int) Cost {
	if order != circuit.ByLength {
		return Cost(hops)<<44 + Cost(length)
	}
	return Cost(length)<<19 + Cost(hops)
}

// CostOf returns that of a route.
func CostOf(order circuit.Order, r circuit.Route) Cost { return costBy(order, r.Length, len(r.Links)) }

// tollOf outweighs any route's length. A regenerator costs two converters, as it has two transceivers.
func tollOf(kind topology.RelayKind) Cost {
	return [...]Cost{topology.Converter: 1 << 54, topology.Regenerator: 2 << 54}[kind]
}

// maxRegenerators keeps costs from overflowing. MaxTolls is what they cost.
const (
	maxRegenerators      = 64
	MaxTolls        Cost = maxRegenerators << 55
)

// TollsOf returns what some relays add to the cost of a way.
func TollsOf(relays []circuit.Relay) (sum Cost) {
	for _, relay := range relays {
		sum += tollOf(relay.Kind)
	}
	return sum
}
