package fabric

import (
	"net/netip"
	"slices"
	"time"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
	"lightloom/topology"
)

// destination is where trees lead: a host, an address to which packets are routed, or a block beyond a border.
type destination struct {
	// mac and port are the host's. port is nil while that is not known: of an address that nobody has
	// answered for, and of a destination that only entries from before a restart speak of. A block's port is its border.
	mac  topology.MAC
	port *port
	// prefix has the routed addresses, and is zero in a host. edge is the switch whose subnet has them, if any has.
	prefix netip.Prefix
	edge   *Switch
	trees  []*tree
}

// addressee is what the frames for one destination have in common.
type addressee struct {
	mac topology.MAC
	// prefix is valid if mac is a gateway's.
	prefix netip.Prefix
}

func addresseeOf(match *packet.Match) addressee {
	if match.Destination != ether.OwnMAC {
		return addressee{mac: match.Destination}
	}
	return addressee{ether.OwnMAC, match.DestinationIP}
}

func (a addressee) String() string {
	switch {
	case a.prefix.IsSingleIP():
		return a.prefix.Addr().String()
	case a.prefix.IsValid():
		return a.prefix.String()
	default:
		return a.mac.String()
	}
}

// narrow returns the part of a match that is for the addressee.
func (a addressee) narrow(match packet.Match) packet.Match {
	if match.Destination = a.mac; a.prefix.IsValid() {
		match.EtherType, match.DestinationIP = packet.IPv4, a.prefix
	}
	return match
}

func (d *destination) addressee() addressee {
	if d.prefix.IsValid() {
		return addressee{ether.OwnMAC, d.prefix}
	}
	return addressee{mac: d.mac}
}

// goal returns the switch whose metro a circuit to the destination must reach.
func (d *destination) goal() *Switch {
	if d.edge != nil {
		return d.edge
	}
	return d.port.sw
}

func (d *destination) isForeign() bool { return d.prefix.IsValid() && d.edge == nil }

// rewrites reports whether an entry hands routed packets to their host or border, which gets them as from a router.
func (d *destination) rewrites(delivers bool) bool { return delivers && d.prefix.IsValid() }

// rewritten returns a frame as a hop's entry would send it, or nil if that would drop it.
func (d *destination) rewritten(a *arrival, h *hop) []byte {
	switch {
	case !d.rewrites(h.delivers):
		return a.frame
	case d.isForeign():
		return a.exported(h.out)
	default:
		return ether.Delivered(a.frame, d.mac)
	}
}

// find returns the destination that frames can be sent towards, or nil.
func (f *Fabric) find(a addressee) *destination {
	if _, b := f.abroad.find(a.prefix); b != nil && b.prefix == a.prefix && b.port != nil {
		return &b.destination
	}
	if r := f.route(a.prefix.Addr()); r != nil {
		return &r.destination
	}
	if h := f.located(a.mac); h != nil {
		return &h.destination
	}
	return nil
}

// destinations yields those of all hosts, routes and blocks.
func (f *Fabric) destinations(yield func(*destination) bool) {
	for _, h := range f.hosts {
		if !yield(&h.destination) {
			return
		}
	}
	for _, r := range f.routes {
		if !yield(&r.destination) {
			return
		}
	}
	for _, b := range f.abroad.blocks {
		if !yield(&b.destination) {
			return
		}
	}
}

// tree is the entries that take one lane's frames to one destination: one on each switch that they pass.
type tree struct {
	to   *destination
	lane *lane
	hops map[*Switch]*hop
	// fallen has the entries that were last removed from a tree that withers.
	fallen []*hop
}

// hop is a tree's entry on one switch.
type hop struct {
	out    *port
	cookie converge.Cookie
	// turned is when the switch was seen to have taken the last change, or last seen not to have. former is
	// the switch that out led to until then.
	turned time.Time
	former *Switch
	// delivers says that out is where the host is, or was. origin says that frames enter the tree here.
	delivers, origin bool
	turning          bool
}

// exit returns the port for a frame that came in by another.
func (h *hop) exit(in *port, to *destination) topology.PortNumber {
	switch {
	case h.out != in:
		return h.out.number
	case h.delivers || to.isForeign(): // Back there may be the border that it came in by.
		return 0
	default:
		return packet.ToIngress
	}
}

func (d *destination) tree(l *lane) *tree {
	for _, t := range d.trees {
		if t.lane == l {
			return t
		}
	}
	return nil
}

func (d *destination) plant(l *lane) *tree {
	if t := d.tree(l); t != nil {
		return t
	}
	t := &tree{to: d, lane: l, hops: map[*Switch]*hop{}}
	// For one address, a former class that differs only in its prefix has the same entries.
	if i := slices.IndexFunc(d.trees, func(old *tree) bool { return old.place(false) == t.place(false) }); i >= 0 {
		d.trees[i].fell()
	}
	d.trees = append(d.trees, t)
	l.trees++
	return t
}

// exit returns the best port out of a switch, or nil if there is no way to the host.
func (t *tree) exit(from *Switch, current *port, heedless bool) *port {
	switch home := t.to.port; {
	case home == nil:
		return nil
	case home.sw == from:
		return home
	default:
		b := t.lane.bearingFrom(from, home.sw)
		b.heedless = heedless
		return from.f.survey.next(from, b, current)
	}
}

// extend makes a destination's tree reach the switch at which a frame came in, and returns the hop there.
func (f *Fabric) extend(to *destination, l *lane, in *port, now time.Time) *hop {
	t := to.plant(l)
	var outs []*port
	for s := in.sw; t.hops[s] == nil; {
		out := t.exit(s, nil, false)
		if out == nil {
			t.fellIfBare()
			return nil
		}
		if outs = append(outs, out); out == to.port {
			break
		}
		s = out.peer.sw
	}
	for _, out := range slices.Backward(outs) {
		t.point(out, out == to.port, now)
	}
	first := t.hops[in.sw]
	first.origin = first.origin || in.isEntrance()
	return first
}

func (t *tree) place(delivers bool) packet.Place {
	place := packet.Place{Priority: t.lane.trap + onward, Match: t.to.addressee().narrow(t.lane.match)}
	if delivers {
		place.Priority = t.lane.trap + delivering
	}
	return place
}

func (t *tree) flow(out *port, delivers bool) packet.Flow {
	place, actions := t.place(delivers), packet.Output(out.number)
	switch {
	case !t.to.rewrites(delivers):
	case t.to.isForeign():
		actions.SetSource, actions.DecrementTTL = ether.BorderMAC, out.sw.decrementsTTL
	default:
		actions.SetSource, actions.SetDestination = ether.OwnMAC, t.to.mac
	}
	return packet.Flow{Priority: place.Priority, Match: place.Match, Actions: actions}
}

// point makes the entry on a port's switch send by that port.
func (t *tree) point(out *port, delivers bool, now time.Time) {
	s := out.sw
	h := t.hops[s]
	if h == nil {
		// An entry of the plain lane hides nothing from the controller that matters, so it may as well stay.
		h = &hop{origin: !t.lane.wantsCircuit()}
		t.hops[s] = h
		s.guardHost(t.to)
	}
	cookie := s.install(t.flow(out, delivers))
	if h.out != nil {
		if h.vacate(); h.delivers != delivers {
			s.remove(t.place(h.delivers))
		}
		if h.turned, h.turning, h.former = now, true, nil; h.out.peer != nil {
			h.former = h.out.peer.sw
		}
	}
	h.out, h.cookie, h.delivers = out, cookie, delivers
	out.users++
}

func (h *hop) vacate() {
	if h.out.users--; h.out.circuit != nil {
		h.out.leaving = append(h.out.leaving, h.cookie)
	}
}

// resting reports whether all frames that the entry sent before its last change have arrived.
func (h *hop) resting(now time.Time) bool {
	if h.turning {
		h.turned, h.turning = now, !h.out.sw.settled(h.cookie)
	}
	return now.Sub(h.turned) >= drainTime
}

// cut removes the entry on a switch.
func (t *tree) cut(s *Switch) {
	if h := t.hops[s]; h != nil {
		h.vacate()
		s.remove(t.place(h.delivers))
		delete(t.hops, s)
		s.guardHost(t.to)
	}
}

// fell removes all its trees.
func (d *destination) fell() {
	for _, t := range slices.Clone(d.trees) {
		t.fell()
	}
}

// fell removes the whole tree.
func (t *tree) fell() {
	for s := range t.hops {
		t.cut(s)
	}
	t.fellIfBare()
}

func (t *tree) fellIfBare() {
	if i := slices.Index(t.to.trees, t); i >= 0 && len(t.hops) == 0 {
		t.to.trees = slices.Delete(t.to.trees, i, i+1)
		t.lane.trees--
	}
}
