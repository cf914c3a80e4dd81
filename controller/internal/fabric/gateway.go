package fabric

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/packet"
	"lightloom/topology"
)

// seekInterval is how often a gateway asks its island for one address (RFC 1122, 2.3.2.1).
const seekInterval = time.Second

// GatewayMAC returns the Ethernet address of every gateway, which is the same in every process.
func GatewayMAC() topology.MAC { return ownMAC }

// route is an address in an island's subnet, for which packets have come to a gateway.
type route struct {
	destination
	// sought is when the island was last asked who has the address.
	sought time.Time
}

// edgeOf returns the switch whose gateway's subnet has an address, or nil.
func (f *Fabric) edgeOf(ip netip.Addr) *Switch {
	if i := slices.IndexFunc(f.gateways, func(s *Switch) bool { return s.Gateway.Contains(ip) }); i >= 0 {
		return f.gateways[i]
	}
	return nil
}

// apart reports whether two switches are in islands with different subnets, and so share no broadcasts.
func (f *Fabric) apart(a, b *Switch) bool {
	if len(f.gateways) == 0 {
		return false
	}
	one, other := f.islandOf(a), f.islandOf(b)
	return one != other && one.hasGateway && other.hasGateway
}

// mayClaim keeps the hosts of a switch from the address of a gateway, and from those of other islands.
func (s *Switch) mayClaim(a address) bool {
	edge := s.f.edgeOf(a.ip)
	return edge == nil || a.vlan != packet.Untagged || (a.ip != edge.Gateway.Addr() && !s.f.apart(s, edge))
}

// hasGateway reports whether an address is that of a gateway which the hosts of a switch can use.
func (s *Switch) hasGateway(a address) bool {
	edge := s.f.edgeOf(a.ip)
	return edge != nil && a == address{packet.Untagged, edge.Gateway.Addr()} && !s.f.apart(s, edge)
}

// route returns the route to an address, or nil if no host of any island can have that.
func (f *Fabric) route(ip netip.Addr) *route {
	if r := f.routes[ip]; r != nil {
		return r
	}
	edge := f.edgeOf(ip)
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

// seek asks an island who has an address, at the expense of the switch whose hosts want to know.
func (f *Fabric) seek(r *route, payer *Switch, now time.Time) {
	if now.Sub(r.sought) < seekInterval {
		return
	}
	if r.sought = now; payer.afford(f.attached, now) {
		request := arp{request: true, senderMAC: ownMAC, senderIP: r.edge.Gateway.Addr(), targetIP: r.prefix.Addr()}
		f.spread(request.frame(everybody, packet.Untagged), r.edge, nil)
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
func (a *arrival) answerAsGateway(request arp, now time.Time) bool {
	s := a.at.sw
	if !request.request || !s.hasGateway(address{a.headers.VLAN, request.targetIP}) {
		return false
	}
	if s.afford(leastCost, now) {
		s.emit(request.reply(ownMAC).frame(request.senderMAC, packet.Untagged), a.at.number)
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
	case f.mayBeForeign(alone(ip)):
		return f.export(a, now)
	case a.at.Role == ToBorder || !s.hasGateway(address{a.headers.VLAN, ip}):
		s.Complain(NoRoute, fmt.Errorf("dropped a packet for %v, which no host of any island can have", ip))
	case s.afford(leastCost, now):
		if reply := a.echoReply(); reply != nil {
			s.emit(reply, a.at.number)
		}
	}
	return 0
}

// echoReply returns nil unless the frame is a whole ICMP echo request.
func (a *arrival) echoReply() []byte {
	var ip layers.IPv4
	var icmp layers.ICMPv4
	if !a.whole || ip.DecodeFromBytes(a.payload, gopacket.NilDecodeFeedback) != nil ||
		ip.NextLayerType() != layers.LayerTypeICMPv4 ||
		icmp.DecodeFromBytes(ip.Payload, gopacket.NilDecodeFeedback) != nil ||
		icmp.TypeCode.Type() != layers.ICMPv4TypeEchoRequest {
		return nil
	}
	icmp.TypeCode = layers.CreateICMPv4TypeCode(layers.ICMPv4TypeEchoReply, 0)
	back := &layers.IPv4{Version: 4, TTL: 64, Protocol: ip.Protocol, SrcIP: ip.DstIP, DstIP: ip.SrcIP}
	ethernet := linkLayers(ownMAC, a.headers.Source, packet.Untagged, layers.EthernetTypeIPv4)
	return serialize(append(ethernet, back, &icmp, gopacket.Payload(icmp.Payload))...)
}
