package ofconn

import (
	"context"
	"errors"

	"lightloom/openflow"
)

// Identify asks a switch that has just been greeted for its datapath id, within [Config.HandshakeTimeout]. It leaves
// the connection to another reader. What else the switch sends meanwhile is lost.
func (c *Conn) Identify(ctx context.Context) (id openflow.DatapathID, err error) {
	ctx, cancel := context.WithTimeout(ctx, c.config.HandshakeTimeout)
	defer cancel()
	if err := c.Send(ctx, &openflow.FeaturesRequest{}); err != nil {
		return 0, err
	}
	err = c.Serve(ctx, func(in Incoming) {
		if features, is := in.Message.(*openflow.FeaturesReply); is {
			id = features.DatapathID
			c.Yield()
		}
	})
	if errors.Is(err, ErrYielded) {
		err = nil
	}
	return id, err
}
