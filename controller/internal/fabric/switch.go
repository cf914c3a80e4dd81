package fabric

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/packet"
	"lightloom/topology"
)

const (
	// A switch that is out of reach gets no new routes after lostAfter, and loses its hosts and links after
	// goneAfter.
	lostAfter = 2 * time.Second
	goneAfter = 10 * time.Minute
	// floodOfPacketIns is how many in a second are worth telling the operator of.
	floodOfPacketIns = 10_000
)

// Fault is a kind of trouble with one switch.
type Fault string

// The faults.
const (
	BadFrame      Fault = "bad_frame"
	ForgedLLDP    Fault = "forged_lldp"
	LateLLDP      Fault = "late_lldp"
	PacketInFlood Fault = "packet_in_flood"
	Storm         Fault = "broadcast_storm"
	TooManyHosts  Fault = "too_many_hosts"
	NotReading    Fault = "not_reading"
	BadApp        Fault = "application"

	// Each of these is one frame that was dropped.
	NoRoute   Fault = "no_route"
	NoCircuit Fault = "no_circuit"
	QueueFull Fault = "queue_full"
	Trespass  Fault = "trespass"
)

// Device is what the fabric needs of a [device.Device].
type Device interface {
	Identity() device.Identity
	// Emit sends a frame out of ports without waiting, or reports false.
	Emit(frame []byte, ports ...topology.PortNumber) bool
	// Anticipate says that the frame which has just arrived has led to an entry.
	Anticipate()
	// Check says why the switch cannot hold a rule.
	Check(rule converge.Rule) error
	Ping(ctx context.Context) error
}

// Description is what is known of a switch before it connects.
type Description struct {
	ID   topology.DatapathID
	Loop *converge.Loop
	// Ports has those that the topology describes.
	Ports map[topology.PortNumber]PortDescription
	// Terminal says that circuits can end at the switch.
	Terminal bool
	// Gateway, if it is valid, is the subnet of the switch's metro, and the controller's own address in it.
	Gateway netip.Prefix
	// Complain is called for every fault, perhaps very often. It must not call the fabric, or wait.
	Complain func(Fault, error)
}

// Switch is a packet switch. It outlasts its connections.
type Switch struct {
	Description
	f     *Fabric
	index int

	arrivals      atomic.Uint64
	sweptArrivals uint64
	budget        *rate.Limiter

	device Device // nil while there is no connection
	joined bool
	leftAt time.Time
	lost   bool
	pulse  pulse

	ports map[topology.PortNumber]*port
	// trunks are the ports that routes may use, and edges those that lead to hosts. Both are in order.
	trunks []*port
	edges  []topology.PortNumber
	hosts  int
	// borders has the ports with that role.
	borders []*port
	// These are as the last device said.
	hasControlPorts, decrementsTTL bool

	nextProbe time.Time
	probeGap  time.Duration

	// read says that the table has been read in this process. Until trusted has passed, the entries that
	// were found then are taken to lead somewhere. Until tolerated has, they are better than none.
	read               bool
	trusted, tolerated time.Time
	// installs counts the flows that have been wanted.
	installs uint64
	// tenancies has the place of each entry that is no part of forwarding.
	tenancies map[packet.Place]tenancy
}

// AddSwitch adds a switch, which is not connected yet.
func (f *Fabric) AddSwitch(d Description) *Switch {
	f.mu.Lock()
	defer f.mu.Unlock()
	s := &Switch{
		Description: d, f: f, index: len(f.switches), budget: newBudget(),
		ports: map[topology.PortNumber]*port{},
	}
	s.trustFrom(time.Now())
	f.switches, f.byID[d.ID] = append(f.switches, s), s
	f.survey = survey{switches: f.switches}
	for number, described := range d.Ports {
		switch described.Role {
		case ToBorder:
			s.borders = append(s.borders, s.port(number))
		case ToController:
			s.port(number)
		default:
		}
	}
	for _, edge := range f.gateways {
		s.guardSubnet(edge)
	}
	if d.Gateway.IsValid() {
		f.gateways = append(f.gateways, s)
		for _, other := range f.switches {
			other.guardSubnet(s)
		}
		f.drawBounds()
	}
	s.install(packet.Flow{Actions: toController})
	s.install(packet.Flow{Priority: topPriority, Match: packet.Match{EtherType: packet.LLDP}, Actions: toController})
	for _, l := range f.lanes {
		l.setTrap(s, true)
	}
	return s
}

// Attach gives the switch its connection, and all the ports that it has.
func (s *Switch) Attach(d Device, up map[topology.PortNumber]bool) {
	s.f.mu.Lock()
	defer s.f.mu.Unlock()
	now := time.Now()
	s.markControlPorts(d.Identity().ControlPorts)
	s.setDecrementsTTL(d.Identity().DecrementsTTL)
	s.device, s.f.lastJoined = d, now
	if s.f.attached++; s.lost {
		s.lost = false
		s.f.reroute()
	}
	for _, number := range slices.Sorted(maps.Keys(up)) {
		if s.hasRoomFor(number) {
			s.port(number)
		}
	}
	for _, p := range s.ports {
		// Cables may have been moved meanwhile.
		p.setUp(up[p.number] || p.virtual)
		p.tellControl()
		p.heard, p.echoed, p.stationSeen = shorten(p.heard, now), shorten(p.echoed, now), time.Time{}
		for _, h := range p.hosts {
			h.doubt(now)
		}
	}
	s.refresh()
}

// CaughtUp says that the switch holds the entries that bring it frames from its neighbours.
func (s *Switch) CaughtUp() {
	s.f.mu.Lock()
	defer s.f.mu.Unlock()
	s.joined = true
	s.probeSoon()
	s.f.announce(packet.SwitchJoined{Switch: s.ID}, s)
}

// Detach says that the connection has ended. The switch is taken to go on forwarding.
func (s *Switch) Detach() {
	s.f.mu.Lock()
	defer s.f.mu.Unlock()
	s.device, s.leftAt = nil, time.Now()
	for _, p := range s.ports {
		p.tellControl()
	}
	if s.f.attached--; s.joined {
		s.joined = false
		s.f.announce(packet.SwitchLeft{Switch: s.ID}, s)
	}
}

// PortChanged takes the switch's word on one of its ports.
func (s *Switch) PortChanged(number topology.PortNumber, up bool) {
	s.f.mu.Lock()
	defer s.f.mu.Unlock()
	if !s.hasRoomFor(number) {
		return
	}
	if p := s.port(number); p.up != up {
		p.setUp(up)
		s.refresh()
		s.probeSoon()
	}
}

func (s *Switch) hasRoomFor(number topology.PortNumber) bool {
	return s.ports[number] != nil || len(s.ports) < topology.MaxPorts
}

// Confirmed says that the switch has answered a write of the fabric's entries.
func (s *Switch) Confirmed() {
	s.f.mu.RLock()
	defer s.f.mu.RUnlock()
	if len(s.f.unsettled)+s.f.held.frames > 0 {
		s.f.wake.Ring()
	}
}

// refresh brings the lists of ports up to date.
func (s *Switch) refresh() {
	s.trunks, s.edges = s.trunks[:0], s.edges[:0]
	for _, p := range s.ports {
		if p.isEdge() {
			s.edges = append(s.edges, p.number)
		} else if p.live && !p.draining {
			s.trunks = append(s.trunks, p)
		}
	}
	slices.Sort(s.edges)
	slices.SortFunc(s.trunks, func(a, b *port) int { return cmp.Compare(a.number, b.number) })
}

var errNotReading = errors.New("a frame was dropped, because the switch is behind with its reading")

func (s *Switch) emit(frame []byte, ports ...topology.PortNumber) (sent bool) {
	if s.device == nil || len(ports) == 0 {
		return false
	}
	if sent = s.device.Emit(frame, ports...); !sent {
		s.Complain(NotReading, errNotReading)
	}
	return sent
}

func (s *Switch) sweep(now time.Time) {
	arrivals := s.arrivals.Load()
	if recent := arrivals - s.sweptArrivals; recent > floodOfPacketIns {
		s.Complain(PacketInFlood, fmt.Errorf("%d packet-ins in a second; each is answered, in turn with others'", recent))
	}
	s.sweptArrivals = arrivals
	s.sweepTrust(now)
	for _, p := range s.ports {
		p.noteDepartures(now)
	}
	switch away := now.Sub(s.leftAt); {
	case s.device != nil:
		s.expireLinks(now)
	case s.leftAt.IsZero():
	case away > goneAfter:
		for _, p := range s.ports {
			p.setUp(false)
		}
		s.leftAt = time.Time{}
		s.refresh()
	case away > lostAfter && !s.lost:
		s.lost = true
		s.f.reroute()
	}
}

// pulse is what is known of whether a switch's connection works. Silence from a link or a host proves
// nothing until it does: a connection can be dead for many seconds before it is seen to be.
type pulse struct {
	wanted, taking bool
	// asked and answered are the times of the last echo that came back.
	asked, answered time.Time
}

// replyTime is how long the probes that follow an echo are given.
const replyTime = 900 * time.Millisecond

// responsiveAfter reports whether the switch has shown, since some time, that it hears and is heard. If
// it has not, it is asked.
func (s *Switch) responsiveAfter(since, now time.Time) bool {
	if s.pulse.asked.Before(since) {
		s.pulse.wanted = true
		return false
	}
	return now.Sub(s.pulse.answered) > replyTime
}

// pulsesToTake returns the work of asking each switch that is in doubt.
func (f *Fabric) pulsesToTake(ctx context.Context) (jobs []func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, s := range f.switches {
		if d := s.device; d != nil && s.pulse.wanted && !s.pulse.taking {
			s.pulse.taking = true
			jobs = append(jobs, func() { s.takePulse(ctx, d) })
		}
	}
	return jobs
}

func (s *Switch) takePulse(ctx context.Context, d Device) {
	asked := time.Now()
	err := d.Ping(ctx)
	s.f.mu.Lock()
	defer s.f.mu.Unlock()
	if s.pulse.wanted, s.pulse.taking = false, false; err == nil {
		s.pulse.asked, s.pulse.answered = asked, time.Now()
		s.probeSoon()
	}
}
