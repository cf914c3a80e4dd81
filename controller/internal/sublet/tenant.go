package sublet

import (
	"context"
	"log/slog"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/provision"
	"lightloom/internal/opticalvisor/proxy"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

// commitsAtOnce is how many changes one slice's controller may have under way. It keeps the ledger's queue for others.
const commitsAtOnce = 256

// tenant is a slice that has, or has had, a controller. The engine's lock guards it.
type tenant struct {
	desk  *desk.Desk
	slice *provision.Service
	// commits has an element for each change that is under way.
	commits chan struct{}

	settings opticalvisor.Settings
	proxy    *proxy.Proxy
	branches map[topology.NodeIndex]*branch
}

func newTenant(d *desk.Desk, slice *provision.Service) *tenant {
	return &tenant{
		desk: d, slice: slice, commits: make(chan struct{}, commitsAtOnce), branches: map[topology.NodeIndex]*branch{},
	}
}

// branch is a tenant's part of one node. It is a [proxy.Node].
type branch struct {
	*tenant
	node *fleet.Node

	inShare bool
	naming  naming
	face    *proxy.Switch
	// hangUp is nil unless the switch is running. ended is closed once its last run is over.
	hangUp context.CancelFunc
	ended  chan struct{}
}

// naming is what must not change during a connection.
type naming struct {
	dialect      topology.OpenFlowVersion
	grid, origin topology.Frequency
}

// reshape gives the tenant a switch for each node that it is shown. It stops those that it replaces.
func (t *tenant) reshape(settings opticalvisor.Settings, shown map[topology.NodeIndex]topology.Node) {
	e, id := t.desk.Engine, t.slice.ID()
	moved := settings.Controller != t.settings.Controller
	if t.settings = settings; moved {
		t.proxy = proxy.New(e.Network, settings, func(err error) {
			e.Log.Add(slog.LevelWarn, "a slice's switches have no connection to its controller, and keep dialling",
				"id", id, "controller", settings.Controller, "error", err)
		})
	}
	t.proxy.SetRate(settings)
	for index, b := range t.branches {
		if _, stays := shown[index]; !stays {
			b.inShare = false
		}
	}
	for index, node := range shown {
		if t.branches[index] == nil {
			t.branches[index] = &branch{tenant: t, node: e.Nodes[index]}
		}
		b, names := t.branches[index], naming{node.OpenFlow, node.Grid, node.Origin}
		if moved || !b.inShare || names != b.naming {
			b.stop()
			b.inShare, b.naming, b.face = true, names, t.proxy.NewSwitch(index, node, b)
		}
	}
}

func (b *branch) stop() {
	if b.hangUp != nil {
		b.hangUp()
		b.hangUp = nil
	}
}
