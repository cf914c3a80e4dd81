package ofdriver

import (
	"slices"

	"lightloom/controller/internal/converge"
	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/packet"
	"lightloom/topology"
)

const vlanTag = 0x8100

// packetFlows writes packet flows in table 0, without timeouts.
type packetFlows struct {
	version openflow.Version
	hasVCGs bool
}

func (packetFlows) holds(rule converge.Rule) bool {
	switch rule.(type) {
	case packet.Flow, packet.Opaque:
		return true
	}
	return false
}

func (p packetFlows) addition(rule converge.Rule) *openflow.FlowMod {
	flow := rule.(packet.Flow)
	actions := p.rewrites(&flow)
	for port := range flow.Actions.Output.All() {
		actions = append(actions, p.output(port))
	}
	mod := &openflow.FlowMod{Priority: openflow.Priority(flow.Priority), Match: ofmatch.Of(&flow.Match)}
	if len(actions) > 0 {
		mod.Instructions = []openflow.Instruction{openflow.ApplyActions(actions)}
	}
	return mod
}

// rewrites returns the actions that come before the outputs.
func (p packetFlows) rewrites(flow *packet.Flow) (actions []openflow.Action) {
	set := func(present bool, field openflow.Field) {
		if present {
			actions = append(actions, openflow.SetField{Field: field})
		}
	}
	a := &flow.Actions
	switch {
	case a.SetVLAN == packet.Untagged:
		actions = append(actions, openflow.PopVLAN{})
	case a.SetVLAN != 0 && p.version == openflow.Version13 && flow.Match.VLAN == packet.Untagged:
		actions = append(actions, openflow.PushVLAN{EthType: vlanTag})
	}
	set(a.SetVLAN != 0 && a.SetVLAN != packet.Untagged, openflow.VLANID.Is(uint16(a.SetVLAN.Bits())))
	set(a.SetSource != topology.MAC{}, openflow.EthSrc.Is(openflow.MAC(a.SetSource)))
	set(a.SetDestination != topology.MAC{}, openflow.EthDst.Is(openflow.MAC(a.SetDestination)))
	set(a.SetDSCP != 0, openflow.IPDSCP.Is(a.SetDSCP.Value()))
	if a.DecrementTTL {
		actions = append(actions, openflow.DecrementTTL{})
	}
	return actions
}

func isVCG(port topology.PortNumber) bool {
	return port >= topology.FirstVCGPort && port <= topology.LastVCGPort
}

func (p packetFlows) output(port topology.PortNumber) openflow.Action {
	switch {
	case p.hasVCGs && isVCG(port):
		return addendum.CircuitAction{Port: uint16(port)}.Encode()
	case port == packet.ToController:
		return openflow.Output{Port: openflow.PortController, MaxLength: openflow.WholePacket}
	}
	return openflow.Output{Port: openflow.PortNumber(port)}
}

// outputPort undoes output. It returns zero for an action that is anything else.
func (p packetFlows) outputPort(action openflow.Action) topology.PortNumber {
	if toCircuit, _ := addendum.DecodeAction(action); toCircuit != nil {
		if port := topology.PortNumber(toCircuit.Port); p.hasVCGs && !toCircuit.Input && isVCG(port) {
			return port
		}
	}
	output, _ := action.(openflow.Output)
	port := topology.PortNumber(output.Port)
	if port <= topology.MaxPortNumber || port == packet.ToIngress ||
		port == packet.ToController && output.MaxLength == openflow.WholePacket {
		return port
	}
	return 0
}

func (p packetFlows) decode(stats *openflow.FlowStats) []converge.Rule {
	match, narrower := ofmatch.Widen(stats.Match)
	flow := packet.Flow{Priority: packet.Priority(stats.Priority), Match: match}
	inLaterTable := stats.Table != 0 && p.version != openflow.Version10 // In 1.0, the switch chooses the table.
	if narrower || inLaterTable || stats.IdleTimeout != 0 || stats.HardTimeout != 0 ||
		!p.decodeInstructions(&flow, stats.Instructions) {
		return []converge.Rule{opaque(stats)}
	}
	return []converge.Rule{flow}
}

// decodeInstructions fills in the flow's actions, and reports whether they say all.
func (p packetFlows) decodeInstructions(flow *packet.Flow, instructions []openflow.Instruction) bool {
	if len(instructions) == 0 {
		return true
	}
	actions, isApplied := instructions[0].(openflow.ApplyActions)
	if !isApplied || len(instructions) > 1 {
		return false
	}
	rewrites := actions
	for len(rewrites) > 0 && p.outputPort(rewrites[len(rewrites)-1]) != 0 {
		rewrites = rewrites[:len(rewrites)-1]
	}
	var ports []topology.PortNumber
	for _, action := range actions[len(rewrites):] {
		ports = append(ports, p.outputPort(action))
	}
	flow.Actions.Output = packet.PortsOf(ports...)
	for _, action := range rewrites {
		decodeRewrite(&flow.Actions, action)
	}
	ours := p.rewrites(flow)
	isMissing := func(action openflow.Action) bool { return !slices.Contains(rewrites, action) }
	return len(ours) == len(rewrites) && !slices.ContainsFunc(ours, isMissing)
}

func decodeRewrite(a *packet.Actions, action openflow.Action) {
	switch action := action.(type) {
	case openflow.PopVLAN:
		a.SetVLAN = packet.Untagged
	case openflow.DecrementTTL:
		a.DecrementTTL = true
	case openflow.SetField:
		if vlan, is := openflow.VLANID.Of(action.Field); is {
			a.SetVLAN = packet.VLANOf(uint64(vlan))
		}
		if address, is := openflow.EthSrc.Of(action.Field); is {
			a.SetSource = topology.MAC(address)
		}
		if address, is := openflow.EthDst.Of(action.Field); is {
			a.SetDestination = topology.MAC(address)
		}
		if value, is := openflow.IPDSCP.Of(action.Field); is {
			a.SetDSCP = packet.CodePoint(value)
		}
	}
}
