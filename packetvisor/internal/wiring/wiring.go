// Package wiring works out what each physical switch must do with the tags of one virtual network, whatever its
// tenant's rules are. It does no I/O.
package wiring

import (
	"slices"

	"lightloom/openflow"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// Lane is a physical port, and the tag that frames have there. A customer port's has none.
type Lane struct {
	Port openflow.PortNumber
	Tag  virtual.Tag
}

// Port is a virtual one, as one site sees it.
type Port struct {
	Number openflow.PortNumber
	// Lanes has the usual one first. Packets leave by them, and unless the port is at another site, come in by them.
	Lanes    []Lane
	IsRemote bool
	// IsLink marks the end of a link, which leads to the site Peer if it has a way.
	IsLink          bool
	Peer            topology.DatapathID
	Down, OnStandby bool
	// Tunnels are the lanes that bring what other sites send to the port.
	Tunnels []Lane
}

// Relay passes frames on without a look at them.
type Relay struct {
	From, To Lane
	// Back, unless it is zero, is the tag with which they return if the next port is down.
	Back virtual.Tag
}

// Site is all that one physical switch does for the network.
type Site struct {
	// Switch is nil if it only relays.
	Switch     *virtual.Switch
	FirstTable openflow.TableID
	Ports      []*Port
	Relays     []Relay
}

// Sites are those of one network.
type Sites map[topology.DatapathID]*Site

func (s Sites) at(id topology.DatapathID) *Site {
	if s[id] == nil {
		s[id] = &Site{}
	}
	return s[id]
}

// Of returns the sites of a network.
func Of(n *virtual.Network) Sites {
	sites, ends := Sites{}, map[virtual.End]*Port{}
	for i := range n.Switches {
		v := &n.Switches[i]
		for _, place := range v.Sites {
			site := sites.at(place.Switch)
			site.Switch, site.FirstTable = v, openflow.TableID(place.FirstTable)
		}
		for _, port := range v.Ports {
			ends[virtual.End{Switch: v.ID, Port: port.Number}] = sites.addPort(v, port)
		}
	}
	for _, link := range n.Links {
		sites.lay(&link, ends[link.A], false)
		sites.lay(&link, ends[link.B], true)
	}
	return sites
}

func lane(at virtual.Socket, tag virtual.Tag) Lane { return Lane{openflow.PortNumber(at.Port), tag} }

// addPort returns the port as its own site sees it.
func (s Sites) addPort(v *virtual.Switch, port virtual.Port) *Port {
	own := &Port{Number: openflow.PortNumber(port.Number), IsLink: port.At.Port == 0}
	if !own.IsLink {
		own.Lanes = []Lane{lane(port.At, 0)}
	}
	tree := v.Sites[slices.IndexFunc(v.Sites, func(site virtual.Site) bool { return site.Switch == port.At.Switch })].Tree
	onwards := map[topology.DatapathID][]Lane{}
	for _, hop := range tree {
		onwards[hop.From.Switch] = []Lane{lane(hop.From, port.Tag)}
	}
	for _, hop := range tree {
		if next, site := onwards[hop.To.Switch], s.at(hop.To.Switch); next != nil {
			site.Relays = append(site.Relays, Relay{From: lane(hop.To, port.Tag), To: next[0]})
		} else {
			own.Tunnels = append(own.Tunnels, lane(hop.To, port.Tag))
		}
	}
	for _, place := range v.Sites {
		seen := own
		if place.Switch != port.At.Switch {
			seen = &Port{Number: own.Number, Lanes: onwards[place.Switch], IsRemote: true}
		}
		s[place.Switch].Ports = append(s[place.Switch].Ports, seen)
	}
	return own
}

// lay is for one direction of a link, from one of its ends.
func (s Sites) lay(link *virtual.Link, from *Port, backwards bool) {
	from.Down, from.OnStandby = link.Down, link.OnStandby
	for i, way := range link.Ways {
		hops := slices.Clone(way.Hops)
		if backwards {
			slices.Reverse(hops)
			for j := range hops {
				hops[j] = hops[j].Reverse()
			}
		}
		from.Lanes, from.Peer = append(from.Lanes, lane(hops[0].From, way.Tag)), hops[len(hops)-1].To.Switch
		for j, hop := range hops[1:] {
			in, site := hops[j].To, s.at(hop.From.Switch)
			relay := Relay{From: lane(in, way.Tag), To: lane(hop.From, way.Tag)}
			if i == 0 && link.Return != 0 {
				relay.Back = link.Return
				site.Relays = append(site.Relays, Relay{From: lane(hop.From, link.Return), To: lane(in, link.Return)})
			}
			site.Relays = append(site.Relays, relay)
		}
		if site := s[hops[0].From.Switch]; i == 1 && link.Return != 0 {
			site.Relays = append(site.Relays, Relay{From: Lane{from.Lanes[0].Port, link.Return}, To: from.Lanes[1]})
		}
	}
}
