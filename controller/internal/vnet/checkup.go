package vnet

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/trail"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// standing is how one network stands.
type standing struct {
	provision.Ailment
	// links is in their order.
	links      []virtual.Link
	isMendable bool
}

func (s *standing) complain(format string, args ...any) {
	s.Why = cmp.Or(s.Why, fmt.Sprintf(format, args...))
}

// checkup is what is known at one moment of all that networks rest on.
type checkup struct {
	*outlook
	o *Office
	// ended has the lightpaths of links that are gone, as with their lease.
	ended   map[string]bool
	reports map[topology.DatapathID]virtual.Report
}

func (c checkup) nameOf(id topology.DatapathID) string { return intake.SwitchName(c.o.e.Network, id) }

// of marks the links of a network that are down, or on their standby.
func (c checkup) of(t *Terms, n *virtual.Network) standing {
	stands := standing{links: n.Links}
	for i := range n.Switches {
		c.judgeSwitch(&stands, &n.Switches[i])
	}
	for i := range n.Links {
		if circuit := t.Circuits[i]; circuit != "" {
			c.judgeCircuit(&stands, &n.Links[i], &t.Request.Links[i], circuit)
		} else {
			c.judgeLink(&stands, &n.Links[i], &t.Request.Links[i])
		}
	}
	for _, id := range slices.Sorted(maps.Keys(n.Physical())) {
		if trouble := c.reports[id].Networks[n.ID].Trouble; trouble != "" {
			stands.complain("%s refused a part of it: %s", c.nameOf(id), trouble)
		}
	}
	return stands
}

func (c checkup) judgeSwitch(stands *standing, v *virtual.Switch) {
	for _, site := range v.Sites {
		if c.away[site.Switch] {
			stands.complain("%s is on %s, which is out of reach", v.Name, c.nameOf(site.Switch))
		}
	}
	for i := range v.Sites {
		if lost := stranded(v, &v.Sites[i], c.isDoubtful); len(lost) > 0 {
			stands.complain("%s is split: %s cannot reach %s", v.Name, c.nameOf(lost[0]), c.nameOf(v.Sites[i].Switch))
			stands.Faults, stands.isMendable = c.appendFaults(stands.Faults, v.Sites[i].Tree), true
		}
	}
}

func (c checkup) judgeCircuit(stands *standing, link *virtual.Link, named *Link, circuit string) {
	link.Down = c.ended[circuit] || c.isDark(link.Ways[0].Hops[0])
	if c.ended[circuit] {
		stands.complain("%v is down: its lightpath %s has ended", named, circuit)
	} else if link.Down {
		stands.complain("%v is down: its lightpath %s is dark", named, circuit)
		stands.Faults = append(stands.Faults, trail.Fault{Line: circuit})
	}
}

func (c checkup) judgeLink(stands *standing, link *virtual.Link, named *Link) {
	firstWithout := func(fault func(virtual.Hop) bool) int {
		return slices.IndexFunc(link.Ways, func(way virtual.Way) bool { return !slices.ContainsFunc(way.Hops, fault) })
	}
	hopWith := func(way int, fault func(virtual.Hop) bool) virtual.Hop {
		return link.Ways[way].Hops[max(0, slices.IndexFunc(link.Ways[way].Hops, fault))]
	}
	sure, works := firstWithout(c.isDoubtful), firstWithout(c.isBroken)
	switch {
	case sure >= 0:
		link.OnStandby = sure > 0
	case works >= 0:
		link.OnStandby = works > 0
		hop := hopWith(works, c.isDoubtful)
		if c.away[hop.To.Switch] {
			hop = hop.Reverse()
		}
		stands.complain("%v passes %s, which is out of reach", named, c.nameOf(hop.From.Switch))
	default:
		link.Down = true
		hop := hopWith(0, c.isBroken)
		stands.complain("%v is down: %s cannot reach %s", named, c.nameOf(hop.From.Switch), c.nameOf(hop.To.Switch))
		for _, way := range link.Ways {
			stands.Faults = c.appendFaults(stands.Faults, way.Hops)
		}
	}
	stands.isMendable = stands.isMendable || sure < 0 && named.Recovery != intake.NoRecovery || lacksStandby(named, link)
}

func lacksStandby(named *Link, link *virtual.Link) bool {
	return named.Recovery == intake.Protect && !named.hasCircuit() && len(link.Ways) == 1
}

// appendFaults adds the Ethernet links of the topology that some hops take, and at which a port is down.
func (c checkup) appendFaults(faults []trail.Fault, hops []virtual.Hop) []trail.Fault {
	for _, hop := range hops {
		if link := cableAt(c.o.e.Network, hop.From); link != nil && link.Kind != topology.Patch && c.isDark(hop) {
			if fault := (trail.Fault{Link: link.ID}); !slices.Contains(faults, fault) {
				faults = append(faults, fault)
			}
		}
	}
	return faults
}
