package vnet

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"lightloom/packet"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// grace is how long a switch may be out of reach, as in a restart of it or of the controller, before it is missed.
const grace = 10 * time.Second

func hopOf(link packet.Link) virtual.Hop {
	return virtual.Hop{
		From: virtual.Socket{Switch: link.A.Switch, Port: link.A.Number},
		To:   virtual.Socket{Switch: link.B.Switch, Port: link.B.Number},
	}
}

func nodeOf(physical *topology.Network, id topology.DatapathID) *topology.Node {
	if i := slices.IndexFunc(physical.Nodes, func(n topology.Node) bool { return n.Datapath == id }); i >= 0 {
		return &physical.Nodes[i]
	}
	return nil
}

// cableAt returns the link of the topology that ends at a port, or nil.
func cableAt(physical *topology.Network, at virtual.Socket) *topology.Link {
	if node := nodeOf(physical, at.Switch); node != nil {
		if cable, has := node.Cable(at.Port); has {
			return &physical.Links[cable.Link]
		}
	}
	return nil
}

// Observe hears from the packet layer, and does not wait.
func (o *Office) Observe(event packet.Event) {
	down, isDown := event.(packet.LinkDown)
	up, isUp := event.(packet.LinkUp)
	if !isDown && !isUp {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	hop := hopOf(cmp.Or(down.Link, up.Link))
	for _, way := range [2]virtual.Hop{hop, hop.Reverse()} {
		if delete(o.lost, way); isDown {
			o.lost[way] = true
		}
	}
	o.stirred.Ring()
}

// cables returns those that work, and that are kept for no class.
func (o *Office) cables() (cables []virtual.Hop) {
	o.e.Fabric.Look(func(view packet.View) {
		for _, link := range view.Links() {
			if link.Class == "" {
				cables = append(cables, hopOf(link))
			}
		}
	})
	return cables
}

// outlook is what is known at one moment of the cables and the switches. A hop that has not been heard of is taken to
// work.
type outlook struct {
	lost  map[virtual.Hop]bool
	peers map[virtual.Socket]virtual.Socket
	// away has the switches that no translator has had for longer than their grace.
	away   map[topology.DatapathID]bool
	isDown func(virtual.Socket) bool
}

func (o *Office) outlook() *outlook {
	l := &outlook{
		peers: map[virtual.Socket]virtual.Socket{}, away: map[topology.DatapathID]bool{},
		isDown: o.flowspace.Visor().Translator().IsDown,
	}
	o.e.Fabric.Look(func(view packet.View) {
		for _, link := range view.Links() {
			hop := hopOf(link)
			l.peers[hop.From], l.peers[hop.To] = hop.To, hop.From
		}
	})
	o.mu.Lock()
	defer o.mu.Unlock()
	l.lost = maps.Clone(o.lost)
	for id, since := range o.missed {
		l.away[id] = time.Since(since) >= grace
	}
	return l
}

// isDark is all that can be said of a link's own lightpath, which the packet layer does not see.
func (l *outlook) isDark(hop virtual.Hop) bool { return l.isDown(hop.From) || l.isDown(hop.To) }

// isBroken reports whether a cable is known not to work.
func (l *outlook) isBroken(hop virtual.Hop) bool {
	isElsewhere := func(h virtual.Hop) bool { return cmp.Or(l.peers[h.From], h.To) != h.To }
	return l.lost[hop] || isElsewhere(hop) || isElsewhere(hop.Reverse()) || l.isDark(hop)
}

// isDoubtful is also true at a switch that is away. That may still forward, so its ways are left, but not shut.
func (l *outlook) isDoubtful(hop virtual.Hop) bool {
	return l.away[hop.From.Switch] || l.away[hop.To.Switch] || l.isBroken(hop)
}

// noteMissed begins the grace of each switch that the networks need and no translator has.
func (o *Office) noteMissed(networks []*virtual.Network, reports map[topology.DatapathID]virtual.Report) {
	o.mu.Lock()
	defer o.mu.Unlock()
	was, now := o.missed, time.Now()
	o.missed = map[topology.DatapathID]time.Time{}
	for _, n := range networks {
		for id := range n.Physical() {
			if !reports[id].Ready {
				o.missed[id] = cmp.Or(was[id], now)
			}
		}
	}
	if slices.Contains(slices.Collect(maps.Values(o.missed)), now) {
		time.AfterFunc(grace, o.stirred.Ring)
	}
}
