package defrag

import (
	"lightloom/circuit"
	"lightloom/circuit/defrag"
	"lightloom/controller/internal/intake"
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
	// Retunes says that the lasers at its ends are tuned anew, for which time it is dark.
	Retunes bool `json:"retunes"`
}

// Placement is a lightpath's route, slot and ports.
type Placement struct {
	Route        intake.Route        `json:"route"`
	FrequencyTHz float64             `json:"frequency_thz"`
	WidthGHz     float64             `json:"width_ghz"`
	FromPort     topology.PortNumber `json:"from_port"`
	ToPort       topology.PortNumber `json:"to_port"`
}

// moveOf needs the lock.
func moveOf(network *topology.Network, s *service, move defrag.Move) Move {
	place := func(l circuit.Lightpath) Placement {
		return Placement{intake.NameRoute(network, l.Route), l.Slot.Centre().THz(), l.Slot.Width().GHz(), l.FromPort, l.ToPort}
	}
	return Move{s.ID(), s.Name, s.Owner, place(move.From), place(move.To), move.Retunes(network)}
}

func idsOf(moves []Move) (ids []string) {
	for _, move := range moves {
		ids = append(ids, move.Lightpath)
	}
	return ids
}
