// Package sublet runs the proxies of the slices that have a controller, and makes services of what those ask for.
// It knows nothing of OpenFlow.
package sublet

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/provision"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

// maxPorts10 is how many circuit ports a features reply can count.
const maxPorts10 = 255

// Terms are those of a slice.
type Terms interface{ Proxy() opticalvisor.Settings }

// Check says, naming the field, why a slice with some usable claims cannot have such a proxy.
func Check(network *topology.Network, usable []circuit.Claim, settings opticalvisor.Settings) error {
	if err := settings.Check(); err != nil || settings.Controller == "" && settings.OpenFlow == "" {
		return err
	}
	_, err := shownNodes(network, usable, settings)
	return err
}

// shownNodes returns the nodes of a share as its controller sees them, by their places in the real network.
func shownNodes(
	network *topology.Network, usable []circuit.Claim, settings opticalvisor.Settings,
) (map[topology.NodeIndex]topology.Node, error) {
	if len(usable) == 0 {
		return nil, nil
	}
	shown, err := opticalvisor.Topology(network, usable, settings.OpenFlow)
	if errors.Is(err, opticalvisor.ErrDomain) {
		return nil, fmt.Errorf("controller: the lease can have none: %w", err)
	} else if err != nil {
		return nil, fmt.Errorf("openflow: the slice cannot be shown in this dialect: %w", err)
	}
	nodes := make(map[topology.NodeIndex]topology.Node, len(shown.Nodes))
	for _, node := range shown.Nodes {
		index, err := network.FindNode(node.Name)
		if err != nil {
			return nil, err
		}
		if ports := len(node.Degrees) + len(node.Cables) + len(node.AddDrop); node.SpeaksAddendum() && ports > maxPorts10 {
			return nil, fmt.Errorf("openflow: a switch on %s can list %d ports, and the slice has %d at %s",
				node.OpenFlow, maxPorts10, ports, node.Name)
		}
		nodes[index] = node
	}
	return nodes, nil
}

// Switch is how the connection of one of a slice's switches stands.
type Switch struct {
	Node      string `json:"node"`
	Connected bool   `json:"connected"`
}

// Proxies has those of all slices.
type Proxies struct {
	desk    *desk.Desk
	callers sync.WaitGroup

	// The engine's lock guards the rest. life is nil until Run is called.
	life    context.Context
	tenants map[*provision.Service]*tenant
}

// New returns proxies that dial nobody before [Proxies.Run].
func New(d *desk.Desk) *Proxies { return &Proxies{desk: d, tenants: map[*provision.Service]*tenant{}} }

// Run works until ctx ends.
func (p *Proxies) Run(ctx context.Context) {
	p.setLife(ctx)
	<-ctx.Done()
	p.setLife(ctx) // Nothing is started after this.
	p.callers.Wait()
}

func (p *Proxies) setLife(life context.Context) {
	p.desk.Engine.Lock()
	defer p.desk.Engine.Unlock()
	p.life = life
	for _, t := range p.tenants {
		for _, b := range t.branches {
			p.tend(b)
		}
	}
}

// Follow is told of every service that is resumed or has changed, with the engine's lock.
func (p *Proxies) Follow(s *provision.Service) {
	if terms, is := s.Terms.(Terms); is {
		p.followSlice(s, terms.Proxy())
	} else if t := p.tenants[s.Slice]; t != nil {
		// A service that has moved no longer says where it was.
		for index, b := range t.branches {
			if s.Kind != Kind || index == s.Legs[0].Node {
				b.face.Changed()
			}
		}
	}
}

func (p *Proxies) followSlice(slice *provision.Service, settings opticalvisor.Settings) {
	t, isUp := p.tenants[slice], settings.Controller != "" && slice.Wanted()
	if t == nil && isUp {
		t = newTenant(p.desk, slice)
		p.tenants[slice] = t
	} else if t == nil {
		return
	}
	var shown map[topology.NodeIndex]topology.Node
	if isUp {
		var err error
		if shown, err = shownNodes(p.desk.Engine.Network, slice.Share.Usable, settings); err != nil {
			p.desk.Engine.Log.Add(slog.LevelError, "a slice's switches cannot be shown", "id", slice.ID(), "cause", err)
		}
	}
	t.reshape(settings, shown)
	for _, b := range t.branches {
		p.tend(b)
	}
	if !slice.Wanted() {
		delete(p.tenants, slice)
	}
}

// NodeChanged is told of a node whose ports or connection may have changed, with the engine's lock.
func (p *Proxies) NodeChanged(node topology.NodeIndex) {
	for _, t := range p.tenants {
		if b := t.branches[node]; b != nil {
			p.tend(b)
		}
	}
}

// tend keeps a switch dialling for as long as its real device is there, so that its controller sees that go too.
func (p *Proxies) tend(b *branch) {
	switch isDue := p.life != nil && p.life.Err() == nil && b.inShare && b.node.Connected(); {
	case !isDue:
		b.stop()
	case b.hangUp == nil:
		ctx, hangUp := context.WithCancel(p.life)
		face, earlier, ended := b.face, b.ended, make(chan struct{})
		b.hangUp, b.ended = hangUp, ended
		p.callers.Go(func() {
			defer close(ended)
			if earlier != nil {
				<-earlier // Two connections must not change one node's entries at once.
			}
			face.Run(ctx)
		})
	default:
		b.face.Changed()
	}
}

// Switches needs the engine's lock.
func (p *Proxies) Switches(slice *provision.Service) (switches []Switch) {
	t := p.tenants[slice]
	if t == nil {
		return nil
	}
	for _, index := range slices.Sorted(maps.Keys(t.branches)) {
		if b := t.branches[index]; b.inShare {
			switches = append(switches, Switch{Node: b.node.Name, Connected: b.hangUp != nil && b.face.Connected()})
		}
	}
	return switches
}
