package vnet

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// reservedVLAN is never on a cable (IEEE 802.1Q, 9.6).
const reservedVLAN = 4095

// allotment gives a draft the ports, tables and tags that it lacks. It needs the engine's lock.
type allotment struct {
	*draft
	e *provision.Engine
	// self is nil for a new network.
	self      *provision.Service
	abilities map[topology.DatapathID]virtual.Abilities
	pool      virtual.Tags
	// withheld has the tags that a switch may still have, with its name.
	withheld map[virtual.Tag]string
	// next is the lowest tag that has not been looked at, and missing counts those that were wanted past the last.
	next    virtual.Tag
	missing int
}

func (a *allotment) isOthers(hold provision.Hold) bool {
	holder := a.e.Holder(hold.Resource)
	return holder != nil && holder != a.self
}

func (a *allotment) allot() error {
	for i := range a.Switches {
		v := &a.Switches[i]
		for _, port := range v.Ports {
			if hold := portHold(port.At); a.isOthers(hold) {
				return intake.Refuse(problem.NoPort, "switches[%d]: %s is a port of %s", i, a.spell(port.At),
					a.e.Holder(hold.Resource).ID())
			}
		}
		for j := range v.Sites {
			if err := a.allotTables(&v.Sites[j]); err != nil {
				return err
			}
		}
	}
	if a.allotTags(); a.missing > 0 {
		return intake.Refuse(problem.OverQuota, "the tags have run out: the network needs %d more, and all of %v are "+
			"taken%s; %s", a.missing, a.pool, a.debtors(), map[virtual.Encapsulation]string{
			virtual.VLAN:       `delete a network, use "encapsulation": "pseudowire", or widen virtual_network_vlans`,
			virtual.Pseudowire: "delete a network",
		}[a.Request.Encapsulation])
	}
	return nil
}

func (a *allotment) debtors() string {
	if len(a.withheld) == 0 {
		return ""
	}
	return fmt.Sprintf(", %d of them until %s has confirmed that it is rid of them", len(a.withheld),
		strings.Join(slices.Compact(slices.Sorted(maps.Values(a.withheld))), " and "))
}

// allotTables keeps those that a site had, if they are enough or can grow.
func (a *allotment) allotTables(site *virtual.Site) error {
	can, count := a.abilities[site.Switch], a.Request.Tables
	isFree := func(first int) bool {
		for table := first; table < first+count; table++ {
			if table > can.LastTable || a.isOthers(tableHold(site.Switch, table)) {
				return false
			}
		}
		return true
	}
	for i := range a.was.Switches {
		had := siteAt(&a.was.Switches[i], site.Switch)
		if had != nil && (count <= a.was.Request.Tables || isFree(int(had.FirstTable))) {
			site.FirstTable = had.FirstTable
			return nil
		}
	}
	for first := can.FirstTable; first <= can.LastTable; first++ {
		if isFree(first) {
			site.FirstTable = uint8(first)
			return nil
		}
	}
	return intake.Refuse(problem.OverQuota, "tables: %s has no %d free in a row, of the %d that virtual networks share "+
		"there; ask for fewer, or delete a network", a.nameOf(site.Switch), count, can.LastTable-can.FirstTable+1)
}

// take fills in a tag that is zero. It passes over those that the network is about to give up, since the switches do
// not all change at once.
func (a *allotment) take(tag *virtual.Tag) {
	for a.next = max(a.next, a.pool.First); *tag == 0; a.next++ {
		if a.next > a.pool.Last {
			a.missing++
			return
		} else if a.next != reservedVLAN && a.withheld[a.next] == "" && a.e.Holder(tagHold(a.next).Resource) == nil {
			*tag = a.next
		}
	}
}

// allotTags saves tags: a link over a single cable goes by the network's own, unless another of its links does there.
func (a *allotment) allotTags() {
	a.take(&a.Tag)
	hasOwn := func(hop virtual.Hop) bool {
		return slices.ContainsFunc(a.Links, func(l virtual.Link) bool {
			return l.Ways[0].Tag == a.Tag && (l.Ways[0].Hops[0] == hop || l.Ways[0].Hops[0] == hop.Reverse())
		})
	}
	for i := range a.Links {
		link, first := &a.Links[i], &a.Links[i].Ways[0]
		if first.Tag == 0 && len(link.Ways) == 1 && len(first.Hops) == 1 && a.Circuits[i] == "" &&
			(a.Tag == 0 || !hasOwn(first.Hops[0])) {
			first.Tag = a.Tag
			continue
		}
		for j := range link.Ways {
			a.take(&link.Ways[j].Tag)
		}
		if len(link.Ways) > 1 && len(first.Hops) > 1 {
			a.take(&link.Return)
		}
	}
	for i := range a.Switches {
		v, former := &a.Switches[i], a.formerSwitch(a.Switches[i].Name)
		for j := 0; j < len(v.Ports) && len(v.Sites) > 1; j++ {
			port := &v.Ports[j]
			isSame := func(was virtual.Port) bool { return was.At == port.At && was.Number == port.Number }
			if k := slices.IndexFunc(former.Ports, isSame); k >= 0 {
				port.Tag = former.Ports[k].Tag
			}
			a.take(&port.Tag)
		}
	}
}

// checkPool is for a network that was laid out when other VLANs may have been set aside.
func checkPool(t *Terms, vlans virtual.Tags) error {
	for _, tag := range t.network(0).Tags() {
		if t.Request.Encapsulation == virtual.VLAN && !vlans.Has(tag) {
			return fmt.Errorf("has the VLAN %d, which is not in virtual_network_vlans (%v); take that in, or first delete "+
				"the network", tag, vlans)
		}
	}
	return nil
}
