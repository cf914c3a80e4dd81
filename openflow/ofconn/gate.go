package ofconn

import (
	"context"

	"lightloom/openflow"
)

// Gate holds back a controller that is not sure that it is in charge. It is asked just before each write to the
// transport. change says that a message in it may alter what the switch does with traffic; a gate that lets changes
// through must let all through.
type Gate interface {
	Permits(change bool) bool
	// Await returns once Permits would report true. An error ends the connection.
	Await(ctx context.Context, change bool) error
}

// Guard puts a gate before all that is written from now on. What comes after a message that waits, waits too.
func (c *Conn) Guard(gate Gate) { c.gate.Store(&gate) }

func (c *Conn) mayWrite(messages []byte) bool {
	gate := c.gate.Load()
	return gate == nil || (*gate).Permits(true) || !hasChange(messages) && (*gate).Permits(false)
}

func (c *Conn) awaitGate(messages []byte) error {
	if c.mayWrite(messages) {
		return nil
	}
	return (*c.gate.Load()).Await(c.life, hasChange(messages))
}

// hasChange takes an extension's message for one.
func hasChange(messages []byte) bool {
	for len(messages) > 0 {
		header, err := openflow.DecodeHeader(messages)
		if err != nil {
			return true
		}
		switch header.Type {
		case openflow.TypeFlowMod, openflow.TypeGroupMod, openflow.TypeMeterMod, openflow.TypePortMod,
			openflow.TypeTableMod, openflow.TypeExperimenter, openflow.TypeUnknown:
			return true
		}
		messages = messages[min(header.Length, len(messages)):]
	}
	return false
}
