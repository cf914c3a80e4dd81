// Package leasing grants and changes leases and slices. The two are one mechanism: a service that has a share of the
// network for a time. A slice's request spells its share out, and a lease's is embedded. The package knows neither
// tokens nor OpenFlow.
package leasing

import (
	"cmp"
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

// The kinds of service, whose terms are both [Terms].
var (
	LeaseKind = provision.NewKind[Terms]("lease", "lease", "ls-", provision.Slice)
	SliceKind = provision.NewKind[Terms]("slice", "slice", "sl-", provision.Slice)
)

// Terms are those of a lease or of a slice. Once a service has them, only [Terms.Place] writes to them.
type Terms struct {
	provision.Layout
	Usable   []parcel              `json:"usable"`
	GuardGHz float64               `json:"guard_ghz,omitempty"`
	Weight   float64               `json:"channels"`
	Settings opticalvisor.Settings `json:"proxy,omitzero"`

	// A lease has Sites and Trunks, and a slice the rest.
	Sites          map[string][]string `json:"sites,omitempty"`
	Trunks         []Trunk             `json:"trunks,omitempty"`
	Links          []intake.SliceLink  `json:"links,omitempty"`
	Ports          []intake.SlicePort  `json:"ports,omitempty"`
	OnlyNamedPorts bool                `json:"only_named_ports,omitempty"`
	Packets        intake.Packets      `json:"packets,omitzero"`
	// Cables has one for each of Links.
	Cables []cable `json:"cables,omitempty"`
}

// parcel is the part of a share that is at one node.
type parcel struct {
	Node string `json:"node"`
	// Runs has a port, and the low and the high end of a slot, for each claim.
	Runs [][3]int64 `json:"runs"`
}

func parcelsOf(network *topology.Network, share []circuit.Claim) (parcels []parcel) {
	for i, claim := range share {
		if i == 0 || claim.Port.Node != share[i-1].Port.Node {
			parcels = append(parcels, parcel{Node: network.Nodes[claim.Port.Node].Name})
		}
		last := &parcels[len(parcels)-1]
		last.Runs = append(last.Runs, [3]int64{int64(claim.Port.Port), int64(claim.Slot.Low), int64(claim.Slot.High)})
	}
	return parcels
}

// Channels is what counts against a quota.
func (t *Terms) Channels() float64 { return t.Weight }

// Lacks tells of the first link that has lost its margin.
func (t *Terms) Lacks() (own, standby string) {
	for i := range t.Trunks {
		if lack := t.Trunks[i].Signal.Lack(t.Trunks[i].RateGbps); lack != "" {
			return fmt.Sprintf("links[%d]: %s", i, lack), ""
		}
	}
	return "", ""
}

// Proxy returns the settings of the proxy.
func (t *Terms) Proxy() opticalvisor.Settings { return t.Settings }

// Place finds the share in today's network. One that no longer fits has what is left of it, until it has gone.
func (t *Terms) Place(e *provision.Engine, s *provision.Service) error {
	usable, err := t.usable(e.Network)
	s.Share = provision.Share{
		Usable: usable, Claimed: opticalvisor.Guarded(e.Network, usable, topology.FromGHz(t.GuardGHz)),
	}
	if s.Number == 0 {
		return err // It has just been drawn on this very network.
	}
	for i := 0; i < len(t.Trunks) && err == nil; i++ {
		err = t.Trunks[i].place(e.Physics(), e.Network, usable)
	}
	for i := 0; i < len(t.Links) && err == nil; i++ {
		err = t.Cables[i].place(e.Network, &t.Links[i])
	}
	return err
}

func (t *Terms) usable(network *topology.Network) (share []circuit.Claim, misfit error) {
	share = make([]circuit.Claim, 0, 2*len(t.Usable))
	for _, p := range t.Usable {
		node, err := network.FindNode(p.Node)
		if err != nil || network.Nodes[node].Name != p.Node {
			misfit = cmp.Or(misfit, fmt.Errorf("there is no node %q", p.Node))
			continue
		}
		for _, run := range p.Runs {
			claim := circuit.Claim{
				Port: topology.End{Node: node, Port: topology.PortNumber(run[0])},
				Slot: circuit.Slot{Low: circuit.Slice(run[1]), High: circuit.Slice(run[2])},
			}
			share, misfit = append(share, claim), cmp.Or(misfit, checkClaim(network, claim))
		}
	}
	return circuit.Join(share), misfit
}

func checkClaim(network *topology.Network, claim circuit.Claim) error {
	name := network.Nodes[claim.Port.Node].Name
	switch extent, found := opticalvisor.Extent(network, claim.Port); {
	case !found:
		return fmt.Errorf("%s has no port %d that can be sliced", name, claim.Port.Port)
	case (extent == circuit.WholePort()) != (claim.Slot == circuit.WholePort()):
		return fmt.Errorf("port %d of %s is of another kind", claim.Port.Port, name)
	case claim.Slot.Low < extent.Low || claim.Slot.High > extent.High:
		return fmt.Errorf("%s is no longer there", describe(network, claim))
	}
	return nil
}

// cable knows a link by its two ends, which outlast its id.
type cable [2]socket

type socket struct {
	Node string              `json:"node"`
	Port topology.PortNumber `json:"port"`
}

func cableOf(network *topology.Network, link topology.LinkIndex) cable {
	a, b := network.Links[link].A, network.Links[link].B
	return cable{{network.Nodes[a.Node].Name, a.Port}, {network.Nodes[b.Node].Name, b.Port}}
}

// place gives a range the id that its link has today, if one still joins the ports that were claimed for it.
func (c cable) place(network *topology.Network, named *intake.SliceLink) error {
	node, err := network.FindNode(c[0].Node)
	if err != nil {
		return err
	}
	link, found := linkAt(network, topology.End{Node: node, Port: c[0].Port})
	if !found || !slices.Contains([]cable{c, {c[1], c[0]}}, cableOf(network, link)) {
		return fmt.Errorf("%s ends at other ports than it did", named.Link)
	}
	named.Link = network.Links[link].ID
	return nil
}

// slotOf is given a link that has been checked.
func slotOf(link intake.SliceLink) circuit.Slot {
	if link.Timeslots > 0 {
		first := circuit.Slice(link.FirstTimeslot)
		return circuit.Slot{Low: first, High: first + circuit.Slice(link.Timeslots)}
	}
	return opticalvisor.SlotOf(topology.Band{Low: topology.FromTHz(link.LowTHz), High: topology.FromTHz(link.HighTHz)})
}

// describe names a claim as users know it: by its link, if it is on one.
func describe(network *topology.Network, claim circuit.Claim) string {
	node := &network.Nodes[claim.Port.Node]
	place := fmt.Sprintf("port %d of %s", claim.Port.Port, node.Name)
	if link, found := linkAt(network, claim.Port); found {
		place = network.Links[link].ID
	}
	switch {
	case claim.Slot == circuit.WholePort():
		return place
	case node.Kind.SwitchesTimeslots():
		return fmt.Sprintf("timeslots %d to %d on %s", claim.Slot.Low, claim.Slot.High-1, place)
	default:
		return fmt.Sprintf("%v on %s", opticalvisor.BandOf(claim.Slot), place)
	}
}

// linkAt returns the fibre or the TDM line that ends at a port.
func linkAt(network *topology.Network, port topology.End) (topology.LinkIndex, bool) {
	node := &network.Nodes[port.Node]
	end, found := node.Degree(port.Port)
	if node.Kind.SwitchesTimeslots() {
		end, found = node.Cable(port.Port)
	}
	return end.Link, found
}
