package circuit

import "lightloom/topology"

// Beneath has become a method of the member.
func (o *Occupancy) Beneath(m interface {
	Beneath(*Occupancy) []topology.LinkIndex
},
) []topology.LinkIndex {
	return m.Beneath(o)
}
