package fabric

import (
	"slices"
	"time"

	"lightloom/packet"
	"lightloom/topology"
)

// Circuit is a link that the controller has built, and so need not be discovered.
type Circuit struct {
	// Class names the class that it is kept for. Empty means all.
	Class string
	// Lent says that other traffic may use it too, for as long as that has no other way.
	Lent   bool
	Length topology.Length
	// Wires has one element for a VCG, and one for each wavelength of a link made of lightpaths.
	Wires []Wire
}

// Wire joins two ports.
type Wire struct {
	A, B packet.Port
	// Dark says that it carries nothing, and Draining that its frames are to be moved off it.
	Dark, Draining bool
	// Mended says that the layer below is recovering it, or would if it failed.
	Mended bool
}

type circuit struct {
	id, class string
	lent      bool
	// ends has the first port of each wire.
	ends []*port
}

func (c *circuit) lends() bool { return c.lent && c.class != "" }

// SetCircuit says how the circuit with an id now stands. One without wires is forgotten.
func (f *Fabric) SetCircuit(id string, state Circuit) {
	f.mu.Lock()
	defer f.mu.Unlock()
	c := f.circuits[id]
	if c == nil {
		c = &circuit{id: id, class: state.Class, lent: state.Lent}
	}
	former := c.ends
	c.ends = nil
	for _, wire := range state.Wires {
		c.ends = append(c.ends, f.lay(c, wire, state.Length))
	}
	for _, end := range former {
		if !slices.Contains(c.ends, end) && end.circuit == c {
			end.unlay()
		}
	}
	if f.circuits[id] = c; len(c.ends) == 0 {
		delete(f.circuits, id)
	}
}

func (f *Fabric) lay(c *circuit, wire Wire, length topology.Length) *port {
	a, b := f.byID[wire.A.Switch].port(wire.A.Number), f.byID[wire.B.Switch].port(wire.B.Number)
	isSame := a.circuit == c && a.peer == b && a.draining == wire.Draining && a.Length == length
	for _, p := range [2]*port{a, b} {
		p.circuit, p.dark, p.draining, p.mended, p.Length = c, wire.Dark, wire.Draining, wire.Mended, length
		if p.Role != ToCircuit {
			p.setRole(ToCircuit)
			p.virtual, p.up = true, true
		}
	}
	a.setPeer(b)
	b.setPeer(a)
	if a.review(); !isSame {
		a.sw.refresh()
		b.sw.refresh()
		f.reroute()
	}
	return a
}

func (p *port) unlay() {
	for _, end := range [2]*port{p, p.peer} {
		end.setPeer(nil)
		end.circuit, end.dark, end.draining, end.mended, end.leaving = nil, false, false, false, nil
	}
}

// Drained reports whether no frame is on the wire that begins at a port, and no entry sends one there.
// It is to be asked again and again.
func (f *Fabric) Drained(name packet.Port) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	p := f.byID[name.Switch].ports[name.Number]
	if p == nil || p.circuit == nil || !p.live {
		return true
	}
	now := time.Now()
	near, far := p.drained(now), p.peer.drained(now)
	return near && far
}

func (p *port) drained(now time.Time) bool {
	p.noteDepartures(now)
	return p.draining && p.users == 0 && now.Sub(p.vacated) > drainTime
}

func (p *port) noteDepartures(now time.Time) {
	if len(p.leaving) > 0 {
		p.leaving, p.vacated = slices.DeleteFunc(p.leaving, p.sw.settled), now
	}
}

// Streams returns how many entries send into a circuit, from the end that has more. Each can be given a
// wire of its own, and none can be split.
func (f *Fabric) Streams(id string) int {
	f.mu.RLock()
	defer f.mu.RUnlock()
	var near, far int
	if c := f.circuits[id]; c != nil {
		for _, end := range c.ends {
			near, far = near+end.users, far+end.peer.users
		}
	}
	return max(near, far)
}

// Missed reports whether traffic has lately asked for a circuit like this one, and has none.
func (f *Fabric) Missed(id string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	c := f.circuits[id]
	return c != nil && f.demands[f.survey.keyOf(c.class, c.ends[0].sw, c.ends[0].peer.sw)] != nil
}

// holdOff is how long a class's entries stay on its own circuit while that is being mended. It is the time in which
// a circuit is expected back, so within it only one layer acts on a failure.
const holdOff = 50 * time.Millisecond

// lead returns the end of a link that stands for both.
func (p *port) lead() *port {
	if p.leads() {
		return p
	}
	return p.peer
}

// overlooks reports whether a link that does not work is still to be used. The hold-off begins with the first news
// of the failure, from either layer, and later news does not prolong it.
func (p *port) overlooks() bool {
	if !p.live || !p.mended || p.circuit.class == "" {
		return false
	}
	f, now := p.sw.f, time.Now()
	if _, begun := f.faltering[p.lead()]; !begun {
		f.faltering[p.lead()] = now.Add(holdOff)
		f.wake.Ring()
	}
	return now.Before(f.faltering[p.lead()])
}

// endHoldOffs takes down the circuits that have not come back in time, and returns how soon the next may be due.
func (f *Fabric) endHoldOffs(now time.Time) time.Duration {
	next := slowTick
	for p, until := range f.faltering {
		if now.Before(until) {
			next = min(next, until.Sub(now))
		} else {
			p.review()
		}
	}
	return next
}
