package provision

import (
	"context"
	"fmt"
	"slices"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fleet"
	"lightloom/topology"
)

// progress is how far a service's devices have come, told by the one that is furthest behind.
type progress struct {
	done     bool
	node     *fleet.Node
	standing converge.Standing
	refusal  error
	// settled says that the service has been set up, so that what a domain says of it is no answer to a request.
	settled bool
}

// progress leaves out the standby, unless the service is new or is leaving.
func (e *Engine) progress(s *Service) progress {
	worst := progress{done: true}
	if s.parting == withdrawn || s.MayFail() {
		for _, n := range e.nodesOf(s) {
			worst = worst.orWorse(e.progressAt(s, n))
		}
		return worst
	}
	for i := range s.Legs {
		worst = worst.orWorse(e.progressAt(s, e.Nodes[s.Legs[i].Node]))
	}
	for _, extra := range s.Extras {
		worst = worst.orWorse(e.progressAt(s, extra.Node))
	}
	return worst
}

func (e *Engine) progressAt(s *Service, n *fleet.Node) progress {
	p := progress{node: n, settled: !s.Unsettled()}
	switch p.standing, p.refusal = n.Loop.Standing(s.cookie); {
	case n.IsForeign():
		p.done = true
	case s.parting == withdrawn:
		p.done = p.standing == converge.Gone
	case len(s.withheld) == 0 && (len(s.Standby)+len(s.former) == 0 || p.standing == converge.Holding):
		p.done = p.standing >= converge.Shedding
	case s.MayFail():
		p = e.progressWith(s, n, s.rules(n))
	default:
		p = e.progressWith(s, n, s.workingRules(n, s.parting))
	}
	if p.standing == converge.Unknown && s.IsDown() && e.IsLost(n.Index) {
		p.standing = converge.Lacking // Its entries may be why the service is down, and it will not say.
	}
	return p
}

// progressWith says how far one device has come with some of a service's rules.
func (e *Engine) progressWith(s *Service, n *fleet.Node, rules []converge.Rule) progress {
	if len(rules) == 0 {
		return progress{done: true}
	}
	p := progress{node: n, settled: !s.Unsettled()}
	p.standing, p.refusal = n.Loop.StandingOf(s.cookie, rules)
	p.done = p.standing >= converge.Shedding
	return p
}

// allHold reports whether every device has confirmed what is wanted for the service, and no more.
func (e *Engine) allHold(s *Service) bool {
	return !slices.ContainsFunc(e.nodesOf(s), func(n *fleet.Node) bool {
		standing, _ := n.Loop.Standing(s.cookie)
		return standing != converge.Holding && (standing != converge.Gone || len(s.rules(n)) > 0)
	})
}

func (p progress) orWorse(other progress) progress {
	if other.gravity() > p.gravity() {
		return other
	}
	return p
}

// isStalled reports whether a device lacks entries, and is not about to get them.
func (p progress) isStalled() bool {
	return !p.done && p.standing == converge.Lacking && (p.refusal != nil || p.node.Device() == nil)
}

func (p progress) gravity() int {
	if p.done {
		return 0
	}
	gravity := 1
	for weight, applies := range [...]bool{!p.node.Connected(), p.standing == converge.Lacking, p.refusal != nil} {
		if applies {
			gravity += 1 << weight
		}
	}
	return gravity
}

func (p progress) String() string {
	switch {
	case p.refusal != nil && p.settled && p.node.Kind == topology.Domain:
		return fmt.Sprintf("%s reports: %v", p.node.Name, p.refusal)
	case p.refusal != nil:
		return fmt.Sprintf("%s refused: %v", p.node.Name, p.refusal)
	case p.node.Device() == nil && p.node.Kind == topology.Domain:
		return p.node.Name + " does not answer over the UNI; 'lightloom uni' shows what has come from it"
	case p.node.Device() == nil:
		return p.node.Name + " is not connected"
	default:
		return p.node.Name + " has not confirmed its entries"
	}
}

// AwaitEntries returns once the devices hold just what is wanted for a service that has been changed. Its error is a
// device's refusal, or says that the service is leaving or that ctx has ended.
func (e *Engine) AwaitEntries(ctx context.Context, s *Service) (err error) {
	e.Lock()
	defer e.Unlock()
	answered := s.changed.Until(ctx, e, func() bool {
		if err = e.progress(s).refusal; s.Leaving() {
			err = ErrBusy
		}
		return err != nil || e.allHold(s)
	})
	if !answered {
		return ctx.Err()
	}
	return err
}
