package controller

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// planBundle plans a bundle with its first members. If both kinds of circuit would do, it takes the
// quicker, and of two as quick the VCG, which leaves a wavelength free.
func (c *Controller) planBundle(wish intake.BundleWish) (*service, error) {
	if wish.Named.Circuit != "" {
		return c.planBundleOver(wish)
	}
	var plans []*service
	var refusal error
	for _, over := range []CircuitKind{OverVCG, OverLightpaths} {
		wish.Named.Circuit = over
		s, err := c.planBundleOver(wish)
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
		return slices.Index([]*provision.Kind{memberKind, lightpathKind}, s.Members[0].Kind)
	}
	return cmp.Or(cmp.Compare(lengthOf(a), lengthOf(b)), cmp.Compare(rank(a), rank(b)))
}

// lengthOf returns that of a bundle's longest member.
func lengthOf(s *service) (length topology.Length) {
	for _, member := range s.Members {
		length = max(length, topology.FromKM(routeOf(member).KM))
	}
	return length
}

func (c *Controller) planBundleOver(wish intake.BundleWish) (s *service, err error) {
	terms := &bundleTerms{Request: wish.Named}
	terms.Request.Name = ""
	if wish.Named.Circuit == OverVCG {
		terms.Request.Signal = wish.VCG.Signal.String()
		if terms.Ports, err = c.freeVCGPorts(wish.Ends); err != nil {
			return nil, err
		}
	}
	if err := wish.CheckResizable(c.network); err != nil && wish.Policy.Floor != wish.Policy.Ceiling {
		return nil, err
	}
	members, err := c.planMembers(wish, terms.Ports, nil, *wish.Named.Members)
	if err != nil {
		return nil, err
	}
	if s, err = c.engine.NewService(wish.Kind, wish.Named.Name, terms, nil); err != nil {
		return nil, err
	}
	for _, member := range members {
		s.Include(member)
	}
	return s, nil
}

func (c *Controller) freeVCGPorts(ends [2]topology.NodeIndex) (ports [2]topology.PortNumber, err error) {
	for i, end := range ends {
		n := c.engine.Nodes[end]
		taken := func(port topology.PortNumber) bool {
			return c.engine.Holder(provision.PortResource(n.Name, port)) != nil ||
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
func (c *Controller) planMembers(
	wish intake.BundleWish, ports [2]topology.PortNumber, present []*service, count int,
) (members []*service, err error) {
	if count > 0 && wish.Named.Circuit == OverVCG {
		return c.planTimeslots(wish, ports, present, count)
	}
	for range count {
		light, planned, err := c.planWavelength(wish)
		if refusal, refused := errors.AsType[*Refusal](err); refused && len(members) > 0 {
			return nil, intake.Refuse(refusal.Code, "there is room for %d of %d wavelengths; then %v",
				len(members), count, err)
		} else if err != nil {
			return nil, err
		}
		member, err := c.newLightpath(light.Named, planned)
		if err != nil {
			return nil, err
		}
		members = append(members, member)
		legs := slices.Concat(member.Legs, member.Standby)
		c.engine.Occupancy.Take(legs...) // for the next to see
		defer c.engine.Occupancy.Release(legs...)
	}
	return members, nil
}

// client is a switch's port that is patched to a transceiver.
type client struct {
	topology.End
	transceiver topology.End
	patch       *topology.Link
}

// clientsOf returns the ports that a lightpath joins, if it is one and both its ends are patched.
func clientsOf(network *topology.Network, s *service) (clients [2]client, found bool) {
	if s.Kind != lightpathKind || len(s.Legs) != len(s.Layout().Legs) {
		return clients, false
	}
	first, last := s.Legs[0], s.Legs[len(s.Legs)-1]
	for i, end := range [2]topology.End{{Node: first.Node, Port: first.In.Port}, {Node: last.Node, Port: last.Out.Port}} {
		cable, isPatched := network.Nodes[end.Node].Cable(end.Port)
		if !isPatched {
			return clients, false
		}
		clients[i].patch = &network.Links[cable.Link]
		clients[i].transceiver, clients[i].End = clients[i].patch.From(end.Node)
	}
	return clients, true
}

// checkClients says why a stored member no longer joins the ends of its bundle.
func checkClients(network *topology.Network, s *service) error {
	clients, found := clientsOf(network, s)
	ends, wantsTimeslots := s.Bundle.Terms.(*bundleTerms).ends, s.Bundle.Kind == tdmLinkKind
	for i, client := range clients {
		if !found || len(ends) == 0 || client.Node != ends[i] || (client.patch.Timeslots > 0) != wantsTimeslots {
			return fmt.Errorf("its transceivers are no longer patched to the ends of %s", s.Bundle.ID())
		}
	}
	return nil
}

// freeClients returns the working patches of a node that carry what a bundle needs, and are free in a space.
func (c *Controller) freeClients(
	k *provision.Kind, index topology.NodeIndex, space *circuit.Occupancy,
) (free []client, err error) {
	node := &c.network.Nodes[index]
	var taken []string
	for _, cable := range node.Cables {
		patch := &c.network.Links[cable.Link]
		if patch.Kind != topology.Patch || (patch.Timeslots > 0) != (k == tdmLinkKind) {
			continue
		}
		near, far := patch.From(index)
		switch whole := (circuit.Claim{Port: far, Slot: circuit.WholePort()}); {
		case c.engine.Occupancy.LinkDown(cable.Link):
			taken = append(taken, fmt.Sprintf("port %d is down", near.Port))
		case c.engine.Occupancy.LinkClosed(cable.Link):
			taken = append(taken, fmt.Sprintf("port %d is closed for maintenance", near.Port))
		case space.Free(whole):
			free = append(free, client{End: near, transceiver: far, patch: patch})
		default:
			holder := append(c.holdersOf(whole), "another wavelength")[0]
			taken = append(taken, fmt.Sprintf("%s has port %d", holder, near.Port))
		}
	}
	switch what := map[bool]string{true: "SONET/SDH", false: "Ethernet"}[k == tdmLinkKind]; {
	case len(free)+len(taken) == 0:
		return nil, intake.Refuse(problem.NoPort, "%s has no %s port that is patched to a transceiver", node.Name, what)
	case len(free) == 0:
		return nil, intake.Refuse(problem.NoPort, "%s has no free %s port that is patched to a transceiver: %s",
			node.Name, what, strings.Join(taken[:min(len(taken), 8)], ", "))
	}
	c.sortByUse(free)
	return free, nil
}

// sortByUse puts first the transceivers that the fewest others can meet, and last those that can be tuned,
// so that a link leaves the most choice to the next.
func (c *Controller) sortByUse(clients []client) {
	use := func(of client) (peers int) {
		port, _ := c.network.Nodes[of.transceiver.Node].AddDropPort(of.transceiver.Port)
		if port.Frequency == 0 {
			return math.MaxInt
		}
		for i := range c.network.Nodes {
			for _, other := range c.network.Nodes[i].AddDrop {
				if other.Patched && other.Frequency == port.Frequency {
					peers++
				}
			}
		}
		return peers
	}
	uses := map[topology.End]int{}
	for _, of := range clients {
		uses[of.End] = use(of)
	}
	slices.SortStableFunc(clients, func(a, b client) int { return cmp.Compare(uses[a.End], uses[b.End]) })
}

// planWavelength returns the shortest lightpath between two free patches of the same rate.
func (c *Controller) planWavelength(wish intake.BundleWish) (intake.LightpathWish, desk.Plan, error) {
	from, fromErr := c.freeClients(wish.Kind, wish.Ends[0], c.engine.Occupancy)
	to, toErr := c.freeClients(wish.Kind, wish.Ends[1], c.engine.Occupancy)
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
			pair := [2]topology.NodeIndex{a.transceiver.Node, b.transceiver.Node}
			oneROADM := pair[0] == pair[1] && c.network.Nodes[pair[0]].Kind == topology.ROADM
			if served[pair] || oneROADM || a.patch.Rate != b.patch.Rate || a.patch.Timeslots != b.patch.Timeslots {
				continue
			}
			request, planned, err := c.planBetween(wish, a, b, refusal == nil)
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

func (c *Controller) planBetween(
	wish intake.BundleWish, a, b client, explain bool,
) (intake.LightpathWish, desk.Plan, error) {
	r := patchedLightpath(c.network, a, b)
	r.Avoid, r.MaxLatencyMS = wish.Named.Avoid, wish.Named.MaxLatencyMS
	r.Recovery, r.Priority, r.RevertAfterS = wish.Named.Recovery, wish.Named.Priority, wish.Named.RevertAfterS
	light, err := intake.ResolveLightpath(c.network, r)
	if err != nil {
		return light, desk.Plan{}, err
	}
	light.Bars = wish.Bars
	planned, found := desk.Find(c.desk.Planner, c.engine.Occupancy, light, c.engine.Doubts())
	if err = errUnexplained; found {
		err = nil
	} else if explain {
		planned, err = desk.Explain(c.desk.Planner, c.engine.Occupancy, light)
	}
	return light, planned, err
}

// patchedLightpath asks for the one that joins two patches.
func patchedLightpath(network *topology.Network, a, b client) LightpathRequest {
	from, to := &network.Nodes[a.transceiver.Node], &network.Nodes[b.transceiver.Node]
	return LightpathRequest{
		From: from.Name, To: to.Name, FromPort: a.transceiver.Port, ToPort: b.transceiver.Port,
		WidthGHz: new(cmp.Or(from.Grid, to.Grid, intake.DefaultWidth).GHz()),
	}
}
