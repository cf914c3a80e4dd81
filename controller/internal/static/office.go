// Package static has the kinds of service whose entries a user spells out, and no planner finds: cross-connects and
// flows. It also adopts the entries that others have written.
package static

import (
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/provision"
	"lightloom/topology"
)

type service = provision.Service

// Office has the static entries of one desk. Its methods that take a context take the engine's lock themselves.
type Office struct {
	desk       *desk.Desk
	engine     *provision.Engine
	network    *topology.Network
	lightpaths *lightpaths.Office
}

// New returns an office that keeps no state of its own.
func New(d *desk.Desk, l *lightpaths.Office) *Office {
	return &Office{desk: d, engine: d.Engine, network: d.Engine.Network, lightpaths: l}
}
