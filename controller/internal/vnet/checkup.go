package vnet

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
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
	o        *Office
	isBroken func(virtual.Hop) bool
	// ended has the lightpaths of links that are gone, as with their lease.
	ended   map[string]bool
	reports map[topology.DatapathID]virtual.Report
}

func (c checkup) nameOf(id topology.DatapathID) string { return intake.SwitchName(c.o.e.Network, id) }

// of marks the links of a network that are down, or on their standby.
func (c checkup) of(t *Terms, n *virtual.Network) standing {
	stands := standing{links: n.Links}
	for i := range n.Links {
		c.judgeLink(&stands, &n.Links[i], &t.Request.Links[i], t.Circuits[i])
	}
	for i := range n.Switches {
		v := &n.Switches[i]
		for j := range v.Sites {
			if lost := stranded(v, &v.Sites[j], c.isBroken); len(lost) > 0 {
				stands.complain("%s is split: %s cannot reach %s", v.Name, c.nameOf(lost[0]), c.nameOf(v.Sites[j].Switch))
				stands.Faults, stands.isMendable = c.appendFaults(stands.Faults, v.Sites[j].Tree), true
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(n.Physical())) {
		if trouble := c.reports[id].Networks[n.ID].Trouble; trouble != "" {
			stands.complain("%s refused a part of it: %s", c.nameOf(id), trouble)
		}
	}
	return stands
}

func (c checkup) judgeLink(stands *standing, link *virtual.Link, named *Link, circuit string) {
	breakOf := func(way virtual.Way) int { return slices.IndexFunc(way.Hops, c.isBroken) }
	works := slices.IndexFunc(link.Ways, func(way virtual.Way) bool { return breakOf(way) < 0 })
	link.Down, link.OnStandby = works < 0 || c.ended[circuit], works > 0
	switch words := fmt.Sprintf("the link from %s to %s is down", named.From, named.To); {
	case !link.Down:
	case c.ended[circuit]:
		stands.complain("%s: its lightpath %s has ended", words, circuit)
	case circuit != "":
		stands.complain("%s: its lightpath %s is dark", words, circuit)
		stands.Faults = append(stands.Faults, provision.Fault{Line: circuit})
	default:
		hop := link.Ways[0].Hops[max(0, breakOf(link.Ways[0]))]
		stands.complain("%s: %s cannot reach %s", words, c.nameOf(hop.From.Switch), c.nameOf(hop.To.Switch))
		for _, way := range link.Ways {
			stands.Faults = c.appendFaults(stands.Faults, way.Hops)
		}
		stands.isMendable = stands.isMendable || named.Recovery != intake.NoRecovery
	}
}

// appendFaults adds the Ethernet links of the topology that some hops take, and at which a port is down.
func (c checkup) appendFaults(faults []provision.Fault, hops []virtual.Hop) []provision.Fault {
	translator := c.o.flowspace.Visor().Translator()
	for _, hop := range hops {
		node := c.o.nodeOf(hop.From.Switch)
		if node == nil || !translator.IsDown(hop.From) && !translator.IsDown(hop.To) {
			continue
		} else if cable, has := node.Cable(hop.From.Port); has {
			link := &c.o.e.Network.Links[cable.Link]
			if fault := (provision.Fault{Link: link.ID}); link.Kind != topology.Patch && !slices.Contains(faults, fault) {
				faults = append(faults, fault)
			}
		}
	}
	return faults
}
