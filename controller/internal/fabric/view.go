package fabric

import (
	"bytes"
	"cmp"
	"slices"

	"lightloom/packet"
	"lightloom/topology"
)

// view is a [packet.View] for whoever holds the lock.
type view struct{ f *Fabric }

// Look shows the network, which does not change until look returns.
func (f *Fabric) Look(look func(packet.View)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	look(view{f})
}

func (v view) Switches() (ids []topology.DatapathID) {
	for _, s := range v.f.switches {
		if s.joined {
			ids = append(ids, s.ID)
		}
	}
	return ids
}

func (v view) Links() (links []packet.Link) {
	for _, s := range v.f.switches {
		for _, p := range s.ports {
			if p.live && p.leads() {
				links = append(links, p.link())
			}
		}
	}
	slices.SortFunc(links, func(a, b packet.Link) int {
		return cmp.Or(cmp.Compare(a.A.Switch, b.A.Switch), cmp.Compare(a.A.Number, b.A.Number))
	})
	return links
}

func (v view) Hosts() []packet.Host {
	hosts := make([]packet.Host, 0, len(v.f.hosts))
	for _, h := range v.f.hosts {
		if h.port != nil {
			hosts = append(hosts, h.view())
		}
	}
	slices.SortFunc(hosts, func(a, b packet.Host) int { return bytes.Compare(a.MAC[:], b.MAC[:]) })
	return hosts
}

func (v view) Host(mac topology.MAC) (packet.Host, bool) {
	if h := v.f.located(mac); h != nil {
		return h.view(), true
	}
	return packet.Host{}, false
}

func (v view) Path(from, to topology.DatapathID) (ports []packet.Port, found bool) {
	at, goal := v.f.byID[from], v.f.byID[to]
	if at == nil || goal == nil {
		return nil, false
	}
	for at != goal {
		out := v.f.survey.next(at, bearing{to: goal}, nil)
		if out == nil {
			return nil, false
		}
		ports, at = append(ports, out.name()), out.peer.sw
	}
	return ports, true
}

// Census counts what a fabric has.
type Census struct {
	Hosts, Links int
	PacketIns    uint64
	// Held counts the frames that wait for a circuit, for ARP or for their entries.
	Held int
}

// Census counts now.
func (f *Fabric) Census() (c Census) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	c.Held = f.held.frames
	for _, s := range f.switches {
		c.Hosts, c.PacketIns = c.Hosts+s.hosts, c.PacketIns+s.arrivals.Load()
		for _, p := range s.trunks {
			if p.leads() {
				c.Links++
			}
		}
	}
	return c
}

// Explain says what one of the fabric's entries is for: "discovery", "control port", "border",
// "application", "forwarding", or the name of a class after "class ".
func (f *Fabric) Explain(flow packet.Flow) string {
	f.mu.RLock()
	defer f.mu.RUnlock()
	switch {
	case flow.Priority == topPriority && flow.Match.InPort != 0:
		return "control port"
	case flow.Priority == topPriority:
		return "discovery"
	case flow.Priority == guardPriority:
		return "border"
	case flow.Priority >= packet.MinPriority:
		return "application"
	}
	if l := f.lanes.with(flow.Place()); l != nil && l.class != "" {
		return "class " + l.class
	}
	return "forwarding"
}
