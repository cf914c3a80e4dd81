package translator

import (
	"cmp"
	"maps"
	"net"
	"slices"

	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// Reports has one for each physical switch that the translator serves a network on.
func (t *Translator) Reports() map[topology.DatapathID]virtual.Report {
	t.lock.Lock()
	defer t.lock.Unlock()
	reports := map[topology.DatapathID]virtual.Report{}
	for id, h := range t.hosts {
		report := virtual.Report{
			Ready: h.link != nil && h.link.isInStep, Shared: len(h.hops),
			Networks: map[virtual.NetworkID]virtual.SiteReport{},
		}
		for _, s := range h.sites {
			report.Networks[s.n.ID] = s.report()
		}
		if report.Ready || len(h.sites) > 0 {
			reports[id] = report
		}
	}
	return reports
}

// IsDown reports whether a port was last said to be down, or not to be there.
func (t *Translator) IsDown(at virtual.Socket) bool {
	t.lock.Lock()
	defer t.lock.Unlock()
	h := t.hosts[at.Switch]
	return h != nil && h.ports != nil && !h.isUp(openflow.PortNumber(at.Port))
}

// Caller returns the network whose switch has made a connection, if one has.
func (t *Translator) Caller(from, to net.Addr) (virtual.NetworkID, bool) {
	t.lock.Lock()
	defer t.lock.Unlock()
	for id, n := range t.networks {
		if n.tenant != nil && n.tenant.HasDialled(from, to) {
			return id, true
		}
	}
	return 0, false
}

// Rule is one of a tenant's, with what it is mapped to.
type Rule struct {
	// Switch is the name of the virtual one.
	Switch string
	Serial uint32
	flowtable.Entry
	// Asked is the type that the policies give it, and Type the one that it has after collisions.
	Asked, Type virtual.Type
	// References counts the network's rules that have the same entries.
	References int
	Entries    []PhysicalEntry
}

// PhysicalEntry is one on a physical switch.
type PhysicalEntry struct {
	Switch topology.DatapathID
	flowtable.Entry
}

// Rules returns the first of a network's that come after a switch's name and a serial number, in that order.
func (t *Translator) Rules(id virtual.NetworkID, name string, serial uint32, most int) (rules []Rule) {
	t.lock.Lock()
	defer t.lock.Unlock()
	if t.networks[id] == nil {
		return nil
	}
	byName := func(a, b *vswitch) int { return cmp.Compare(a.Name, b.Name) }
	for _, v := range slices.SortedFunc(maps.Values(t.networks[id].switches), byName) {
		if v.Name < name || len(rules) == most {
			continue
		}
		for _, number := range slices.Sorted(maps.Keys(v.numbered)) {
			if len(rules) < most && (v.Name > name || number > serial) {
				rules = append(rules, v.show(v.numbered[number]))
			}
		}
	}
	return rules
}

var typeOfLevel = [merge.Levels]virtual.Type{
	merge.Hop: virtual.HopIsolated, merge.End: virtual.EndToEnd, merge.Application: virtual.Application,
	merge.Exact: virtual.Arbitrary,
}

func (v *vswitch) show(rule *merge.Rule) Rule {
	shown := Rule{
		Switch: v.Name, Serial: rule.Serial, Entry: flowtable.Describe(&rule.Place, rule.Instructions),
		Asked: rule.Asked, Type: typeOfLevel[rule.Row.Level], References: rule.Row.References(),
	}
	counted := v.tallyOf(rule.Row)
	if counted.shared != nil {
		shown.Type = virtual.HopMerged
	}
	for _, e := range counted.entries {
		shown.Entries = append(shown.Entries,
			PhysicalEntry{counted.siteOf(e).host.id, flowtable.Describe(&e.Place, e.instructions)})
	}
	return shown
}
