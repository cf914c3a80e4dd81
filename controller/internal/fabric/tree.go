package fabric

import (
	"slices"
	"time"

	"lightloom/controller/internal/converge"
	"lightloom/packet"
	"lightloom/topology"
)

// tree is the entries that take one lane's frames to one host: one on each switch that they pass.
type tree struct {
	host *host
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
func (h *hop) exit(in *port) topology.PortNumber {
	switch {
	case h.out != in:
		return h.out.number
	case h.delivers:
		return 0
	default:
		return packet.ToIngress
	}
}

func (h *host) tree(l *lane) *tree {
	for _, t := range h.trees {
		if t.lane == l {
			return t
		}
	}
	return nil
}

func (h *host) plant(l *lane) *tree {
	t := h.tree(l)
	if t == nil {
		t = &tree{host: h, lane: l, hops: map[*Switch]*hop{}}
		h.trees = append(h.trees, t)
		l.trees++
	}
	return t
}

// exit returns the best port out of a switch, or nil if there is no way to the host.
func (t *tree) exit(from *Switch, current *port) *port {
	switch home := t.host.port; {
	case home == nil:
		return nil
	case home.sw == from:
		return home
	default:
		return from.f.next(from, t.lane.bearing(home.sw), current)
	}
}

// extend makes a host's tree reach the switch at which a frame came in, and returns the hop there.
func (f *Fabric) extend(h *host, l *lane, in *port, now time.Time) *hop {
	t := h.plant(l)
	var outs []*port
	for s := in.sw; t.hops[s] == nil; {
		out := t.exit(s, nil)
		if out == nil {
			t.fellIfBare()
			return nil
		}
		if outs = append(outs, out); out == h.port {
			break
		}
		s = out.peer.sw
	}
	for _, out := range slices.Backward(outs) {
		t.point(out, out == h.port, now)
	}
	first := t.hops[in.sw]
	first.origin = first.origin || in.isEdge()
	return first
}

func (t *tree) place(delivers bool) packet.Place {
	place := packet.Place{Priority: t.lane.trap + onward, Match: t.lane.match}
	if place.Match.Destination = t.host.mac; delivers {
		place.Priority = t.lane.trap + delivering
	}
	return place
}

// point makes the entry on a port's switch send by that port.
func (t *tree) point(out *port, delivers bool, now time.Time) {
	s, place := out.sw, t.place(delivers)
	cookie := s.install(packet.Flow{Priority: place.Priority, Match: place.Match, Actions: packet.Output(out.number)})
	h := t.hops[s]
	if h == nil {
		// An entry of the plain lane hides nothing from the controller that matters, so it may as well stay.
		h = &hop{origin: !t.lane.wantsCircuit()}
		t.hops[s] = h
	} else {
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
	if i := slices.Index(t.host.trees, t); i >= 0 && len(t.hops) == 0 {
		t.host.trees = slices.Delete(t.host.trees, i, i+1)
		t.lane.trees--
	}
}
