package fabric

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
	"lightloom/topology"
)

// seekInterval is how often a gateway asks its metro for one address (RFC 1122, 2.3.2.1).
const seekInterval = time.Second

// GatewayMAC returns the Ethernet address of every gateway, which is the same in every process.
func GatewayMAC() topology.MAC { return ether.OwnMAC }

// route is an address in a metro's subnet, for which packets have come to a gateway.
type route struct {
	destination
	// sought is when the metro was last asked who has the address.
	sought time.Time
}

// gateways has the switches that have one.
type gateways []*Switch

// edgeOf returns the switch whose gateway's subnet has an address, or nil.
func (g gateways) edgeOf(ip netip.Addr) *Switch {
	if i := slices.IndexFunc(g, func(s *Switch) bool { return s.Gateway.Contains(ip) }); i >= 0 {
		return g[i]
	}
	return nil
}

// mayBeForeign reports whether a prefix has no address that is ours, or nobody's.
func (g gateways) mayBeForeign(prefix netip.Prefix) bool {
	return prefix.Addr().Is4() && !slices.ContainsFunc(martians, prefix.Overlaps) &&
		!slices.ContainsFunc(g, func(s *Switch) bool { return s.Gateway.Overlaps(prefix) })
}

// welcomes reports whether a frame may come in by a border.
func (g gateways) welcomes(headers *packet.Headers) bool {
	return isRouted(headers) && g.edgeOf(headers.SourceIP) == nil
}

// apart reports whether two switches are in metros with different subnets, and so share no broadcasts.
func (f *Fabric) apart(a, b *Switch) bool {
	if len(f.gateways) == 0 {
		return false
	}
	one, other := f.survey.metroOf(a), f.survey.metroOf(b)
	return one != other && one.hasGateway && other.hasGateway
}

// mayClaim keeps the hosts of a switch from the address of a gateway, and from those of other metros.
func (s *Switch) mayClaim(a address) bool {
	edge := s.f.gateways.edgeOf(a.ip)
	return edge == nil || a.vlan != packet.Untagged || (a.ip != edge.Gateway.Addr() && !s.f.apart(s, edge))
}

// hasGateway reports whether an address is that of a gateway which the hosts of a switch can use.
func (s *Switch) hasGateway(a address) bool {
	edge := s.f.gateways.edgeOf(a.ip)
	return edge != nil && a == address{packet.Untagged, edge.Gateway.Addr()} && !s.f.apart(s, edge)
}

// route returns the route to an address, or nil if no host of any metro can have that.
func (f *Fabric) route(ip netip.Addr) *route {
	if r := f.routes[ip]; r != nil {
		return r
	}
	edge := f.gateways.edgeOf(ip)
	if edge == nil || ip == edge.Gateway.Addr() {
		return nil
	}
	r := &route{destination: destination{prefix: alone(ip), edge: edge}}
	if b := f.byIP[address{packet.Untagged, ip}]; b != nil {
		r.mac, r.port = b.host.mac, b.host.port
	}
	f.routes[ip] = r
	return r
}

func (f *Fabric) routeTo(b *binding) *route {
	if b.vlan != packet.Untagged {
		return nil
	}
	return f.routes[b.ip]
}

// aim has the route to an address, if there is one, lead to where its holder now is.
func (f *Fabric) aim(b *binding, now time.Time) {
	if r := f.routeTo(b); r != nil {
		r.mac, r.port = b.host.mac, b.host.port
		f.steerAll(&r.destination, now)
		f.wake.Ring()
	}
}

func (f *Fabric) unroute(b *binding) {
	if r := f.routeTo(b); r != nil {
		r.fell()
		delete(f.routes, b.ip)
	}
}

// seek asks a metro who has an address, at the expense of the switch whose hosts want to know.
func (f *Fabric) seek(r *route, payer *Switch, now time.Time) {
	if now.Sub(r.sought) < seekInterval {
		return
	}
	if r.sought = now; payer.afford(f.attached, now) {
		request := ether.ARP{
			Request: true, SenderMAC: ether.OwnMAC, SenderIP: r.edge.Gateway.Addr(), TargetIP: r.prefix.Addr(),
		}
		f.spread(request.Frame(ether.Everybody, packet.Untagged), r.edge, nil)
	}
}

func (f *Fabric) sweepRoutes(now time.Time) {
	for ip, r := range f.routes {
		if len(r.trees) == 0 && now.Sub(r.sought) > seekInterval {
			delete(f.routes, ip)
		}
	}
}

// answerAsGateway reports whether a message was a request for the address of the sender's gateway.
func (a *arrival) answerAsGateway(request ether.ARP, now time.Time) bool {
	s := a.at.sw
	if !request.Request || !s.hasGateway(address{a.headers.VLAN, request.TargetIP}) {
		return false
	}
	if s.afford(leastCost, now) {
		s.emit(request.Reply(ether.OwnMAC).Frame(request.SenderMAC, packet.Untagged), a.at.number)
	}
	return true
}

// relay takes an IPv4 packet that was sent to a gateway.
func (f *Fabric) relay(a *arrival, now time.Time) topology.PortNumber {
	s, ip := a.at.sw, a.headers.DestinationIP
	switch r := f.route(ip); {
	case r != nil:
		out := f.forward(a, &r.destination, now)
		if r.port == nil && len(r.trees) == 0 && r.sought.IsZero() {
			delete(f.routes, ip) // A frame that waits makes it anew, so a sweep of addresses leaves no more than can wait.
		}
		return out
	case f.gateways.mayBeForeign(alone(ip)):
		return f.export(a, now)
	case a.at.Role == ToBorder || !s.hasGateway(address{a.headers.VLAN, ip}):
		s.Complain(NoRoute, fmt.Errorf("dropped a packet for %v, which no host of any metro can have", ip))
	case s.afford(leastCost, now):
		if reply := ether.EchoReply(a.payload, a.headers.Source); a.whole && reply != nil {
			s.emit(reply, a.at.number)
		}
	}
	return 0
}
