package vnet

import (
	"cmp"
	"maps"

	"lightloom/packet"
	"lightloom/packetvisor/virtual"
)

func hopOf(link packet.Link) virtual.Hop {
	return virtual.Hop{
		From: virtual.Socket{Switch: link.A.Switch, Port: link.A.Number},
		To:   virtual.Socket{Switch: link.B.Switch, Port: link.B.Number},
	}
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
	o.stir()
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

// breakage returns what tells whether a hop is known not to work. One that has not been heard of is taken to.
func (o *Office) breakage() func(virtual.Hop) bool {
	peers := map[virtual.Socket]virtual.Socket{}
	o.e.Fabric.Look(func(view packet.View) {
		for _, link := range view.Links() {
			hop := hopOf(link)
			peers[hop.From], peers[hop.To] = hop.To, hop.From
		}
	})
	o.mu.Lock()
	defer o.mu.Unlock()
	lost, translator := maps.Clone(o.lost), o.flowspace.Visor().Translator()
	return func(hop virtual.Hop) bool {
		isElsewhere := func(h virtual.Hop) bool { return cmp.Or(peers[h.From], h.To) != h.To }
		return lost[hop] || isElsewhere(hop) || isElsewhere(hop.Reverse()) || translator.IsDown(hop.From) ||
			translator.IsDown(hop.To)
	}
}
