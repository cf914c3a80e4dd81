package circuit

import (
	"slices"

	"lightloom/topology"
)

// compass knows the least cost from every node to a goal in the empty network, for each number of
// waypoints that have been passed. No constraint can lower that cost, so it steers a search without
// misleading it.
type compass struct {
	network *topology.Network
	// plain is the goal without waypoints that the costs are for, if they are for one.
	plain pair
	costs []cost
	open  queue
}

func (c *compass) rest(passed int) []cost {
	nodes := len(c.network.Nodes)
	return c.costs[passed*nodes : (passed+1)*nodes]
}

func (c *compass) point(g *goal) {
	plain := pair{from: none, to: g.to, order: g.order}
	if len(g.via) > 0 {
		plain = pair{}
	} else if c.plain == plain {
		return
	}
	c.plain, c.costs = plain, c.costs[:0]
	for range (len(g.via) + 1) * len(c.network.Nodes) {
		c.costs = append(c.costs, unreachable)
	}
	last := c.rest(len(g.via))
	c.reach(last, g.to, 0, 0)
	c.spread(last, g.order)
	for passed, next := range slices.Backward(g.via) {
		rest, after := c.rest(passed), c.rest(passed+1)
		if next.isLink {
			link := &c.network.Links[next.index]
			c.reach(rest, link.A.Node, g.order.cost(link.Length, 1), after[link.B.Node])
			c.reach(rest, link.B.Node, g.order.cost(link.Length, 1), after[link.A.Node])
		} else {
			c.reach(rest, topology.NodeIndex(next.index), 0, after[next.index])
		}
		c.spread(rest, g.order)
	}
}

// reach notes that a node can take one step, and then has so much left.
func (c *compass) reach(rest []cost, node topology.NodeIndex, step, left cost) {
	if left != unreachable && step+left < rest[node] {
		rest[node] = step + left
		c.open.push(step+left, int32(node))
	}
}

// spread is Dijkstra's algorithm, from the nodes that have been reached.
func (c *compass) spread(rest []cost, order Order) {
	for len(c.open) > 0 {
		at := c.open.pop()
		if at.cost > rest[at.item] {
			continue
		}
		for _, d := range c.network.Nodes[at.item].Degrees {
			c.reach(rest, d.Neighbour, order.cost(c.network.Links[d.Link].Length, 1), at.cost)
		}
	}
}
