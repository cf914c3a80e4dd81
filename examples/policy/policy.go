package main

import "lightloom/circuit/planning"

// thrifty takes the route that ties up the least spectrum, and the lowest slot on it. Of equal routes, it takes the
// one whose slot is lowest.
func thrifty(options *planning.Options) (best planning.Choice) {
	var least int
	for option := range options.All {
		cost, choice := len(option.Route.Links)*int(option.Width), option.Lowest()
		if least == 0 || cost < least || cost == least && choice.Slot().Low < best.Slot().Low {
			best, least = choice, cost
		}
	}
	return best
}
