package quality

import (
	"lightloom/circuit"
	"lightloom/topology"
)

// Stock counts a node's relays of one kind.
type Stock struct {
	Total int `json:"total"`
	// Free counts those that work and are not booked for any time. It is nil for whoever may not know.
	Free *int `json:"free,omitempty"`
}

// StockOf returns nil if the node has none.
func StockOf(o *circuit.Occupancy, node topology.NodeIndex, relays []topology.Relay, kind topology.RelayKind) *Stock {
	isFree := func(port topology.PortNumber) bool {
		end := topology.End{Node: node, Port: port}
		return o.Free(circuit.Claim{Port: end, Slot: circuit.WholePort()}) && !o.PortDown(end)
	}
	var total, free int
	for _, relay := range relays {
		if relay.Kind != kind {
			continue
		}
		if total++; isFree(relay.Ports[0]) && isFree(relay.Ports[1]) {
			free++
		}
	}
	if total == 0 {
		return nil
	}
	return &Stock{Total: total, Free: new(free)}
}

// WithoutUse returns a stock, which may be nil, as a tenant sees it.
func (s *Stock) WithoutUse() *Stock {
	if s == nil {
		return nil
	}
	return &Stock{Total: s.Total}
}
