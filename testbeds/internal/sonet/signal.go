// Package sonet follows timeslots through the tables of emulated TDM switches. It knows nothing of
// OpenFlow, and shares no arithmetic with the planner, so that it can bear witness against it.
package sonet

import (
	"fmt"

	"lightloom/topology"
)

// Signal is an STS-n. The zero signal is that of an Ethernet port.
type Signal struct {
	Timeslots    int
	Concatenated bool
}

// Payload returns the rate that is left for frames.
func (s Signal) Payload() topology.BitRate {
	if s.Concatenated {
		return topology.BitRate(s.Timeslots/3) * 149_760_000
	}
	return topology.BitRate(s.Timeslots) * 48_384_000
}

func (s Signal) String() string {
	if s.Concatenated {
		return fmt.Sprintf("STS-%dc", s.Timeslots)
	}
	return fmt.Sprint("STS-", s.Timeslots)
}

// Tributary is a signal on a port from some timeslot on, or a whole Ethernet port.
type Tributary struct {
	Port   topology.PortNumber
	Start  int
	Signal Signal
}

// Carries reports whether inner passes through a cross-connect of t. One that is not concatenated
// is a bundle of timeslots, and passes whatever is in them.
func (t Tributary) Carries(inner Tributary) bool {
	return t == inner || t.Port == inner.Port && !t.Signal.Concatenated &&
		t.Start <= inner.Start && inner.Start+inner.Signal.Timeslots <= t.Start+t.Signal.Timeslots
}

// MeetsPackets reports whether a circuit ends here: at a mapper, or dropped at an Ethernet port.
func (t Tributary) MeetsPackets() bool { return t.Port == topology.MapperPort || t.Signal == Signal{} }

// Group is where frames enter timeslots: a VCG, or an Ethernet port that is its own only member.
type Group struct {
	Port    topology.PortNumber
	LCAS    bool
	Members []Tributary
}

// Switch is a device that timeslots pass through.
type Switch interface {
	// Cross returns what a tributary is cross-connected to.
	Cross(Tributary) (Tributary, bool)
	// Joins returns the two sides of each cross-connect.
	Joins() [][2]Tributary
	Groups() []Group
}
