package soak

import (
	"slices"

	"lightloom/controller"
	"lightloom/testbeds"
	"lightloom/topology"
)

// light is a lightpath as the controller states it.
type light struct {
	*service
	fibres         layer
	slot           slot
	ends           [2]topology.End
	route, standby route
}

// beam is one direction of a cross-connect, or of a connection across a domain.
type beam struct {
	node    topology.NodeIndex
	in, out topology.PortNumber
	slot    slot
}

func (s *scene) checkLight() {
	fibres := s.layerOf(topology.Fibre)
	var lights []*light
	for _, live := range s.lists[lightpaths] {
		l := &light{
			service: live, fibres: fibres, slot: slotAt(*live.FrequencyTHz, *live.WidthGHz),
			ends:  s.endsOf(live, live.FromPort, live.ToPort),
			route: s.follow(fibres, live, &live.Route), standby: s.follow(fibres, live, live.StandbyRoute),
		}
		if l.route != nil {
			lights = append(lights, l)
		}
	}
	sp, held := s.spectrumOf(fibres, lights), s.beamsHeld()
	s.checkBookedOnce(sp)
	s.checkNoneLeaked(fibres, sp)
	s.checkBeams(lights, held)
	for _, l := range lights {
		for _, h := range slices.Concat(l.route, l.standby) {
			if l.State != controller.Releasing && (s.avoids(l, h) || !sp.isLeased(l, h, l.slot)) {
				s.complain(l.ID, "may not have %v of %s", l.slot, h.id)
			}
		}
		s.checkStanding(s.standingOf(sp, l, held))
	}
}

// beamsHeld counts those of all devices, and of what domains hold or are setting up.
func (s *scene) beamsHeld() map[beam]int {
	held := map[beam]int{}
	for node, table := range s.tables {
		for _, b := range table.Beams {
			held[beam{topology.NodeIndex(node), b.In, b.Out, slot{b.Centre - b.Width/2, b.Centre + b.Width/2}}]++
		}
	}
	for node, domain := range s.domains {
		surplus := 0
		for _, core := range domain.CoreNodes {
			surplus += len(core.CrossConnects)
		}
		for _, c := range domain.Connections {
			if c.State != "pending" {
				surplus -= len(c.CoreNodes)
				held[beam{node, c.From, c.To, slotAt(c.FrequencyTHz, c.WidthGHz)}]++
				held[beam{node, c.To, c.From, slotAt(c.FrequencyTHz, c.WidthGHz)}]++
			}
		}
		if surplus > 0 {
			s.complain(domain.Name, "has %d cross-connects that belong to no connection: %s", surplus, encode(domain))
		}
	}
	return held
}

// passing returns the beams of a route but for those of its two end nodes, which is what a standby has lit.
func (l *light) passing(r route) (beams []beam) {
	for i := 1; i < len(r); i++ {
		beams = append(beams, l.joining(r[i-1].far, r[i].near)...)
	}
	return beams
}

func (l *light) joining(a, b topology.End) []beam {
	return []beam{{a.Node, a.Port, b.Port, l.slot}, {a.Node, b.Port, a.Port, l.slot}}
}

func (l *light) beams() []beam {
	first, last := l.route[0], l.route[len(l.route)-1]
	return slices.Concat(l.joining(l.ends[0], first.near), l.passing(l.route), l.joining(last.far, l.ends[1]))
}

func hasEntries(state controller.State) bool { return isSetUp(state) || state == controller.Activating }

// checkBeams finds strays, and the hand-made cross-connects that are missing.
func (s *scene) checkBeams(lights []*light, held map[beam]int) {
	explained := map[beam]int{}
	for _, l := range lights {
		for _, b := range slices.Concat(l.beams(), l.passing(l.standby)) {
			if hasEntries(l.State) {
				explained[b] = 1
			}
		}
	}
	for _, x := range s.lists[crossConnects] {
		node, on := s.node(x.Node), slotAt(*x.FrequencyTHz, *x.WidthGHz)
		for _, b := range []beam{{node, x.InPort, x.OutPort, on}, {node, x.OutPort, x.InPort, on}} {
			if hasEntries(x.State) {
				explained[b] = 1
			}
			if s.see("beams of hand-made cross-connects"); isSetUp(x.State) && held[b] == 0 && node != s.away {
				s.complain(x.ID, "is %s, and its device lacks it", x.State)
			}
		}
	}
	for b, count := range held {
		if count > explained[b] && b.node != s.away {
			s.complain(s.network.Nodes[b.node].Name, "has a stray entry: %v from port %d to %d", b.slot, b.in, b.out)
		}
	}
}

// isDarkInside reports whether one of the beams crosses a domain on a connection that has been cut.
func (s *scene) isDarkInside(beams []beam) bool {
	return slices.ContainsFunc(beams, func(b beam) bool {
		return slices.ContainsFunc(s.domains[b.node].Connections, func(c testbeds.Connection) bool {
			return c.State == "dark" && c.From == b.in && c.To == b.out && slotAt(c.FrequencyTHz, c.WidthGHz) == b.slot
		})
	})
}

// isLit asks the testbed's own trace.
func (s *scene) isLit(l *service) bool {
	backward := slices.Clone(l.Route.Links)
	slices.Reverse(backward)
	return slices.ContainsFunc(s.light, func(traced testbeds.Light) bool {
		return traced.Lit && slotAt(traced.FrequencyTHz, traced.WidthGHz) == slotAt(*l.FrequencyTHz, *l.WidthGHz) &&
			(slices.Equal(traced.Links, l.Route.Links) || slices.Equal(traced.Links, backward))
	})
}

// patchesWork also holds for a lightpath that has none.
func (s *scene) patchesWork(l *service) bool {
	from, fromPatched := s.network.Nodes[s.node(l.From)].Cable(l.FromPort)
	to, toPatched := s.network.Nodes[s.node(l.To)].Cable(l.ToPort)
	return (!fromPatched || !s.cut[from.Link]) && (!toPatched || !s.cut[to.Link])
}

func (s *scene) standingOf(sp spectrum, l *light, held map[beam]int) standing {
	holds := func(beams []beam) bool {
		return !slices.ContainsFunc(beams, func(b beam) bool { return held[b] == 0 }) && !s.isDarkInside(beams)
	}
	c := standing{
		subject: l.ID, kind: "lightpaths", Status: l.Status, Protection: l.Protection, recovery: l.Recovery,
		reverts: l.RevertAfterS != nil, lines: l.fibres, route: l.route, standby: l.standby,
		endsWork: s.patchesWork(l.service), routeWorks: l.route.works() && !s.isDarkInside(l.beams()),
		standbyWorks: l.standby != nil && l.standby.works() && holds(l.passing(l.standby)),
	}
	if c.carries = c.endsWork && s.isLit(l.service) && holds(l.beams()); l.Slice != "" {
		c.kind = "leased lightpaths"
	} else if slices.ContainsFunc(l.route, func(h hop) bool { return s.isDomain(h.far.Node) }) {
		c.kind = "lightpaths across the domain"
	}
	versions := []controller.LightpathRequest{{}} // A bundle pins only its transceivers.
	if p := s.promises[l.ID]; p != nil {
		versions = p.fitting(l.service)
	}
	inAllVersions := func(find func(spectrum, inquiry) string, over layer) (way string) {
		for _, asked := range versions {
			if way = find(sp, inquiry{l, asked, over}); way == "" {
				break
			}
		}
		return way
	}
	c.findWay = func(over layer) string { return inAllVersions(s.findWay, over) }
	onItsSlot := func(sp spectrum, q inquiry) string { return s.findLight(sp, q, q.slot, nil) }
	c.findTunedWay = func(over layer) string { return inAllVersions(onItsSlot, over) }
	c.findStandby = func() string { return inAllVersions(s.findStandby, l.fibres) }
	return c
}
