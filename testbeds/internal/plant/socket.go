package plant

import (
	"sync/atomic"

	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// Socket is the end of an Ethernet link or patch, at a node that switches packets.
type Socket struct {
	plant    *Plant
	end      topology.End
	link     topology.LinkIndex
	receiver atomic.Pointer[wire.Receiver]

	// Only the clock's goroutine uses these.
	wire  wire.Wire
	route *wire.Route // nil if the socket leads nowhere
	epoch uint64
}

func (p *Plant) addSockets(index topology.LinkIndex) {
	link := &p.network.Links[index]
	for _, end := range [...]topology.End{link.A, link.B} {
		if link.Rate > 0 && p.network.Nodes[end.Node].Kind.SwitchesPackets() {
			p.sockets[end] = &Socket{plant: p, end: end, link: index}
		}
	}
}

// Socket returns the socket at a port, or nil if no Ethernet link or patch ends there.
func (p *Plant) Socket(end topology.End) *Socket { return p.sockets[end] }

// Attach gives all that arrives from now on to a receiver.
func (s *Socket) Attach(receiver wire.Receiver) { s.receiver.Store(&receiver) }

func (s *Socket) receive(frame wire.Frame) {
	if receiver := s.receiver.Load(); receiver != nil {
		(*receiver)(frame)
	}
}

// Send is a [wire.Sender].
func (s *Socket) Send(frame wire.Frame) bool {
	if epoch := s.plant.epoch.Load(); epoch != s.epoch {
		s.epoch, s.route = epoch, s.trace()
	}
	if s.route == nil || !s.wire.Send(s.plant.clock, frame, s.route) {
		s.plant.Meter(s.link).Dropped.Add(1)
		return false
	}
	return true
}

func (s *Socket) trace() *wire.Route {
	p := s.plant
	end, links, arrives := p.across(s.end)
	far := p.sockets[end]
	if !arrives || far == nil {
		return nil
	}
	route := &wire.Route{
		To:    far.receive,
		Delay: wire.Delay(p.length(links)),
		Rate:  min(p.network.Links[s.link].Rate, p.network.Links[far.link].Rate),
	}
	for _, link := range links {
		route.Meters = append(route.Meters, p.Meter(link))
	}
	return route
}
