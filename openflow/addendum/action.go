package addendum

import "lightloom/openflow"

// Adaptation is how packets are put into a circuit.
type Adaptation uint16

// The adaptations.
const (
	AdaptNone Adaptation = 1 << iota
	AdaptPOS
	AdaptGFP
	Adapt10GWAN
)

// CircuitAction is CKT_OUTPUT, which puts packets into a circuit, or CKT_INPUT, which takes them out.
// In a flow-mod that sends packets to a VCG, only Port is set.
type CircuitAction struct {
	Input       bool
	Adaptation  Adaptation
	Port        uint16
	Wavelengths Wavelengths
	// Signal and Start mean nothing in a [CFlowMod] that gives the timeslots itself.
	Signal Signal
	Start  uint16
	LCAS   bool
}

const (
	typeCircuitOutput = 0xfffd
	typeCircuitInput  = 0xfffe
)

// Encode returns the action to put in a flow-mod, a packet-out or a [CFlowMod].
func (a CircuitAction) Encode() openflow.Action {
	number, lcas := uint16(typeCircuitOutput), uint16(0)
	if a.Input {
		number = typeCircuitInput
	}
	if a.LCAS {
		lcas = 1
	}
	var w writer
	w.u16(uint16(a.Adaptation))
	w.u16(a.Port)
	w.u64(uint64(a.Wavelengths))
	w.u32(uint32(a.Signal))
	w.u16(a.Start)
	w.u16(lcas)
	return openflow.UnknownAction{Version: openflow.Version10, Number: number, Body: w.buf}
}

// DecodeAction reads a CKT_OUTPUT or a CKT_INPUT. For any other action, it returns nil and no error.
func DecodeAction(action openflow.Action) (*CircuitAction, error) {
	raw, ok := action.(openflow.UnknownAction)
	if !ok || raw.Version != openflow.Version10 || raw.Number != typeCircuitOutput && raw.Number != typeCircuitInput {
		return nil, nil
	}
	r := reader{subject: "a circuit action", rest: raw.Body}
	if length := 4 + len(raw.Body); length != 24 {
		r.fail(openflow.ErrBadActionLength, "has %d bytes instead of 24", length)
		return nil, r.err
	}
	return &CircuitAction{
		Input: raw.Number == typeCircuitInput, Adaptation: Adaptation(r.u16()), Port: r.u16(),
		Wavelengths: Wavelengths(r.u64()), Signal: Signal(r.u32()), Start: r.u16(), LCAS: r.u16() != 0,
	}, nil
}
