package testbeds_test

import "lightloom/openflow"

func flex(n int16, m uint16) openflow.OChSignal {
	return openflow.OChSignal{Grid: openflow.GridFlexible, Spacing: openflow.Spacing6_25GHz, N: n, M: m}
}

func dwdm(spacing openflow.Spacing, n int16, m uint16) openflow.OChSignal {
	return openflow.OChSignal{Grid: openflow.GridDWDM, Spacing: spacing, N: n, M: m}
}

// Two neighbouring channels of 50 GHz. Red is at 193.1 THz, which Fixed calls channel 28.
var (
	red, blue = flex(0, 4), flex(8, 4)
	fixedRed  = dwdm(openflow.Spacing50GHz, 28, 4)
)

// edit makes a flow-mod differ from the usual one.
type edit func(*openflow.FlowMod)

// connect is the flow-mod for one direction of a cross-connect.
func connect(in, out openflow.PortNumber, signal openflow.OChSignal, edits ...edit) *openflow.FlowMod {
	mod := &openflow.FlowMod{Priority: 100, Match: openflow.Match{openflow.InPort.Is(in)}}
	if in != tunable && in != untunable {
		signalType := openflow.FixedGrid
		if signal.Grid == openflow.GridFlexible {
			signalType = openflow.FlexibleGrid
		}
		mod.Match = append(mod.Match, openflow.OChSigID.Is(signal), openflow.OChSigType.Is(signalType))
	}
	doing(tune(signal), openflow.Output{Port: out})(mod)
	for _, edit := range edits {
		edit(mod)
	}
	return mod
}

func bothWays(a, b openflow.PortNumber, signal openflow.OChSignal, edits ...edit) []openflow.Message {
	return []openflow.Message{connect(a, b, signal, edits...), connect(b, a, signal, edits...)}
}

func tune(signal openflow.OChSignal) openflow.Action {
	return openflow.SetField{Field: openflow.OChSigID.Is(signal)}
}

func doing(actions ...openflow.Action) edit { return instructed(openflow.ApplyActions(actions)) }

func instructed(instructions ...openflow.Instruction) edit {
	return func(m *openflow.FlowMod) { m.Instructions = instructions }
}

func matching(fields ...openflow.Field) edit { return func(m *openflow.FlowMod) { m.Match = fields } }
func cookie(c openflow.Cookie) edit          { return func(m *openflow.FlowMod) { m.Cookie = c } }
func priority(p openflow.Priority) edit      { return func(m *openflow.FlowMod) { m.Priority = p } }
func flags(f openflow.FlowFlags) edit        { return func(m *openflow.FlowMod) { m.Flags = f } }
func deleted(m *openflow.FlowMod)            { m.Command, m.Instructions = openflow.FlowDeleteStrict, nil }

// installed is how the entries of some flow-mods read back.
func installed(mods ...*openflow.FlowMod) (flows []openflow.FlowStats) {
	for _, m := range mods {
		flows = append(flows, openflow.FlowStats{
			Priority: m.Priority, Match: m.Match, Instructions: m.Instructions, Cookie: m.Cookie, Flags: m.Flags,
		})
	}
	return flows
}

// lightRed sets up a whole path from West to Fixed.
func (r rig) lightRed() (atWest, atHub, atFixed *device) {
	atWest, atHub, atFixed = r.accept(west), r.accept(hub), r.accept(fixed)
	atWest.write(bothWays(mux, toEast, red)...)
	atHub.write(bothWays(toWest, toEast, red)...)
	atFixed.write(bothWays(toWest, mux, fixedRed)...)
	return atWest, atHub, atFixed
}

func (r rig) isLit() bool {
	lights := r.Light()
	return len(lights) == 1 && lights[0].Lit
}
