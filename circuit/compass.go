package circuit

import "lightloom/topology"

// compass knows the least cost from every node to one destination in the empty network. No
// constraint can lower that cost, so it steers a search without misleading it.
type compass struct {
	to    topology.NodeIndex
	order Order
	rest  []cost
	open  queue
}

func (c *compass) point(network *topology.Network, to topology.NodeIndex, order Order) {
	if c.to == to && c.order == order {
		return
	}
	c.to, c.order, c.rest = to, order, c.rest[:0]
	for range network.Nodes {
		c.rest = append(c.rest, unreachable)
	}
	c.rest[to] = 0
	for c.open.push(0, int32(to)); len(c.open) > 0; {
		at := c.open.pop()
		if at.cost > c.rest[at.item] {
			continue
		}
		for _, d := range network.Nodes[at.item].Degrees {
			if through := at.cost + order.cost(network.Links[d.Link].Length, 1); through < c.rest[d.Neighbour] {
				c.rest[d.Neighbour] = through
				c.open.push(through, int32(d.Neighbour))
			}
		}
	}
}
