package routing

import (
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// compass knows the least cost from every node to a goal in the empty network, for each number of
// waypoints that have been passed. No constraint can lower that cost, so it steers a search without
// misleading it.
type compass struct {
	network *topology.Network
	// plain is the goal without waypoints that the costs are for, if they are for one.
	plain Pair
	costs []Cost
	open  Queue
}

func (c *compass) rest(passed int) []Cost {
	nodes := len(c.network.Nodes)
	return c.costs[passed*nodes : (passed+1)*nodes]
}

func (c *compass) point(g *Goal) {
	plain := Pair{From: none, To: g.To, Order: g.Order}
	if len(g.Via) > 0 {
		plain = Pair{}
	} else if c.plain == plain {
		return
	}
	c.plain, c.costs = plain, c.costs[:0]
	for range (len(g.Via) + 1) * len(c.network.Nodes) {
		c.costs = append(c.costs, Unreachable)
	}
	last := c.rest(len(g.Via))
	c.reach(last, g.To, 0, 0)
	c.spread(last, g.Order)
	for passed, next := range slices.Backward(g.Via) {
		rest, after := c.rest(passed), c.rest(passed+1)
		if index, isLink := next.Link(); isLink {
			link := &c.network.Links[index]
			c.reach(rest, link.A.Node, costBy(g.Order, link.Length, 1), after[link.B.Node])
			c.reach(rest, link.B.Node, costBy(g.Order, link.Length, 1), after[link.A.Node])
		} else {
			node, _ := next.Node()
			c.reach(rest, node, 0, after[node])
		}
		c.spread(rest, g.Order)
	}
}

// reach notes that a node can take one step, and then has so much left.
func (c *compass) reach(rest []Cost, node topology.NodeIndex, step, left Cost) {
	if left != Unreachable && step+left < rest[node] {
		rest[node] = step + left
		c.open.Push(step+left, int32(node))
	}
}

// spread is Dijkstra's algorithm, from the nodes that have been reached.
func (c *compass) spread(rest []Cost, order circuit.Order) {
	for len(c.open) > 0 {
		left, node := c.open.Pop()
		if left > rest[node] {
			continue
		}
		for _, d := range c.network.Nodes[node].Degrees {
			c.reach(rest, d.Neighbour, costBy(order, c.network.Links[d.Link].Length, 1), left)
		}
	}
}
