package bundles

import (
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
	"lightloom/topology"
)

// Member is one wavelength of a packet link, or one signal of a VCG.
type Member struct {
	desk.Status
	Route intake.Route `json:"route"`
	recovery.Protection
	Mbps         float64 `json:"mbps"`
	FrequencyTHz float64 `json:"frequency_thz,omitempty"`
	// Timeslots has the member's first timeslot on each link of its route, and StandbyTimeslots on each of its standby.
	Timeslots        []circuit.Timeslot `json:"timeslots,omitempty"`
	StandbyTimeslots []circuit.Timeslot `json:"standby_timeslots,omitempty"`
	// FromPort and ToPort are the switches' ports that a wavelength joins.
	FromPort topology.PortNumber `json:"from_port,omitempty"`
	ToPort   topology.PortNumber `json:"to_port,omitempty"`
}

// Members returns those of a bundle, and what the ones that work carry.
func (o *Office) Members(s *provision.Service) (members []Member, capacity topology.BitRate) {
	members = make([]Member, len(s.Members))
	for i, member := range s.Members {
		members[i] = Member{Status: o.desk.Status(member), Route: routeOf(member), Mbps: rateOf(o.network, member).Mbps()}
		members[i].Protection = routesOf(member).Protection(member)
		legs := member.Layout().Legs
		if ends, isLightpath := lightpaths.PatchesOf(o.network, member); isLightpath {
			members[i].FrequencyTHz = legs[0].CrossConnect().In.Slot.Centre().THz()
			members[i].FromPort, members[i].ToPort = ends[0].Port, ends[1].Port
		} else if member.Kind == MemberKind {
			members[i].Timeslots, members[i].StandbyTimeslots = timeslotsOf(legs), timeslotsOf(member.Layout().Standby)
		}
		if member.Carrying() || member.Number == 0 {
			capacity += rateOf(o.network, member)
		}
	}
	return members, capacity
}

func routesOf(member *service) *recovery.Routes {
	if t, is := member.Terms.(*memberTerms); is {
		return &t.Routes
	}
	return &member.Terms.(*lightpaths.Terms).Routes
}

func routeOf(member *service) intake.Route { return routesOf(member).Route }

func rateOf(network *topology.Network, member *service) topology.BitRate {
	if patches, isLightpath := lightpaths.PatchesOf(network, member); isLightpath {
		return patches[0].Rate()
	}
	return member.Layout().Legs[0].Signal.Rate()
}

// LengthOf returns that of a bundle's longest member.
func LengthOf(s *provision.Service) (length topology.Length) {
	for _, member := range s.Members {
		length = max(length, topology.FromKM(routeOf(member).KM))
	}
	return length
}

func wantedMembers(s *service) []*service {
	return slices.DeleteFunc(slices.Clone(s.Members), func(member *service) bool { return member.Leaving() })
}

// nextToGo returns the member that should go first: one that does not work, or else the newest.
func nextToGo(members []*service) *service {
	if i := slices.IndexFunc(members, func(member *service) bool { return !member.Carrying() }); i >= 0 {
		return members[i]
	}
	return members[len(members)-1]
}

// isMended reports whether a member is being recovered, or works and would be.
func (o *Office) isMended(member *service) bool {
	policy, _ := recovery.PolicyOf(member)
	return o.mender.Recovering(member) || member.Carrying() && !member.Leaving() && policy.Mode != intake.NoRecovery
}

// isRecovering reports whether some member of a bundle is down, and about to be up again. One that was stuck says
// so until its new route is durable.
func (o *Office) isRecovering(s *service) bool {
	return slices.ContainsFunc(s.Members, func(member *service) bool {
		return o.mender.Recovering(member) || member.IsDown() && member.Busy() && !member.Leaving()
	})
}
