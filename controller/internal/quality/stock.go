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
func StockOf(o *circuit.Occupancy, node topology.NodeIndex, kind topology.RelayKind) *Stock {
	stock := Stock{Free: new(0)}
	for _, relay := range o.Network().Nodes[node].Relays {
		if relay.Kind == kind {
			stock.Total++
		}
	}
	if stock.Total == 0 {
		return nil
	}
	for range o.FreeRelays(node, kind) {
		*stock.Free++
	}
	return &stock
}

// WithoutUse returns a stock, which may be nil, as a tenant sees it.
func (s *Stock) WithoutUse() *Stock {
	if s == nil {
		return nil
	}
	return &Stock{Total: s.Total}
}
