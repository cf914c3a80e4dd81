package circuit

import (
	"fmt"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// Timeslot numbers the STS-1 timeslots of a SONET/SDH port, from 0.
type Timeslot int32

// Signal is a SONET/SDH signal: a run of timeslots that begins at a multiple of its length.
type Signal uint8

// The signals. Those with a "c" are concatenated, and carry one payload.
const (
	NoSignal Signal = iota
	STS1
	STS3
	STS3c
	STS12
	STS12c
	STS48
	STS48c
	STS192
	STS192c
)

// Timeslots returns how many timeslots the signal takes.
func (s Signal) Timeslots() int { return [...]int{0, 1, 3, 3, 12, 12, 48, 48, 192, 192}[s] }

// Concatenated reports whether the signal has one payload, as a member of a VCG must.
func (s Signal) Concatenated() bool { return s%2 == 1 }

// Rate returns what the signal carries, without its overhead (ITU-T G.707).
func (s Signal) Rate() topology.BitRate {
	if s == STS1 || !s.Concatenated() {
		return topology.BitRate(s.Timeslots()) * 48_384_000
	}
	return topology.BitRate(s.Timeslots()/3) * 149_760_000
}

func (s Signal) String() string {
	if s != STS1 && s.Concatenated() {
		return fmt.Sprintf("STS-%dc", s.Timeslots())
	}
	return fmt.Sprint("STS-", s.Timeslots())
}

// sdhNames are what ITU-T G.707 calls the signals. An STM-1 is taken to hold one VC-4.
var sdhNames = map[string]Signal{
	"vc3": STS1, "vc4": STS3c, "vc44c": STS12c, "vc416c": STS48c, "vc464c": STS192c,
	"stm0": STS1, "stm1": STS3c, "stm4": STS12, "stm16": STS48, "stm64": STS192,
	"stm4c": STS12c, "stm16c": STS48c, "stm64c": STS192c,
}

// ParseSignal reads a signal's SONET or SDH name, in any case, with or without its hyphens.
func ParseSignal(name string) (Signal, error) {
	bare := strings.NewReplacer("-", "", " ", "", "_", "").Replace(strings.ToLower(name))
	if signal, found := sdhNames[bare]; found {
		return signal, nil
	}
	var known []string
	for signal := STS1; signal <= STS192c; signal++ {
		if level := strings.TrimPrefix(signal.String(), "STS-"); bare == "sts"+level || bare == "oc"+level {
			return signal, nil
		}
		known = append(known, signal.String())
	}
	return NoSignal, fmt.Errorf("unknown signal %s; choose one of %s, or an SDH name such as VC-4, VC-4-4c or STM-1",
		suggest.Quote(name), strings.Join(known, ", "))
}

// At returns the signal on a port, from a timeslot on.
func (s Signal) At(port topology.PortNumber, first Timeslot) Termination {
	return Termination{Port: port, Signal: s, Slot: Slot{Low: Slice(first), High: Slice(int(first) + s.Timeslots())}}
}

// Timeslot returns the first timeslot of a termination that has a signal.
func (t Termination) Timeslot() Timeslot { return Timeslot(t.Slot.Low) }

// Membership is the entry that makes timeslots of a hybrid switch's mapper a member of a virtual
// concatenation group. The packet side of the switch sees the whole group as the port VCG.
type Membership struct {
	VCG    topology.PortNumber
	Mapper Termination
}

func (m Membership) String() string { return fmt.Sprintf("VCG %d has the member %v", m.VCG, m.Mapper) }
