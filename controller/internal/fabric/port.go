package fabric

import (
	"slices"
	"time"

	"lightloom/controller/internal/converge"
	"lightloom/packet"
	"lightloom/topology"
)

// Role is what the topology says that a port is for.
type Role uint8

// The roles.
const (
	// AnyRole is a port that leads to hosts until a switch is heard on it.
	AnyRole Role = iota
	// ToHost never becomes a link, and ToSwitch never has hosts.
	ToHost
	ToSwitch
	// ToCircuit leads into the optical or TDM network. No LLDP is sent on it, and nothing is flooded.
	ToCircuit
	// ToController is a control port. All its frames are those of [Config.Control].
	ToController
	// ToBorder leads to a switch in another controller's island. Only routed IPv4 crosses it.
	ToBorder
)

// PortDescription is what the topology says of a port.
type PortDescription struct {
	Role Role
	// Length is that of the link at the port.
	Length topology.Length
}

type port struct {
	PortDescription
	sw     *Switch
	number topology.PortNumber
	up     bool
	// virtual marks the port of a VCG, of which the switch says nothing.
	virtual bool

	// peer is the port whose probe was heard here last, or the far end of a circuit.
	peer *port
	// heard is when that was, and echoed is when a probe from here was last heard elsewhere.
	heard, echoed time.Time
	// live says that frames cross to the peer and back, or will again within the hold-off. proven says that they
	// ever have.
	live, proven bool
	hosts        []*host
	// stationSeen is when a host that answers ARP was last known to be here.
	stationSeen time.Time
	// users counts the hops that leave by the port.
	users int

	circuit                *circuit
	dark, draining, mended bool
	// leaving has the entries that have been taken off a circuit, until the switch confirms that. vacated
	// is when the last was seen to be gone.
	leaving []converge.Cookie
	vacated time.Time
}

// port returns a port, which is down if it is new.
func (s *Switch) port(number topology.PortNumber) *port {
	p := s.ports[number]
	if p == nil {
		p = &port{PortDescription: s.Ports[number], sw: s, number: number}
		s.ports[number] = p
		p.setRole(s.roleOf(number))
	}
	return p
}

func (p *port) name() packet.Port { return packet.Port{Switch: p.sw.ID, Number: p.number} }

func (p *port) isEdge() bool {
	return p.up && p.Role <= ToHost && p.peer == nil && p.echoed.IsZero()
}

// setUp leaves it to the caller to refresh the switch.
func (p *port) setUp(up bool) {
	if p.up == up {
		return
	}
	if p.up = up; !up {
		p.forgetHosts()
	}
	p.review()
	p.tellControl()
	if !up && p.circuit == nil {
		p.echoed = time.Time{}
		p.setPeer(nil)
	}
	if (!up && p.users > 0) || p.Role == ToBorder {
		p.sw.f.reroute()
	}
}

func (p *port) forgetHosts() {
	for _, h := range slices.Clone(p.hosts) {
		p.sw.f.forget(h)
	}
}

// setPeer takes down the link that the port had, if any, and brings up the one that it now has.
func (p *port) setPeer(peer *port) {
	if p.peer == peer {
		return
	}
	if p.live {
		p.setLive(false)
	}
	p.peer = peer
	p.review()
	p.sw.refresh()
}

// review brings the link at the port up or down, as things now stand.
func (p *port) review() {
	isPaired := p.peer != nil && p.peer.peer == p
	live := isPaired && p.up && p.peer.up && !p.dark
	if isPaired && !live && p.overlooks() {
		return
	}
	if live != p.live {
		p.setLive(live)
	} else if live {
		delete(p.sw.f.faltering, p.lead())
	}
}

func (p *port) setLive(live bool) {
	delete(p.sw.f.faltering, p.lead())
	for _, end := range [2]*port{p, p.peer} {
		end.live, end.proven = live, true
		end.sw.refresh()
	}
	p.sw.f.reroute()
	if live {
		p.sw.f.announce(packet.LinkUp{Link: p.link()}, p.sw)
	} else {
		p.sw.f.announce(packet.LinkDown{Link: p.link()}, p.sw)
	}
}

// leads reports whether the port is the end by which its link is listed.
func (p *port) leads() bool {
	return p.sw.ID < p.peer.sw.ID || (p.sw == p.peer.sw && p.number < p.peer.number)
}

func (p *port) link() packet.Link {
	link := packet.Link{A: p.name(), B: p.peer.name()}
	if !p.leads() {
		link.A, link.B = link.B, link.A
	}
	if p.circuit != nil {
		link.PacketLink, link.Class = p.circuit.id, p.circuit.class
	}
	return link
}
