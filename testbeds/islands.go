package testbeds

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lightloom/topology"
)

// SplitController reads one of [Options.Controllers]. The island is empty if it names none.
func SplitController(text string) (island, address string) {
	if island, address, named := strings.Cut(text, "="); named {
		return island, address
	}
	return "", text
}

// ControllersOf returns the addresses that a node's device dials. Those that name no island are the network's own.
func ControllersOf(network *topology.Network, node *topology.Node, controllers []string) (addresses []string) {
	for _, text := range controllers {
		if island, address := SplitController(text); cmp.Or(island, network.Name) == cmp.Or(node.Island, network.Name) {
			addresses = append(addresses, address)
		}
	}
	return addresses
}

// CheckControllers says which of them no device of a network would dial.
func CheckControllers(network *topology.Network, controllers []string) error {
	for _, text := range controllers {
		if !slices.ContainsFunc(network.Nodes, func(node topology.Node) bool {
			return len(ControllersOf(network, &node, []string{text})) > 0
		}) {
			_, address := SplitController(text)
			return fmt.Errorf("no device would connect to %s; the network's islands are %v, and a controller of one is "+
				"written as ISLAND=%s", text, network.Islands(), address)
		}
	}
	return nil
}
