package translator

import (
	"iter"
	"log/slog"
	"maps"
	"slices"

	"lightloom/internal/openflow/ofswitch"
	"lightloom/packetvisor/internal/wiring"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// network is a virtual one, as far as this translator serves it.
type network struct {
	*virtual.Network
	t *Translator
	// tenant is nil while there is no controller.
	tenant   *ofswitch.Tenant
	sites    []*site
	switches map[topology.DatapathID]*vswitch
	// rules counts those of all its switches.
	rules int
}

// clear takes all that the network has off the shelves. Its switches keep their rules.
func (n *network) clear() {
	for _, v := range n.switches {
		v.unsettleAll()
		v.sites = nil
	}
	for _, s := range n.sites {
		s.unwire()
		s.host.sites = slices.DeleteFunc(s.host.sites, func(other *site) bool { return other == s })
		s.host.shareLanes()
	}
	n.sites = nil
}

// table is one of a physical switch.
type table struct {
	host topology.DatapathID
	id   int
}

func tablesOf(n *virtual.Network) iter.Seq[table] {
	return func(yield func(table) bool) {
		for _, s := range n.Switches {
			for _, site := range s.Sites {
				for i := range n.Tables {
					if !yield(table{site.Switch, int(site.FirstTable) + i}) {
						return
					}
				}
			}
		}
	}
}

// cedes reports whether another network is to own one of its tables.
func (n *network) cedes(owners map[table]virtual.NetworkID) bool {
	for at := range tablesOf(n.Network) {
		if owner, isTaken := owners[at]; isTaken && owner != n.ID {
			return true
		}
	}
	return false
}

// shapeOf leaves out what no rule's entries depend on.
func shapeOf(n *virtual.Network) virtual.Network {
	shape := *n
	shape.Controller, shape.MTU = virtual.Controller{}, 0
	shape.MaxRules, shape.RequestsPerS, shape.PacketInsPerS = 0, 0, 0
	shape.Links = slices.Clone(shape.Links)
	for i := range shape.Links {
		shape.Links[i].Down, shape.Links[i].OnStandby = false, false
	}
	return shape
}

// adjust is for a network that keeps its shape. It takes no longer for having many rules.
func (n *network) adjust(to *virtual.Network) {
	n.adopt(to)
	wired := wiring.Of(to)
	for _, s := range n.sites {
		s.limitPacketIns()
		for _, port := range wired[s.host.id].Ports {
			*s.ports[port.Number] = *port
		}
	}
	for _, v := range n.switches {
		v.rewire()
		v.showPorts()
		v.call()
	}
}

func (n *network) adopt(to *virtual.Network) {
	if to.Controller != n.Controller {
		n.tenant = n.t.newTenant(to)
	}
	n.Network = to
	if n.tenant != nil {
		n.tenant.SetRate(to.RequestsPerS)
	}
}

// layOut is for a network that is new, or has been cleared.
func (n *network) layOut(to *virtual.Network) {
	n.adopt(to)
	sites := wiring.Of(to)
	for _, id := range slices.Sorted(maps.Keys(sites)) {
		if n.t.plan.Serves(id) {
			n.addSite(n.t.host(id), sites[id])
		}
	}
	for id, v := range n.switches {
		if len(v.sites) == 0 {
			v.dismantle()
			delete(n.switches, id)
		} else {
			v.begin()
		}
	}
	for _, s := range n.sites {
		if s.v == nil {
			s.rewire()
		}
	}
}

func (n *network) addSite(h *host, wired *wiring.Site) {
	s := newSite(n, h, wired)
	n.sites, h.sites = append(n.sites, s), append(h.sites, s)
	if h.shareLanes(); wired.Switch == nil {
		return
	} else if n.switches[wired.Switch.ID] == nil {
		n.switches[wired.Switch.ID] = newVswitch(n)
	}
	s.v = n.switches[wired.Switch.ID]
	s.v.Switch, s.v.sites = wired.Switch, append(s.v.sites, s)
}

// shareLanes keeps one tenant from filling the switch's queue if others wait behind it.
func (h *host) shareLanes() {
	if h.link == nil {
		return
	}
	for _, lane := range h.link.lanes {
		lane.Share(len(h.sites) > 1)
	}
}

// turnsDiffer reports whether the plan's heights allow other rows than those that the switches were merged for.
func (n *network) turnsDiffer() bool {
	for _, v := range n.switches {
		if v.rules.Merges() && !maps.Equal(v.uphill, v.findUphill()) {
			return true
		}
	}
	return false
}

func (t *Translator) newTenant(n *virtual.Network) *ofswitch.Tenant {
	if n.Controller.Address == "" {
		return nil
	}
	complain := func(err error) {
		t.config.Log(slog.LevelWarn, "a virtual network's switches have no connection to its controller, and keep "+
			"dialling", "network", n.ID, "controller", n.Controller.Address, "error", err)
	}
	security, err := n.Controller.TLS(t.config.Identity)
	if err != nil {
		complain(err)
		return nil
	}
	return ofswitch.NewTenant(ofswitch.Dialer(n.Controller.Address, security), complain)
}
