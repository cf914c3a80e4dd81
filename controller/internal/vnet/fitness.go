package vnet

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"lightloom/controller/internal/intake"
	"lightloom/internal/lists"
	"lightloom/internal/problem"
	"lightloom/packetvisor"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

const (
	// examinationPatience is for a switch to move to the hypervisor, be read and be tried.
	examinationPatience = 10 * time.Second
	// probePatience is for a frame to cross a cable.
	probePatience = time.Second
	// beyondMTU is what a tenant's frame has beside its payload: the Ethernet header, and a tag of its own.
	beyondMTU = 14 + 4
)

// survey is what has been found out for one request.
type survey struct {
	*draft
	o *Office
	terrain
	abilities map[topology.DatapathID]virtual.Abilities
	// carries has the cables that are known to take the MTU.
	carries map[virtual.Hop]bool
}

// fit lays the draft out on switches and cables that have shown that they will do. It waits for those, and so is called
// without the engine's lock.
func (s *survey) fit(ctx context.Context) error {
	for {
		ruledOut := len(s.unfit) + len(s.narrow)
		if err := s.layOut(&s.terrain); err != nil {
			return err
		} else if err := s.examine(ctx); err != nil {
			return err
		}
		if len(s.unfit)+len(s.narrow) > ruledOut {
			continue
		} else if err := s.measure(ctx); err != nil || len(s.unfit)+len(s.narrow) == ruledOut {
			return err
		}
	}
}

// fresh returns the hops that the network has not been using with the tags that they now have. A tag that is given out
// anew must not meet a switch that is away, and may still take it for another network's.
func (s *survey) fresh() (hops []virtual.Hop) {
	for _, link := range s.Links {
		for _, way := range link.Ways {
			if way.Tag == 0 {
				hops = append(hops, way.Hops...)
			}
		}
	}
	for i := range s.Switches {
		v, former := &s.Switches[i], s.formerSwitch(s.Switches[i].Name)
		for _, site := range v.Sites {
			if had := siteAt(former, site.Switch); had != nil && s.isMending() {
				hops = append(hops, lists.Without(site.Tree, had.Tree)...)
			} else {
				hops = append(hops, site.Tree...)
			}
		}
	}
	return hops
}

// examine rules out the switches that only relay and will not do, and refuses for any other.
func (s *survey) examine(ctx context.Context) error {
	needed := map[topology.DatapathID]bool{}
	for _, hop := range s.fresh() {
		needed[hop.From.Switch], needed[hop.To.Switch] = true, true
	}
	for i := 0; i < len(s.Switches) && !s.isMending(); i++ {
		for _, site := range s.Switches[i].Sites {
			needed[site.Switch] = true
		}
	}
	maps.DeleteFunc(needed, func(id topology.DatapathID, _ bool) bool { _, known := s.abilities[id]; return known })
	maps.Copy(s.abilities, s.o.examine(ctx, slices.Collect(maps.Keys(needed))))
	for _, id := range slices.Sorted(maps.Keys(s.abilities)) {
		lack := s.lackOf(id)
		if lack == "" {
			continue
		}
		s.unfit[id] = fmt.Errorf("%s cannot carry the network: %s", s.nameOf(id), lack)
		if i := s.switchOn(id); i >= 0 && !s.isMending() {
			return intake.Refuse(problem.Conflict, "switches[%d]: %v", i, s.unfit[id])
		}
	}
	return s.checkPorts()
}

func (s *survey) lackOf(id topology.DatapathID) string {
	can := s.abilities[id]
	if lack := can.Lack(s.Request.Encapsulation); lack != "" {
		return lack
	} else if s.Request.MaxMbps > 0 && s.switchOn(id) >= 0 && can.NoMeters != "" {
		return can.NoMeters
	}
	return can.NoFailover // A port that is down has an empty group of that type.
}

func (s *survey) checkPorts() error {
	for i, v := range s.Switches {
		for _, port := range v.Ports {
			isEnd := func(cable virtual.Hop) bool { return cable.From == port.At || cable.To == port.At }
			switch can, isExamined := s.abilities[port.At.Switch]; {
			case !isExamined || s.isMending():
			case !can.Ports[port.At.Port]:
				return intake.Refuse(problem.NoPort, "switches[%d]: there is no port %s", i, s.spell(port.At))
			case slices.ContainsFunc(s.cables, isEnd):
				return intake.Refuse(problem.NoPort, "switches[%d]: %s leads to another switch, and tenants share it", i,
					s.spell(port.At))
			}
		}
	}
	return nil
}

// examine tries switches side by side.
func (o *Office) examine(ctx context.Context, ids []topology.DatapathID) map[topology.DatapathID]virtual.Abilities {
	ctx, cancel := context.WithTimeout(ctx, examinationPatience)
	defer cancel()
	o.flowspace.Summon(ctx, ids)
	o.awaitDelegates(ctx)
	found := make([]virtual.Abilities, len(ids))
	var all sync.WaitGroup
	for i, id := range ids {
		all.Go(func() {
			var err error
			if found[i], err = o.flowspace.Visor().Examine(ctx, id); err != nil {
				found[i].Unfit = err.Error()
			}
			if node := nodeOf(o.e.Network, id); node != nil && node.Kind != topology.PacketSwitch {
				found[i].Unfit = "it is no plain packet switch"
			} else if found[i].Unfit == "" {
				found[i].Unfit = o.translatorTrouble(id)
			}
		})
	}
	all.Wait()
	abilities := map[topology.DatapathID]virtual.Abilities{}
	for i, id := range ids {
		abilities[id] = found[i]
	}
	return abilities
}

// measure sends a frame of the full size along each cable that is new to the network, both ways, since no switch says
// what its ports take. It rules out those that can be done without, and refuses for any other.
func (s *survey) measure(ctx context.Context) error {
	fresh := s.fresh()
	hops := slices.Clone(fresh)
	if s.Request.MTU > s.was.Request.MTU {
		hops = s.network(0).Hops()
	}
	hops = slices.DeleteFunc(hops, func(hop virtual.Hop) bool { return s.carries[hop] })
	overhead := beyondMTU + s.Request.Encapsulation.Overhead()
	carried := s.o.measure(ctx, hops, s.Request.MTU+overhead)
	for _, hop := range hops {
		if s.carries[hop] = carried[hop] > 0; s.carries[hop] || s.narrow[hop] != nil {
			continue
		}
		s.narrow[hop] = fmt.Errorf("no frame crosses the cable from %s to %s", s.spell(hop.From), s.spell(hop.To))
		if most := s.o.largest(ctx, hop, minMTU+overhead, s.Request.MTU+overhead); most > 0 {
			s.narrow[hop] = fmt.Errorf("the cable from %s to %s carries frames of %d bytes, which leaves an MTU of %d; "+
				"ask for that, or give both ports an MTU of %d", s.spell(hop.From), s.spell(hop.To), most, most-overhead,
				s.Request.MTU+overhead-14)
		}
		if !slices.Contains(fresh, hop) || s.isCircuit(hop) {
			return intake.Refuse(problem.Conflict, "mtu: %v", s.narrow[hop])
		}
		return nil // One is enough for another layout, and each costs seconds.
	}
	return nil
}

func (s *survey) isCircuit(hop virtual.Hop) bool {
	for i, link := range s.Links {
		if s.Circuits[i] != "" && link.Ways[0].Hops[0] == hop {
			return true
		}
	}
	return false
}

// measure returns the largest of some sizes that each cable carries both ways, or zero.
func (o *Office) measure(ctx context.Context, hops []virtual.Hop, sizes ...int) map[virtual.Hop]int {
	linkOf := func(h virtual.Hop) packetvisor.Link {
		return packetvisor.Link{
			From: packetvisor.Port{Switch: h.From.Switch, Number: h.From.Port},
			To:   packetvisor.Port{Switch: h.To.Switch, Number: h.To.Port},
		}
	}
	var links []packetvisor.Link
	for _, hop := range hops {
		links = append(links, linkOf(hop), linkOf(hop.Reverse()))
	}
	// Each goes twice, so that one lost frame refuses nothing.
	sizes = slices.Sorted(slices.Values(slices.Repeat(sizes, 2)))
	found, carried := o.flowspace.Visor().Measure(ctx, probePatience, links, sizes...), map[virtual.Hop]int{}
	for _, hop := range hops {
		carried[hop] = min(found[linkOf(hop)], found[linkOf(hop.Reverse())])
	}
	return carried
}

// largest returns the size of the largest frame that a cable carries, from low to below high, or zero.
func (o *Office) largest(ctx context.Context, hop virtual.Hop, low, high int) (most int) {
	const tries = 24
	for step := 0; step != 1; high = min(high, most+step) {
		step = max(1, (high-low+tries-1)/tries)
		var sizes []int
		for size := low; size < high; size += step {
			sizes = append(sizes, size)
		}
		if len(sizes) > 0 {
			most = max(most, o.measure(ctx, []virtual.Hop{hop}, sizes...)[hop])
		}
		if low = most + 1; most == 0 {
			break
		}
	}
	return most
}
