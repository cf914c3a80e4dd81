// Package vnet grants and changes virtual networks: it lays them out on the packet network, tries what the switches and
// cables can do, mends their links, and tells the translators. It knows nothing of OpenFlow.
package vnet

import (
	"fmt"
	"math"
	"slices"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/opticalvisor"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// Kind is that of a virtual network. It has no entries of its own, and holds its tags, tables and customer ports.
var Kind = provision.NewKind[Terms]("virtual_network", "virtual network", "vn-", provision.Plain)

// Terms are a network's. They do not change once a service has them.
type Terms struct {
	provision.Layout
	// Request has its defaults filled in. Switches, Links and Circuits are in the order of its lists.
	Request  Request          `json:"request"`
	Tag      virtual.Tag      `json:"tag"`
	Switches []virtual.Switch `json:"switches"`
	Links    []virtual.Link   `json:"links,omitempty"`
	// Circuits has the id of each link's own lightpath, or the empty text.
	Circuits []string `json:"circuits,omitempty"`
}

// network returns the terms as a translator takes them. Its links are its own.
func (t *Terms) network(id virtual.NetworkID) *virtual.Network {
	r := &t.Request
	return &virtual.Network{
		ID: id, Controller: virtual.Controller{Address: r.Controller, Certificate: r.ControllerCertificate},
		Encapsulation: r.Encapsulation, Tag: t.Tag, MTU: r.MTU, Tables: r.Tables,
		Limits: virtual.Limits{
			MaxRules: r.MaxRules, RequestsPerS: opticalvisor.Settings{RequestsPerS: r.RequestsPerS}.Rate(), Queue: r.Queue,
			MaxKbps: uint32(math.Ceil(1000 * r.MaxMbps)),
		},
		Switches: t.Switches, Links: slices.Clone(t.Links), Policies: r.Policies,
	}
}

// Place wants each physical switch that has the network's tables, and each customer port, to be what it was.
func (t *Terms) Place(e *provision.Engine, s *provision.Service) error {
	s.Holds = t.holds()
	for _, id := range t.Circuits {
		if id != "" {
			s.Rides = append(s.Rides, provision.ServiceResource(id))
		}
	}
	d := draft{physical: e.Network}
	for i, v := range t.Switches {
		for j, name := range t.Request.Switches[i].On {
			if id, err := intake.FindSwitch(e.Network, "on", name); err != nil || id != v.Sites[j].Switch {
				return fmt.Errorf("its switch %s is on %s, which is no longer the packet switch %v", v.Name, name,
					v.Sites[j].Switch)
			}
		}
		for j, port := range t.Request.Switches[i].Ports {
			if at, err := d.findSocket("at", port.At); err != nil || at != v.Ports[j].At {
				return fmt.Errorf("its switch %s has %s, which is no longer the customer port %s", v.Name, port.At,
					d.spell(v.Ports[j].At))
			}
		}
	}
	return nil
}

func (t *Terms) holds() (holds []provision.Hold) {
	n := t.network(0)
	for _, tag := range slices.Compact(slices.Sorted(slices.Values(n.Tags()))) {
		holds = append(holds, tagHold(tag))
	}
	for _, at := range n.CustomerPorts() {
		holds = append(holds, portHold(at))
	}
	for _, v := range t.Switches {
		for _, site := range v.Sites {
			for table := range n.Tables {
				holds = append(holds, tableHold(site.Switch, int(site.FirstTable)+table))
			}
		}
	}
	return holds
}

func hold(words, format string, args ...any) provision.Hold {
	return provision.Hold{Resource: provision.Resource("virtual/" + fmt.Sprintf(format, args...)), Words: words}
}

func tagHold(tag virtual.Tag) provision.Hold { return hold("one of its tags", "tags/%v", tag) }

func portHold(at virtual.Socket) provision.Hold {
	return hold("one of its ports", "%v/ports/%d", at.Switch, at.Port)
}

func tableHold(id topology.DatapathID, table int) provision.Hold {
	return hold("one of its tables", "%v/tables/%d", id, table)
}
