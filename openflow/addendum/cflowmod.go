package addendum

import "lightloom/openflow"

// Command is what a [CFlowMod] does.
type Command uint16

// The commands.
const (
	Add Command = iota
	Modify
	ModifyStrict
	Delete
	DeleteStrict
	Drop Command = 0xffff // ends a circuit at a packet interface
)

func (c Command) isKnown() bool { return c <= DeleteStrict || c == Drop }

// CFlowMod adds, changes or deletes circuits.
type CFlowMod struct {
	Command     Command
	HardTimeout openflow.Seconds
	Connects    []Connect         // all with the same kinds of end; peers are known to send only one
	Actions     []openflow.Action // see [CircuitAction]
}

// Encode returns the message to send.
func (m *CFlowMod) Encode(n Numbering) (*openflow.Unknown, error) {
	var w writer
	if !m.Command.isKnown() {
		w.cannot("there is no command %d", m.Command)
	}
	w.u16(uint16(m.Command))
	w.u16(uint16(m.HardTimeout))
	w.pad(4)
	w.connects(m.Connects)
	w.actions(m.Actions)
	return typeCFlowMod.message(n, &w)
}

// DecodeCFlowMod reads a CFLOW_MOD. For any other message, it returns nil and no error.
func DecodeCFlowMod(m openflow.Message) (*CFlowMod, error) {
	body, ok := typeCFlowMod.body(m)
	if !ok {
		return nil, nil
	}
	r := reader{subject: "CFLOW_MOD", rest: body}
	mod := &CFlowMod{Command: Command(r.u16()), HardTimeout: openflow.Seconds(r.u16())}
	if !mod.Command.isKnown() {
		r.fail(openflow.ErrBadCommand, "has the unknown command %d", mod.Command)
	}
	r.skip(4)
	mod.Connects, mod.Actions = r.connects(), r.actions()
	if r.err != nil {
		return nil, r.err
	}
	return mod, nil
}

func (w *writer) actions(actions []openflow.Action) {
	w.adopt(openflow.AppendActions(w.buf, openflow.Version10, actions))
}

// actions reads all that is left.
func (r *reader) actions() []openflow.Action {
	actions, err := openflow.DecodeActions(r.take(len(r.rest)), openflow.Version10)
	r.adopt(err)
	return actions
}
