package slicing

import (
	"slices"

	"lightloom/packet"
	"lightloom/packetvisor"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// Claim is somebody else's than production's to a packet.
type Claim struct {
	// Slices names those that have the packet. Network is the virtual one that has, or is zero. Without either, the
	// packet is nobody's.
	Slices  string
	Network virtual.NetworkID
	// Rule is the one that says so, in words. It is empty for what is set aside for virtual networks.
	Rule string
	// IsSure is false if the rule asks for something that is not known of the packet.
	IsSure bool
	// Lack says why production's entries may take the packet all the same, or is empty.
	Lack string
}

// ClaimTo returns nil if a packet that comes into a switch is production's alone.
func (o *Office) ClaimTo(id topology.DatapathID, known *packet.Pattern) *Claim {
	status, isSliced := o.visor.Switch(id)
	if !isSliced {
		return nil
	}
	for _, region := range o.visor.Policy().At(id).Regions() {
		if isProductions := slices.Equal(region.Rule.Writers, []flowspace.SliceID{flowspace.Production}); isProductions {
			if region.Covers(known) {
				return nil
			}
		} else if region.Overlaps(known) {
			claim := &Claim{IsSure: region.Covers(known), Lack: o.lackOfGuard(region.Rule.ID, status)}
			o.name(claim, region.Rule, id, known)
			return claim
		}
	}
	return nil
}

func (o *Office) name(claim *Claim, by *flowspace.Rule, id topology.DatapathID, known *packet.Pattern) {
	if !packetvisor.IsReservation(by.ID) {
		writers := make([]string, len(by.Writers))
		for i, slice := range by.Writers {
			writers[i] = sliceID(slice)
		}
		claim.Slices, claim.Rule = o.spell(writers), ruleID(by.ID)
		return
	}
	at := virtual.Socket{Switch: id, Port: topology.PortNumber(known.Value.Get(packet.InPort))}
	for _, n := range o.networksOn(id) {
		if slices.Contains(n.CustomerPorts(), at) {
			claim.Network = n.ID
		}
	}
}

func (o *Office) networksOn(id topology.DatapathID) []*virtual.Network {
	if plan := o.networks.Load(); plan != nil {
		return plan.For(id).Networks
	}
	return nil
}

// Tenancy is what a switch holds beside production's entries.
type Tenancy struct {
	// Flows are the slices', oldest first.
	Flows    []Flow
	Networks []virtual.NetworkID
	// Guards counts the hypervisor's own entries.
	Guards int
}

// TenancyOf returns the zero value for a switch that does not go through the hypervisor.
func (o *Office) TenancyOf(id topology.DatapathID) (t Tenancy) {
	status, isSliced := o.visor.Switch(id)
	if !isSliced {
		return t
	}
	flows, _ := o.Flows(id)
	t.Flows, t.Guards = slices.DeleteFunc(flows, func(f Flow) bool { return f.Slice == Production }), status.Guards
	for _, n := range o.networksOn(id) {
		t.Networks = append(t.Networks, n.ID)
	}
	return t
}
