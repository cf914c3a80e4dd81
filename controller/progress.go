package controller

import (
	"fmt"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/topology"
)

// progress is how far a service's devices have come, told by the one that is furthest behind.
type progress struct {
	done     bool
	node     *node
	standing converge.Standing
	refusal  error
}

func (c *Controller) progress(s *service) progress {
	goal, worst := converge.Gone, progress{done: true}
	if s.State.Wanted() {
		goal = converge.Holding
	}
	for _, leg := range s.legs {
		p := progress{node: c.nodes[leg.Node]}
		if p.standing, p.refusal = p.node.loop.Standing(s.cookie()); p.standing != goal && p.gravity() > worst.gravity() {
			worst = p
		}
	}
	return worst
}

func (p progress) gravity() int {
	if p.done {
		return 0
	}
	gravity := 1
	for weight, applies := range [...]bool{!p.node.connected(), p.standing == converge.Lacking, p.refusal != nil} {
		if applies {
			gravity += 1 << weight
		}
	}
	return gravity
}

func (p progress) String() string {
	switch {
	case p.refusal != nil:
		return fmt.Sprintf("%s refused: %v", p.node.name(), p.refusal)
	case p.node.device == nil:
		return p.node.name() + " is not connected"
	default:
		return p.node.name() + " has not confirmed its cross-connects"
	}
}

// darkness names the first failed link or port that the legs use, if there is one.
func (c *Controller) darkness(legs []circuit.Leg) string {
	for _, leg := range legs {
		node := &c.network.Nodes[leg.Node]
		for _, port := range [2]topology.PortNumber{leg.In.Port, leg.Out.Port} {
			if degree, isLine := node.Degree(port); isLine && c.occupancy.LinkDown(degree.Link) {
				return fmt.Sprintf("link %s is down", c.network.Links[degree.Link].ID)
			} else if !isLine && c.occupancy.PortDown(topology.End{Node: leg.Node, Port: port}) {
				return fmt.Sprintf("port %d of %s is down", port, node.Name)
			}
		}
	}
	return ""
}
