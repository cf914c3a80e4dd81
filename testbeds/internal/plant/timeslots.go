package plant

import (
	"cmp"
	"slices"
	"time"

	"lightloom/testbeds/internal/sonet"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// TimeslotSwitch is a TDM or a hybrid switch.
type TimeslotSwitch interface {
	sonet.Switch
	// FromCircuit takes a frame that has crossed to one of the device's groups.
	FromCircuit(group topology.PortNumber, frame wire.Frame)
}

// membership is a group as its device holds it at one moment.
type membership struct {
	end topology.End
	sonet.Group
}

// census is all groups at one moment.
type census struct {
	groups  map[topology.End]*membership
	ownerOf map[sonet.Spot]*membership
}

func (p *Plant) takeCensus() census {
	c := census{map[topology.End]*membership{}, map[sonet.Spot]*membership{}}
	for node, device := range p.Timeslots {
		if device == nil {
			continue
		}
		for _, group := range device.Groups() {
			m := &membership{topology.End{Node: topology.NodeIndex(node), Port: group.Port}, group}
			c.groups[m.end] = m
			for _, member := range group.Members {
				c.ownerOf[sonet.Spot{Node: m.end.Node, Tributary: member}] = m
			}
		}
	}
	return c
}

func (c census) owns(group topology.End, member sonet.Spot) bool {
	return c.ownerOf[member] != nil && c.ownerOf[member].end == group
}

// Circuit is a chain of timeslots, with the port of the group at each end, or zero.
type Circuit struct {
	sonet.Chain
	Groups [2]topology.PortNumber
}

// Circuits traces all timeslots.
func (p *Plant) Circuits() (circuits []Circuit) {
	c := p.takeCensus()
	for _, chain := range sonet.NewTracer(p.Timeslots, p.lineAt).Chains() {
		circuit := Circuit{Chain: chain}
		for i, end := range chain.Ends {
			if owner := c.ownerOf[end]; owner != nil {
				circuit.Groups[i] = owner.Port
			}
		}
		circuits = append(circuits, circuit)
	}
	return circuits
}

// lineAt takes two patches for a line only while light joins them both ways.
func (p *Plant) lineAt(from topology.End) sonet.Line {
	cable, _ := p.network.Nodes[from.Node].Cable(from.Port)
	if link := &p.network.Links[cable.Link]; link.Kind == topology.TDMLine {
		_, to := link.From(from.Node)
		return sonet.Line{To: to, Links: []topology.LinkIndex{cable.Link}, Cut: p.IsCut(cable.Link)}
	}
	p.timeslotsRideLight.Store(true) // before the light is read, so that no change to it goes unseen
	if to, links, arrives := p.across(from); arrives {
		if back, _, returns := p.across(to); returns && back == from {
			return sonet.Line{To: to, Links: links}
		}
	}
	return sonet.Line{}
}

// TimeslotsChanged must be called after each change to a table of timeslots, without that table's
// lock. It traces all groups at once, since a break must be a hit even if no frame comes to see it.
func (p *Plant) TimeslotsChanged() {
	p.tracing.Lock()
	defer p.tracing.Unlock()
	p.timeslotsRideLight.Store(false)
	c, tracer := p.takeCensus(), sonet.NewTracer(p.Timeslots, p.lineAt)
	for _, group := range p.Groups() {
		before := group.State()
		if near := c.groups[group.End]; near != nil {
			group.state.Store(p.nextState(c, near, before, p.paths(c, tracer, near)))
		} else if before.Members > 0 {
			group.state.Store(&GroupState{})
		}
	}
}

func (p *Plant) paths(c census, tracer *sonet.Tracer, near *membership) (paths []path) {
	for _, member := range near.Members {
		chain, _ := tracer.Follow(sonet.Spot{Node: near.end.Node, Tributary: member})
		if far := c.ownerOf[chain.Ends[1]]; chain.Complete && far != nil {
			paths = append(paths, path{Chain: chain, far: far, delay: wire.Delay(p.length(chain.Links))})
		}
	}
	return paths
}

func (p *Plant) nextState(c census, near *membership, before *GroupState, paths []path) *GroupState {
	state := &GroupState{Members: len(near.Members), working: p.usable(near, before, paths), hitUntil: before.hitUntil}
	for _, old := range before.working {
		retired := !c.owns(near.end, old.Ends[0]) || !c.owns(old.far.end, old.Ends[1])
		hitless := retired && near.LCAS && old.far.LCAS
		if !hitless && !slices.ContainsFunc(state.working, old.same) {
			state.hitUntil = p.clock.Now() + hitLength
		}
	}
	if len(state.working) > 0 {
		state.Route = p.routeOver(near, state.working)
	}
	return state
}

// usable admits the members that were working, and then the others from the fastest on, as long as
// they lead to one group and arrive close enough together. Without LCAS it is all of them or none.
func (p *Plant) usable(near *membership, before *GroupState, paths []path) (working []path) {
	rank := func(a path) time.Duration {
		if slices.ContainsFunc(before.working, a.same) {
			return -1
		}
		return a.delay
	}
	slices.SortStableFunc(paths, func(a, b path) int { return cmp.Compare(rank(a), rank(b)) })
	if len(paths) == 0 {
		return nil
	}
	far, fastest, slowest := paths[0].far, paths[0].delay, paths[0].delay
	nodes := p.network.Nodes
	limit := min(nodes[near.end.Node].Addendum.DifferentialDelay, nodes[far.end.Node].Addendum.DifferentialDelay)
	for _, candidate := range paths {
		low, high := min(fastest, candidate.delay), max(slowest, candidate.delay)
		if candidate.far == far && high-low <= limit {
			working, fastest, slowest = append(working, candidate), low, high
		}
	}
	if lcas := near.LCAS && far.LCAS; !lcas && (len(working) != len(near.Members) || len(working) != len(far.Members)) {
		return nil
	}
	return working
}

func (p *Plant) routeOver(near *membership, working []path) *wire.Route {
	far := working[0].far.end
	device := p.Timeslots[far.Node]
	route := &wire.Route{
		To:     func(frame wire.Frame) { device.FromCircuit(far.Port, frame) },
		Meters: []*wire.Meter{&p.Group(near.end).Meter, &p.Group(far).Meter},
	}
	for _, member := range working {
		route.Rate += member.Signal.Payload()
		route.Delay = max(route.Delay, member.delay)
		for _, link := range member.Links {
			if meter := p.Meter(link); !slices.Contains(route.Meters, meter) {
				route.Meters = append(route.Meters, meter)
			}
		}
	}
	return route
}
