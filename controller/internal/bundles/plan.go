package bundles

import (
	"cmp"
	"errors"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// planBundle plans a bundle with its first members. If both kinds of circuit would do, it takes the
// quicker, and of two as quick the VCG, which leaves a wavelength free.
func (o *Office) planBundle(wish intake.BundleWish) (*service, error) {
	if wish.Named.Circuit != "" {
		return o.planBundleOver(wish)
	}
	var plans []*service
	var refusal error
	for _, over := range []intake.CircuitKind{intake.OverVCG, intake.OverLightpaths} {
		wish.Named.Circuit = over
		s, err := o.planBundleOver(wish)
		if refusal = cmp.Or(refusal, err); err == nil {
			plans = append(plans, s)
		}
	}
	if len(plans) == 0 {
		return nil, refusal
	}
	return slices.MinFunc(plans, byLatency), nil
}

func byLatency(a, b *service) int {
	rank := func(s *service) int {
		return slices.Index([]*provision.Kind{MemberKind, lightpaths.Kind}, s.Members[0].Kind)
	}
	return cmp.Or(cmp.Compare(LengthOf(a), LengthOf(b)), cmp.Compare(rank(a), rank(b)))
}

func (o *Office) planBundleOver(wish intake.BundleWish) (s *service, err error) {
	terms := &Terms{Request: wish.Named}
	terms.Request.Name = ""
	if wish.Named.Circuit == intake.OverVCG {
		terms.Request.Signal = wish.VCG.Signal.String()
		if terms.Ports, err = o.freeVCGPorts(wish.Ends); err != nil {
			return nil, err
		}
	}
	if err := wish.CheckResizable(o.network); err != nil && wish.Policy.Floor != wish.Policy.Ceiling {
		return nil, err
	}
	members, err := o.planMembers(wish, terms.Ports, nil, *wish.Named.Members)
	if err != nil {
		return nil, err
	}
	if s, err = o.engine.NewService(wish.Kind, wish.Named.Name, terms, nil); err != nil {
		return nil, err
	}
	for _, member := range members {
		s.Include(member)
	}
	return s, nil
}

func (o *Office) freeVCGPorts(ends [2]topology.NodeIndex) (ports [2]topology.PortNumber, err error) {
	for i, end := range ends {
		n := o.engine.Nodes[end]
		taken := func(port topology.PortNumber) bool {
			return o.engine.Holder(provision.PortResource(n.Name, port)) != nil ||
				slices.ContainsFunc(n.ForeignMembers, func(m circuit.Membership) bool { return m.VCG == port })
		}
		for ports[i] = topology.FirstVCGPort; taken(ports[i]); ports[i]++ {
			if ports[i] == topology.LastVCGPort {
				return ports, intake.Refuse(problem.NoPort, "%s has no number left for a VCG", n.Name)
			}
		}
	}
	return ports, nil
}

// planMembers plans so many more members, or none if count is not above zero.
func (o *Office) planMembers(
	wish intake.BundleWish, ports [2]topology.PortNumber, present []*service, count int,
) (members []*service, err error) {
	if count > 0 && wish.Named.Circuit == intake.OverVCG {
		return o.planTimeslots(wish, ports, present, count)
	}
	for range count {
		var light intake.LightpathWish
		var planned desk.Plan
		o.engine.Beside(members, func() { light, planned, err = o.planWavelength(wish) })
		if refusal, refused := errors.AsType[*intake.Refusal](err); refused && len(members) > 0 {
			return nil, intake.Refuse(refusal.Code, "there is room for %d of %d wavelengths; then %v",
				len(members), count, err)
		} else if err != nil {
			return nil, err
		}
		member, err := o.lightpaths.Draft(light.Named, planned)
		if err != nil {
			return nil, err
		}
		members = append(members, member)
	}
	return members, nil
}

// planWavelength returns the shortest lightpath between two free patches of the same rate.
func (o *Office) planWavelength(wish intake.BundleWish) (intake.LightpathWish, desk.Plan, error) {
	from, fromErr := o.lightpaths.FreePatches(wish.Ends[0], wish.Kind == TDMLinkKind, nil)
	to, toErr := o.lightpaths.FreePatches(wish.Ends[1], wish.Kind == TDMLinkKind, nil)
	var best desk.Plan
	var bestRequest intake.LightpathWish
	if err := cmp.Or(fromErr, toErr); err != nil {
		return bestRequest, best, err
	}
	var refusal error
	// One success is enough for a pair of ROADMs, whose other transceivers would take the same route.
	served := map[[2]topology.NodeIndex]bool{}
	for _, a := range from {
		for _, b := range to {
			pair := [2]topology.NodeIndex{a.Transceiver.Node, b.Transceiver.Node}
			oneROADM := pair[0] == pair[1] && o.network.Nodes[pair[0]].Kind == topology.ROADM
			if served[pair] || oneROADM || a.Link.Rate != b.Link.Rate || a.Link.Timeslots != b.Link.Timeslots {
				continue
			}
			request, planned, err := o.planBetween(wish, a, b, refusal == nil)
			refusal, served[pair] = cmp.Or(refusal, err), err == nil
			if err == nil && (best.Route.Nodes == nil || planned.Route.Length < best.Route.Length) {
				best, bestRequest = planned, request
			}
		}
	}
	if best.Route.Nodes != nil {
		return bestRequest, best, nil
	}
	return bestRequest, best, cmp.Or[error](intake.AsRefusal(refusal), intake.Refuse(problem.NoPort,
		"%s and %s have no free patches of one rate that a lightpath could join", wish.Named.From, wish.Named.To))
}

var errUnexplained = errors.New("no lightpath")

func (o *Office) planBetween(
	wish intake.BundleWish, a, b lightpaths.Patch, explain bool,
) (intake.LightpathWish, desk.Plan, error) {
	r := lightpaths.Between(o.network, a, b)
	r.Avoid, r.MaxLatencyMS = wish.Named.Avoid, wish.Named.MaxLatencyMS
	r.Recovery, r.Priority, r.RevertAfterS = wish.Named.Recovery, wish.Named.Priority, wish.Named.RevertAfterS
	light, err := intake.ResolveLightpath(o.network, r)
	if err != nil {
		return light, desk.Plan{}, err
	}
	light.Bars = wish.Bars
	planned, found := desk.Find(o.desk.Planner, o.engine.Space(nil), light, o.engine.Doubts())
	if err = errUnexplained; found {
		err = nil
	} else if explain {
		planned, err = desk.Explain(o.desk.Planner, o.engine.Space(nil), light)
	}
	return light, planned, err
}

// Detour plans a member round what domains have refused, between any of the bundle's patches.
func (o *Office) Detour(member *provision.Service) (provision.Change, bool) {
	planAgain := func(s *service, was intake.LightpathWish) (intake.LightpathWish, desk.Plan, bool) {
		whole, err := intake.ResolveBundle(o.network, s.Bundle.Kind, s.Bundle.Terms.(*Terms).Request)
		if err != nil {
			return was, desk.Plan{}, false
		}
		whole.Bars = was.Bars
		wish, planned, err := o.planWavelength(whole)
		return wish, planned, err == nil
	}
	return o.lightpaths.DetourBy(member, planAgain)
}
