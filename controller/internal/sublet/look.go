package sublet

import (
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/provision"
	"lightloom/internal/opticalvisor/proxy"
	"lightloom/topology"
)

// Look implements [proxy.Node].
func (b *branch) Look() (view proxy.View) {
	e := b.desk.Engine
	e.Lock()
	defer e.Unlock()
	var share []circuit.Claim
	for _, claim := range b.slice.Share.Usable {
		if claim.Port.Node == b.node.Index {
			share = append(share, claim)
		}
	}
	for _, claim := range circuit.Join(share) {
		if len(view.Ports) == 0 || view.Ports[len(view.Ports)-1].Number != claim.Port.Port {
			view.Ports = append(view.Ports, proxy.Port{
				Number: claim.Port.Port, Up: b.isUp(claim.Port), Free: e.Space(b.slice).Gaps(claim.Port),
			})
		}
		port := &view.Ports[len(view.Ports)-1]
		port.Share = append(port.Share, claim.Slot)
	}
	for _, s := range b.services() {
		if isOwn(s) {
			view.Entries = append(view.Entries, entriesOf(s)...)
			continue
		}
		for _, leg := range slices.Concat(s.Legs, s.Standby) {
			if leg.Node == b.node.Index && s.Kind != Kind {
				view.Others = append(view.Others, leg.CrossConnect)
			}
		}
	}
	return view
}

func (b *branch) isUp(port topology.End) bool {
	occupancy := b.desk.Engine.Occupancy
	link, isLinked := b.node.LinkAt(port.Port)
	return !occupancy.PortDown(port) && (!isLinked || !occupancy.LinkDown(link))
}

// services returns those within the slice that have an entry on the node, oldest first.
func (b *branch) services() []*provision.Service {
	return slices.DeleteFunc(b.desk.Engine.ServicesAt(b.node), func(s *provision.Service) bool {
		return s.Slice != b.slice
	})
}

// isOwn reports whether a service is one of the controller's that is to stay.
func isOwn(s *provision.Service) bool { return s.Kind == Kind && !s.Leaving() }
