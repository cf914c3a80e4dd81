package controller

import (
	"context"
	"net/netip"

	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/packet"
	"lightloom/topology"
)

// observer is the controller as the engine and the fabric see it. It passes their news on to the offices.
type observer struct{ *Controller }

func (o observer) ServiceResumed(s *service) {
	o.uni.Resume(s)
	o.incidents.ServiceResumed(s)
	o.mender.Notice(s)
	o.follow(s)
}

func (o observer) ServiceChanged(s *service) {
	o.incidents.ServiceChanged(s)
	o.mender.Notice(s)
	o.follow(s)
	o.tell(s)
	if o.registrar.Dismiss(s); s.Bundle != nil {
		o.tellSoon(s.Bundle)
	}
}

func (o observer) ServiceDoomed(s *service) { o.follow(s) }

// follow tells those who watch services of any kind, and then the service's own.
func (o observer) follow(s *service) {
	o.registrar.Follow(s)
	o.proxies.Follow(s)
	o.networks.Follow(s)
	if follow := o.mannerFor(s).follow; follow != nil {
		follow(s)
	}
}

func (o observer) Detour(s *service) (provision.Change, bool) {
	if detour := o.mannerFor(s).detour; detour != nil {
		return detour(s)
	}
	return provision.Change{}, false
}

func (o observer) Drained(member *service) bool {
	drained := o.mannerFor(member).drained
	return drained == nil || drained(member)
}

func (o observer) Permit(caller tenancy.Caller, s, replaces *service) error {
	return o.registrar.Permit(caller, s, replaces)
}

func (o observer) BeforePlanning() { o.mender.GoFirst() }

func (o observer) Stepped(s *service, step provision.Step, detail string) {
	o.incidents.Stepped(s, step, detail)
}

func (o observer) NodeChanged(n *fleet.Node) {
	o.incidents.NodeChanged(n)
	o.mender.NetworkChanged()
	o.proxies.NodeChanged(n.Index)
	o.publish(Event{Type: "node", Node: new(o.survey.Node(n))})
}

func (o observer) LinkChanged(link topology.LinkIndex) {
	o.incidents.LinkChanged(link)
	o.mender.NetworkChanged()
	o.proxies.NodeChanged(o.network.Links[link].A.Node)
	o.proxies.NodeChanged(o.network.Links[link].B.Node)
	o.line.peers.Stir()
	o.publish(Event{Type: "link", Link: new(o.survey.Link(link))})
	for _, s := range o.incidents.SlicesOn(&o.network.Links[link]) {
		if s.Wanted() {
			o.tellSoon(s) // Its troubles follow its links.
		}
	}
}

// The rest is for the fabric, which is made before the offices, and calls without the engine's lock.

func (o observer) build(ctx context.Context, demand fabric.Demand) error {
	return o.bundles.Build(ctx, demand)
}
func (o observer) recall(mac topology.MAC) netip.Addr { return o.survey.Recall(mac) }

func (o observer) fabricChanged(event packet.Event) {
	if lost, is := event.(packet.LinkDown); is {
		o.incidents.AdjacencyLost(lost.Link)
	}
	o.networks.Observe(event)
	switch event := event.(type) {
	case packet.HostSeen:
		o.hostChanged(event.Host, "located")
	case packet.HostLost:
		o.hostChanged(event.Host, "lost")
	case packet.LinkUp:
		o.adjacencyChanged(event.Link, "up")
	case packet.LinkDown:
		o.adjacencyChanged(event.Link, "down")
	}
}

func (o observer) hostChanged(host packet.Host, state string) {
	o.survey.HostsChanged()
	o.publish(Event{Type: "host", Host: new(o.survey.HostView(host, state))})
}

func (o observer) adjacencyChanged(link packet.Link, state string) {
	o.line.peers.Stir()
	o.publish(Event{Type: "adjacency", Adjacency: new(o.survey.Adjacency(link, state))})
}
