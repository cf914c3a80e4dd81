package defrag

import (
	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/quality"
	"lightloom/internal/circuit/defrag"
	"lightloom/topology"
)

// Move takes a lightpath from one place to another.
type Move struct {
	// Lightpath is its id.
	Lightpath string    `json:"lightpath"`
	Name      string    `json:"name,omitempty"`
	Project   string    `json:"project,omitempty"`
	Old       Placement `json:"old"`
	New       Placement `json:"new"`
	// Retunes says that its lasers are tuned anew, for which time it is dark.
	Retunes bool `json:"retunes"`
}

// Placement is a lightpath's route, slot and ports, and how its signal arrives there.
type Placement struct {
	Route        intake.Route        `json:"route"`
	FrequencyTHz float64             `json:"frequency_thz"`
	WidthGHz     float64             `json:"width_ghz"`
	FromPort     topology.PortNumber `json:"from_port"`
	ToPort       topology.PortNumber `json:"to_port"`
	quality.Signal
}

// moveOf needs the lock.
func moveOf(e *provision.Engine, c candidate, move defrag.Move) Move {
	place := func(l circuit.Lightpath) Placement {
		return Placement{
			Route: intake.NameRoute(e.Network, l.Route), FromPort: l.FromPort, ToPort: l.ToPort,
			FrequencyTHz: l.Slot.Centre().THz(), WidthGHz: l.Slot.Width().GHz(),
			Signal: quality.OfLegs(e.Physics(), e.Network, intake.RateOf(c.request.RateGbps), l.Legs(e.Network)),
		}
	}
	return Move{c.s.ID(), c.s.Name, c.s.Owner, place(move.From), place(move.To), move.Retunes(e.Network)}
}

func idsOf(moves []Move) (ids []string) {
	for _, move := range moves {
		ids = append(ids, move.Lightpath)
	}
	return ids
}
