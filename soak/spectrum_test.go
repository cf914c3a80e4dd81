package soak

import (
	"fmt"
	"slices"

	"lightloom/controller"
	"lightloom/topology"
)

// slot is a stretch of spectrum, without its high edge.
type slot struct{ low, high topology.Frequency }

func slotAt(thz, ghz float64) slot {
	centre, width := topology.FromTHz(thz), topology.FromGHz(ghz)
	return slot{centre - width/2, centre + width/2}
}

func (a slot) centre() topology.Frequency { return (a.low + a.high) / 2 }
func (a slot) width() topology.Frequency  { return a.high - a.low }
func (a slot) overlaps(b slot) bool       { return a.low < b.high && b.low < a.high }
func (a slot) String() string             { return fmt.Sprint(a.width(), " at ", a.centre()) }

// claim is a slot of a port that a service has.
type claim struct {
	owner *service
	slot
	// guessed marks an add/drop port that a lease or a former way may have. The API does not say.
	guessed bool
	standby bool
}

// spectrum has the claims on each port.
type spectrum map[topology.End][]claim

func (sp spectrum) add(c claim, r route) {
	for _, h := range r {
		sp[h.near], sp[h.far] = append(sp[h.near], c), append(sp[h.far], c)
	}
}

func (s *scene) spectrumOf(fibres layer, lights []*light) spectrum {
	sp, band := spectrum{}, slot{s.network.Band.Low, s.network.Band.High}
	for _, l := range lights {
		c, spare := claim{owner: l.service, slot: l.slot}, claim{owner: l.service, slot: l.slot, standby: true}
		sp.add(c, l.route)
		sp.add(spare, l.standby)
		for _, end := range l.ends {
			sp[end] = append(sp[end], c)
		}
		for _, end := range s.endsOf(l.service, l.StandbyFromPort, l.StandbyToPort) {
			if l.standby != nil {
				sp[end] = append(sp[end], spare)
			}
		}
	}
	for _, waiter := range s.waiters() {
		if waiter.FrequencyTHz != nil && waiter.Node == "" {
			for _, end := range slices.Concat(s.unpatched(s.node(waiter.From)), s.unpatched(s.node(waiter.To))) {
				sp[end] = append(sp[end], claim{owner: waiter, slot: band, guessed: true})
			}
		}
	}
	for _, share := range slices.Concat(s.lists[leases], s.lists[shares]) {
		for _, t := range share.Links {
			s.addTrunk(sp, fibres, share, t)
		}
	}
	for _, x := range s.lists[crossConnects] {
		others := func(h hop) bool { return h.near.Port != x.InPort && h.near.Port != x.OutPort }
		c := claim{owner: x, slot: slotAt(*x.FrequencyTHz, *x.WidthGHz)}
		sp.add(c, slices.DeleteFunc(fibres.from(s.node(x.Node)), others))
	}
	return sp
}

func (s *scene) addTrunk(sp spectrum, fibres layer, share *service, t trunk) {
	var held []slot
	for _, thz := range t.FrequenciesTHz {
		held = append(held, slotAt(thz, *t.WidthGHz))
	}
	if t.Link != "" {
		t.From, t.To = t.ends()
		held = append(held, slot{topology.FromTHz(t.LowTHz), topology.FromTHz(t.HighTHz)})
		t.Route = controller.Route{Nodes: []string{t.From, t.To}, Links: []string{t.Link}}
	}
	ends := *share
	ends.From, ends.To = t.From, t.To
	for _, one := range held {
		sp.add(claim{owner: share, slot: one}, s.follow(fibres, &ends, &t.Route))
		for _, end := range slices.Concat(s.unpatched(s.node(t.From)), s.unpatched(s.node(t.To))) {
			sp[end] = append(sp[end], claim{owner: share, slot: one, guessed: true})
		}
	}
}

func (s *scene) unpatched(node topology.NodeIndex) (ends []topology.End) {
	for _, port := range s.network.Nodes[node].AddDrop {
		if !port.Patched {
			ends = append(ends, topology.End{Node: node, Port: port.Port})
		}
	}
	return ends
}

// alternatives returns the ports that may replace one. A transceiver has a client plugged into it, and so stays.
func (s *scene) alternatives(end topology.End) []topology.End {
	if s.isTransceiver(end) {
		return []topology.End{end}
	}
	return slices.DeleteFunc(s.unpatched(end.Node), s.isTransceiver)
}

func (s *scene) isTransceiver(end topology.End) bool {
	port, found := s.network.Nodes[end.Node].AddDropPort(end.Port)
	return found && port.Kind == topology.Transceiver
}

// collide reports whether two services cannot both have their slots of a port from now on.
func (s *scene) collide(port topology.End, a, b claim) bool {
	if a.owner == b.owner || a.owner.Slice == b.owner.ID || b.owner.Slice == a.owner.ID {
		return false
	} else if a.owner.Node != "" && b.owner.Node != "" && a.owner.Node != b.owner.Node {
		return false // Cross-connects at the two ends of a fibre make a path by hand.
	}
	return (a.overlaps(b.slot) || s.isTransceiver(port)) && windowOf(a.owner.When).overlaps(windowOf(b.owner.When))
}

// checkBookedOnce damns two lightpaths at once, since they come from one list. A standby may have another slot for a
// moment, while its lightpath moves.
func (s *scene) checkBookedOnce(sp spectrum) {
	for port, claims := range sp {
		claims = slices.DeleteFunc(slices.Clone(claims), func(c claim) bool {
			return c.guessed || !windowOf(c.owner.When).end.After(s.ended)
		})
		for i, a := range claims {
			for _, b := range claims[:i] {
				if s.collide(port, a, b) {
					s.damning = s.damning || a.owner.From != "" && b.owner.From != "" && !a.standby && !b.standby
					s.complain(a.owner.ID, "shares %v with %s at port %d of %s", a.slot, b.owner.ID, port.Port,
						s.network.Nodes[port.Node].Name)
				}
			}
		}
	}
}

func (s *scene) checkNoneLeaked(fibres layer, sp spectrum) {
	for _, fibre := range fibres {
		var used topology.Frequency
		for _, step := range s.slots(topology.GridStep) {
			begun := func(c claim) bool { return c.overlaps(step) && c.owner.State != controller.Scheduled }
			if slices.ContainsFunc(sp[fibre.ends[0]], begun) {
				used += topology.GridStep
			}
		}
		s.checkUse(fibre, "GHz", used.GHz())
	}
}

// slots returns all of one width that the band has.
func (s *scene) slots(width topology.Frequency) (all []slot) {
	for low := s.network.Band.Low; low+width <= s.network.Band.High; low += topology.GridStep {
		all = append(all, slot{low, low + width})
	}
	return all
}

// isLeased reports whether a lightpath is in no lease, or its lease has a slot of a fibre.
func (sp spectrum) isLeased(l *light, h hop, wanted slot) bool {
	for low := wanted.low; l.Slice != "" && low < wanted.high; low += topology.GridStep {
		has := func(c claim) bool { return c.owner.ID == l.Slice && c.overlaps(slot{low, low + topology.GridStep}) }
		if !slices.ContainsFunc(sp[h.near], has) {
			return false
		}
	}
	return true
}

// isFree reports whether a lightpath could have a slot of a port.
func (s *scene) isFree(sp spectrum, l *light, port topology.End, wanted slot) bool {
	if grid := s.network.Nodes[port.Node].Grid; grid != 0 &&
		(wanted.width() != grid || (wanted.centre()-topology.GridAnchor)%grid != 0) {
		return false
	}
	own := slices.Contains(l.ends[:], port) && (wanted == l.slot || s.isTransceiver(port))
	return !slices.ContainsFunc(sp[port], func(c claim) bool {
		return (!c.guessed || !own) && s.collide(port, claim{owner: l.service, slot: wanted}, c)
	})
}

// inquiry is a search for one lightpath.
type inquiry struct {
	*light
	asked controller.LightpathRequest
	over  layer
}

// findLight searches for a route that has one slot free, and shares no hazard with another.
func (s *scene) findLight(sp spectrum, q inquiry, wanted slot, beside route) string {
	l, ends := q.light, s.portsFor(q.light, q.asked)
	adds := func(ports []topology.End, line topology.End) bool {
		return slices.ContainsFunc(ports, func(end topology.End) bool {
			port, _ := s.network.Nodes[end.Node].AddDropPort(end.Port)
			tunes := port.Frequency == 0 || port.Frequency == wanted.centre()
			return tunes && port.Reaches(line.Port) && s.isFree(sp, l, end, wanted)
		})
	}
	usable := func(h hop) bool {
		// Nothing is known of a signal that has crossed a domain, so no rate can be promised.
		judged := l.RateGbps == nil || !s.isDomain(h.far.Node)
		return judged && !s.avoids(l, h) && !beside.endangers(h) && sp.isLeased(l, h, wanted) &&
			s.isFree(sp, l, h.near, wanted) && s.isFree(sp, l, h.far, wanted)
	}
	found := s.search(q.over, l.ends[0].Node, l.ends[1].Node, usable, func(r route) bool {
		return adds(ends[0], r[0].near) && adds(ends[1], r[len(r)-1].far)
	})
	if found == nil {
		return ""
	}
	return fmt.Sprint(found.ids(), " with ", wanted)
}

func (s *scene) avoids(l *light, h hop) bool {
	return shareAny(l.Avoid, h.hazards) || slices.Contains(l.Avoid, s.network.Nodes[h.far.Node].Name)
}

// portsFor keeps what the user has pinned. Within a lease it keeps the ports, since only those are known to be in it.
func (s *scene) portsFor(l *light, asked controller.LightpathRequest) (ends [2][]topology.End) {
	for i, pinned := range [2]topology.PortNumber{asked.FromPort, asked.ToPort} {
		if ends[i] = l.ends[i : i+1]; pinned == 0 && l.Slice == "" {
			ends[i] = s.alternatives(l.ends[i])
		}
	}
	return ends
}

func (s *scene) findStandby(sp spectrum, q inquiry) string {
	return s.findLight(sp, q, q.slot, q.route)
}

// findWay keeps a slot that is pinned or, since a lease has its ports only for some slots, is leased.
func (s *scene) findWay(sp spectrum, q inquiry) string {
	for _, wanted := range s.slots(q.slot.width()) {
		if wanted != q.slot && (q.asked.FrequencyTHz != nil || q.Slice != "") {
			continue
		}
		if way := s.findLight(sp, q, wanted, nil); way != "" {
			return way
		}
	}
	return ""
}
