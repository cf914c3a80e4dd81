// Package driver has become the packages device and ofdriver.
package driver

import (
	"context"
	"net"

	"lightloom/controller/internal/device"
	"lightloom/controller/internal/driver/ofdriver"
	"lightloom/topology"
)

//go:fix inline
type (
	Device   = device.Device
	Identity = device.Identity
	Sliced   = device.Sliced
	Lasting  = ofdriver.Switch
	Lobby    = ofdriver.Lobby
)

var ErrGarbage, ErrNoAnswer, ErrStalled = device.ErrGarbage, device.ErrNoAnswer, device.ErrStalled

//go:fix inline
func Connect(ctx context.Context, c net.Conn, find func(topology.DatapathID) *topology.Node) (ofdriver.Switch, error) {
	return ofdriver.Connect(ctx, c, find)
}
