package overlay

import (
	"context"

	"lightloom/controller/internal/device"
	"lightloom/gmpls-uni/uniconn"
	"lightloom/topology"
)

//go:fix inline
func (c *Client) Connect(ctx context.Context, conn *uniconn.Conn, node topology.NodeIndex) (device.Device, error) {
	return c.Over(conn).Dial(ctx, node)
}
