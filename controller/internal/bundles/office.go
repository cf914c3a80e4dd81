// Package bundles has the kinds of service that are made of others: packet links, VCGs and TDM links. Their members are
// lightpaths or signals of a VCG, which come and go without touching one another. It plans them, keeps them at the size
// that their load asks for, builds those that traffic demands, and tells the layer above.
package bundles

import (
	"cmp"
	"time"

	"lightloom/controller/internal/classes"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
	"lightloom/topology"
)

type service = provision.Service

// Config is what an office starts with.
type Config struct {
	// PollInterval is how often the load of packet links is read, and IdleTimeout how long one that traffic asked for may
	// carry nothing, unless its class says. Zero means 1 s and 1 min.
	PollInterval, IdleTimeout time.Duration
	// Decided hears of each change of size that the office makes by itself, and Stirred of any change to a packet link.
	// They are called with the lock.
	Decided func(BandwidthDecision)
	Stirred func()
}

// Office has the bundles of one desk. Its methods that take a context take the engine's lock themselves, and the others
// need it unless they say otherwise.
type Office struct {
	desk       *desk.Desk
	engine     *provision.Engine
	network    *topology.Network
	lightpaths *lightpaths.Office
	classes    *classes.Office
	mender     *recovery.Mender
	config     Config
	watches    map[*service]*watch
}

// New comes before the engine resumes its services.
func New(d *desk.Desk, l *lightpaths.Office, c *classes.Office, m *recovery.Mender, config Config) *Office {
	config.PollInterval = cmp.Or(config.PollInterval, time.Second)
	config.IdleTimeout = cmp.Or(config.IdleTimeout, time.Minute)
	return &Office{
		desk: d, engine: d.Engine, network: d.Engine.Network, lightpaths: l, classes: c, mender: m, config: config,
		watches: map[*service]*watch{},
	}
}

// Follow passes on to the layer above how a bundle stands, after a change to it or to a member.
func (o *Office) Follow(changed *provision.Service) {
	s := cmp.Or(changed.Bundle, changed)
	switch w := o.watches[s]; {
	case s.State().Finished():
		delete(o.watches, s)
	case w == nil:
		o.watches[s] = newWatch()
	case changed.State() == ledger.Failed:
		w.stall(o.engine.Reason(changed))
	}
	switch s.Kind {
	case PacketLinkKind:
		o.followPacketLink(s)
	case TDMLinkKind:
		o.followTDMLink(s)
	}
}
