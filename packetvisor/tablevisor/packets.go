package tablevisor

import (
	"cmp"
	"fmt"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
)

var errBuffer = fmt.Errorf("a pipeline has no buffers (%w)", openflow.ErrBufferUnknown)

// packetIn shows the controller a frame as the rule's table had it, without the word.
func (m *member) packetIn(in *openflow.PacketIn) {
	v := m.v
	r := v.numbered[uint32(in.Cookie)]
	if r == nil || in.Cookie != v.cookie(r.serial) {
		m.hearProbe(in)
		return
	}
	ingress, metadata, frame, isWhole := v.chain.carrier.read(in.Data)
	if !isWhole || ingress > len(v.chain.ports) {
		return
	}
	out := &openflow.PacketIn{
		InPort: openflow.PortController, Table: m.Table, Data: frame, TotalLength: uint16(len(frame)),
	}
	if ingress < len(v.chain.ports) {
		out.InPort = v.chain.ports[ingress].Number
	}
	if metadata != 0 {
		out.Context = openflow.Match{openflow.Metadata.Is(metadata)}
	}
	r.Explain(out)
	v.face.Notify(out)
}

// PacketOut has each switch that the frame leaves by carry out the actions, with its own outputs.
func (v front) PacketOut(r *ofproxy.Request, m *openflow.PacketOut) error {
	c, actions, toTables := v.chain, m.Actions, false
	if last := len(actions) - 1; last >= 0 {
		if out, _ := actions[last].(openflow.Output); out.Port == openflow.PortTable {
			actions, toTables = actions[:last], true
		}
	}
	ingress := c.ingressOf(m.InPort)
	if m.InPort == openflow.PortAny {
		ingress = len(c.ports)
	}
	switch {
	case m.Buffer.Set:
		return errBuffer
	case ingress < 0:
		return fmt.Errorf("there is no port %v (%w)", m.InPort, openflow.ErrBadRequestPort)
	case slices.ContainsFunc(actions, isToController):
		return fmt.Errorf("a packet-out reaches the controller only by way of the tables (%w)", openflow.ErrBadOutPort)
	}
	if err := (vetter{c, "the pipeline", anyRule}).vetActions(actions); err != nil {
		return err
	}
	outs := make([]*openflow.PacketOut, len(v.members))
	for i, member := range v.members {
		own, sends := c.partOf(member.stage, actions, ingress)
		if toTables && i == 1 {
			own, sends = append(own, c.entering(member.stage, ingress)...), true
		}
		if sends && !member.isInStep {
			return fmt.Errorf("%s is away (%w)", member.Name, openflow.ErrBadOutPort)
		} else if sends {
			outs[i] = &openflow.PacketOut{InPort: openflow.PortController, Data: m.Data, Actions: own}
		}
	}
	var refusal error
	for i, out := range outs {
		if out != nil {
			refusal = cmp.Or(refusal, v.members[i].busyLane().Pass(out, r))
		}
	}
	return refusal
}

func isToController(a openflow.Action) bool {
	out, _ := a.(openflow.Output)
	return out.Port == openflow.PortController
}

// partOf returns the actions of a packet-out for one switch, and whether they have any output.
func (c *Chain) partOf(s *stage, actions []openflow.Action, ingress int) (own []openflow.Action, sends bool) {
	for _, action := range actions {
		out, outputs := action.(openflow.Output)
		if !outputs {
			own = append(own, action)
			continue
		}
		for _, exit := range c.exitsOf(out.Port) {
			for _, port := range c.portsOf(exit, ingress) {
				if port.home == s {
					own, sends = append(own, openflow.Output{Port: port.At.Port}), true
				}
			}
		}
	}
	return own, sends
}
