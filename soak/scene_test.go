package soak

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"lightloom/controller"
	"lightloom/testbeds"
	"lightloom/topology"
)

// scene is what the controller says and what the devices hold at one moment, and what the oracle makes of it.
type scene struct {
	*rig
	damage
	began, ended time.Time

	topology controller.Topology
	// services has the live ones by id, and lists has them by kind.
	services map[string]*service
	lists    map[string][]*service
	promises map[string]*promise

	tables   []testbeds.CircuitTable
	domains  map[topology.NodeIndex]testbeds.Domain
	light    []testbeds.Light
	circuits []testbeds.Circuit

	complaints complaints
	// damning says that no wait can excuse one of the complaints.
	damning bool
	// seen has what the scene was a test of.
	seen []string
}

type complaint struct{ subject, text string }

type complaints []complaint

func (c complaints) Error() string {
	lines := make([]string, len(c))
	for i, one := range c {
		lines[i] = one.subject + " " + one.text
	}
	return strings.Join(lines, "\n")
}

func (c complaints) about(id string) bool {
	return slices.ContainsFunc(c, func(one complaint) bool {
		return one.subject == id || strings.Contains(one.text, " "+id+" ")
	})
}

func (s *scene) complain(subject, format string, arguments ...any) {
	s.complaints = append(s.complaints, complaint{subject, fmt.Sprintf(format, arguments...)})
}

func (s *scene) damn(subject, format string, arguments ...any) {
	s.complain(subject, format, arguments...)
	s.damning = true
}

func (s *scene) see(what string) { s.seen = append(s.seen, what) }

func (s *scene) tally() {
	for _, what := range s.seen {
		s.diary.count("checked: " + what)
	}
}

// observe never asks the controller to read a device, since it would then repair what it had missed.
func (r *rig) observe(ctx context.Context, d damage) (*scene, error) {
	s := &scene{
		rig: r, damage: d, began: time.Now(), services: map[string]*service{}, lists: map[string][]*service{},
		promises: map[string]*promise{}, domains: map[topology.NodeIndex]testbeds.Domain{},
	}
	writes, err := r.testbed.Stats().Writes, r.ready(ctx)
	if err != nil {
		return nil, err
	}
	if s.topology, err = get[controller.Topology](ctx, r.api, "/api/v1/topology"); err != nil {
		return nil, err
	}
	for _, kind := range kinds {
		page, err := get[controller.Page[*service]](ctx, r.api, kind+"?limit=1000")
		if err != nil {
			return nil, err
		}
		for _, live := range page.Items {
			if live.OfLightpath == "" && live.OfVCG == "" {
				s.services[live.ID], s.lists[kind] = live, append(s.lists[kind], live)
			}
		}
	}
	for node := range topology.NodeIndex(len(r.network.Nodes)) {
		s.tables = append(s.tables, r.testbed.CircuitTable(node))
		if domain, err := r.testbed.Domain(node); err == nil {
			s.domains[node] = domain
		}
	}
	if s.light, s.circuits = r.testbed.Light(), r.testbed.Circuits(); r.testbed.Stats().Writes != writes {
		return nil, errors.New("the devices are still being written to")
	}
	s.ended = time.Now()
	return s, nil
}

func (s *scene) judge(ctx context.Context) {
	s.checkNetwork()
	s.checkPromises(ctx)
	for _, live := range s.services {
		s.checkAtRest(live.Status, windowOf(live.When))
		s.checkBundle(live)
	}
	s.checkLight()
	s.checkTimeslots()
	s.checkPackets(ctx)
}

// checkNetwork spares a link between the device that is away and a domain, of which neither end tells.
func (s *scene) checkNetwork() {
	for i := range s.network.Nodes {
		if node := s.topology.Nodes[i]; node.Connected == (topology.NodeIndex(i) == s.away) {
			s.complain(node.Name, "is wrongly shown as connected: %v", node.Connected)
		}
	}
	for i, link := range s.topology.Links {
		untold := s.isAway(link.A, link.B) && (s.isDomain(s.node(link.A)) || s.isDomain(s.node(link.B)))
		if cut := s.cut[topology.LinkIndex(i)]; !untold && link.State != map[bool]string{true: "down", false: "up"}[cut] {
			s.complain(link.ID, "is wrongly shown as %s", link.State)
		}
	}
}

// checkAtRest lets a service be on its way in or out only if it waits for the device that is away.
func (s *scene) checkAtRest(status controller.Status, w window) {
	switch {
	case isSetUp(status.State):
	case status.State == controller.Scheduled && w.start.After(s.began):
		s.see("bookings that have not begun")
	case s.away != nobody && status.State == controller.Scheduled && status.Reason != "", s.blamesAway(status):
		s.see("services that wait for a device")
	default:
		s.complain(status.ID, "is still %s: %s", status.State, status.Reason)
	}
}

// checkBundle holds a bundle's state against those of its members, and against the packet topology.
func (s *scene) checkBundle(b *service) {
	if !isSetUp(b.State) || len(b.Circuits) == 0 {
		return
	}
	carries := slices.ContainsFunc(b.Circuits, func(m controller.Member) bool { return m.State == controller.Up })
	if carries != (b.State == controller.Up) {
		s.complain(b.ID, "is %s, which its members do not bear out", b.State)
	}
	adjacent := slices.ContainsFunc(s.topology.Adjacencies, func(a controller.Adjacency) bool {
		return a.PacketLink == b.ID
	})
	if b.Circuit != "" && adjacent != carries && !s.isAway(b.From, b.To) {
		s.complain(b.ID, "is %s, and in the packet topology: %v", b.State, adjacent)
	}
}

// waiters returns the services that wait for the device that is away, on their way in or out. They keep their claims
// on ways that they have had before, which the API does not show.
func (s *scene) waiters() (waiting []*service) {
	for _, live := range s.services {
		waits := func(m controller.Member) bool { return !isSetUp(m.State) && s.blamesAway(m.Status) }
		if waits(controller.Member{Status: live.Status}) || slices.ContainsFunc(live.Circuits, waits) {
			waiting = append(waiting, live)
		}
	}
	return waiting
}

func (s *scene) isClosed(link string) bool {
	closes := func(m *service) bool { return slices.Contains(m.ClosedLinks, link) }
	return slices.ContainsFunc(s.lists[maintenance], closes)
}

func (s *scene) blamesAway(status controller.Status) bool {
	return s.away != nobody && strings.Contains(status.Reason, s.network.Nodes[s.away].Name+" is not connected")
}

func (r *rig) isDomain(node topology.NodeIndex) bool {
	return r.network.Nodes[node].Kind == topology.Domain
}

func (s *scene) isAway(nodes ...string) bool {
	return s.away != nobody && slices.Contains(nodes, s.network.Nodes[s.away].Name)
}

func (s *scene) node(name string) topology.NodeIndex {
	node, err := s.network.FindNode(name)
	if err != nil {
		s.t.Fatal(err)
	}
	return node
}

func (s *scene) endsOf(of *service, from, to topology.PortNumber) [2]topology.End {
	return [2]topology.End{{Node: s.node(of.From), Port: from}, {Node: s.node(of.To), Port: to}}
}

// window is a stretch of time, without its end.
type window struct{ start, end time.Time }

func windowOf(when controller.When) window {
	w := window{end: time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)}
	w.start, _ = time.Parse(time.RFC3339Nano, when.Start)
	if end, err := time.Parse(time.RFC3339Nano, when.End); err == nil {
		w.end = end
	}
	return w
}

func (w window) overlaps(other window) bool {
	return w.start.Before(other.end) && other.start.Before(w.end)
}
