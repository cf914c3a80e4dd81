package provision

import (
	"context"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fleet"
	"lightloom/topology"
)

// client is the engine as its fleet sees it.
type client struct{ e *Engine }

func (c client) Owns(ctx context.Context, cookie converge.Cookie) (bool, error) {
	s, err := c.e.ByCookie(ctx, cookie)
	return s != nil, err
}

func (c client) Needs(n *fleet.Node) bool            { return len(c.e.atNode[n]) > 0 }
func (c client) NodeChanged(n *fleet.Node)           { c.e.config.Observer.NodeChanged(n) }
func (c client) LinkChanged(link topology.LinkIndex) { c.e.config.Observer.LinkChanged(link) }

func (c client) Moved(cookies []converge.Cookie) {
	for _, cookie := range cookies {
		if s := c.e.LiveByCookie(cookie); s != nil {
			s.changed.Raise()
			c.e.advance(s)
		}
	}
}

func (c client) PortsChanged(up bool, ports ...topology.End) {
	var services []*Service
	for _, port := range ports {
		uses := func(leg circuit.Leg) bool {
			return leg.Node == port.Node && (leg.In.Port == port.Port || leg.Out.Port == port.Port)
		}
		for s := range c.e.atNode[c.e.Nodes[port.Node]] {
			if slices.ContainsFunc(s.Legs, uses) || slices.ContainsFunc(s.Standby, uses) {
				services = append(services, s)
			}
		}
	}
	if services = oldestFirst(services); !up && len(services) >= crowd {
		holdCollector()
	}
	for _, s := range services {
		c.e.advance(s)
	}
}

func (c client) Left(n *fleet.Node) {
	for _, s := range c.e.ServicesAt(n) {
		if standing, _ := n.Loop.Standing(s.cookie); standing != converge.Holding || n.IsGuest() {
			c.e.advance(s) // It was waiting for the device.
		}
	}
}

// ServicesAt returns the live services that have an entry on a node, oldest first.
func (e *Engine) ServicesAt(n *fleet.Node) []*Service { return e.atNode[n].sorted() }

// joinNodes does nothing for a service that has not begun.
func (e *Engine) joinNodes(s *Service) {
	if s.Booked() {
		return
	}
	for _, n := range e.nodesOf(s) {
		e.atNode[n] = e.atNode[n].with(s)
	}
}

func (e *Engine) leaveNodes(s *Service) {
	for _, n := range e.nodesOf(s) {
		delete(e.atNode[n], s)
	}
}

// nodesOf returns those on which the service has entries, or had before a change that is under way.
func (e *Engine) nodesOf(s *Service) []*fleet.Node {
	nodes := make([]*fleet.Node, 0, len(s.Legs)+len(s.Extras))
	for i, leg := range s.Legs {
		if n := e.Nodes[leg.Node]; !n.IsForeign() && (i == 0 || s.Legs[i-1].Node != leg.Node) { // A relay has two.
			nodes = append(nodes, n)
		}
	}
	add := func(n *fleet.Node) {
		if !n.IsForeign() && !slices.Contains(nodes, n) {
			nodes = append(nodes, n)
		}
	}
	for _, legs := range [2][]circuit.Leg{s.Standby, s.former} {
		for _, leg := range legs {
			add(e.Nodes[leg.Node])
		}
	}
	for _, extra := range s.Extras {
		add(extra.Node)
	}
	return nodes
}

// handOver gives each device all that it should hold for the service.
func (e *Engine) handOver(s *Service) {
	if s.Booked() {
		return
	}
	for _, n := range e.nodesOf(s) {
		n.Loop.Want(s.cookie, s.rules(n))
	}
}

// recall tells the loops what their devices may hold for a service already. They write nothing for it before they have
// read that.
func (e *Engine) recall(s *Service) {
	if s.begun {
		for _, n := range e.nodesOf(s) {
			n.Loop.Recall(s.cookie, appendLegs(s.workingRules(n, staying), n, slices.Concat(s.Standby, s.former)...))
		}
	}
}

// rules returns all that a node holds for the service now.
func (s *Service) rules(n *fleet.Node) []converge.Rule {
	rules := s.workingRules(n, s.parting)
	if s.parting < withdrawn {
		rules = s.appendLitAhead(rules, n)
	}
	withheld := appendLegs(nil, n, s.withheld...)
	return slices.DeleteFunc(rules, func(rule converge.Rule) bool { return slices.Contains(withheld, rule) })
}

// workingRules returns what a node holds for the service at some stage of its parting, but for its standby.
func (s *Service) workingRules(n *fleet.Node, stage parting) (rules []converge.Rule) {
	if stage < withdrawn {
		rules = appendLegs(rules, n, s.Legs...)
	}
	if directed, is := s.Terms.(Directed); is && len(rules) == 2 && !n.SpeaksAddendum() {
		switch forwards, backwards := directed.Directions(); {
		case !backwards:
			rules = rules[:1]
		case !forwards:
			rules = rules[1:]
		}
	}
	for _, extra := range s.Extras {
		if extra.Node == n && stage < detaching {
			rules = append(rules, extra.Rule)
		}
	}
	return rules
}

func appendLegs(rules []converge.Rule, n *fleet.Node, legs ...circuit.Leg) []converge.Rule {
	for _, leg := range legs {
		switch {
		case leg.Node != n.Index || n.IsForeign():
		case n.Kind == topology.Domain:
			rules = append(rules, circuit.Crossing{CrossConnect: leg.CrossConnect})
		default:
			rules = append(rules, leg.CrossConnect, leg.Reverse())
		}
	}
	return rules
}

// awaitFirstReading gives the devices of a plan that was made just after start-up their grace to
// connect, since what they hold may change the plan. It reports whether it let go of the lock.
func (e *Engine) awaitFirstReading(ctx context.Context, s *Service) bool {
	return slices.ContainsFunc(e.nodesOf(s), func(n *fleet.Node) bool { return n.AwaitFirstReading(ctx) }) ||
		slices.ContainsFunc(s.Members, func(member *Service) bool { return e.awaitFirstReading(ctx, member) })
}
