// Package controllers reads the list of controllers that a testbed or a lab is given, each as ADDRESS or
// ISLAND=ADDRESS.
package controllers

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lightloom/topology"
)

// Split reads one controller. The island is empty if it names none.
func Split(text string) (island, address string) {
	if island, address, named := strings.Cut(text, "="); named {
		return island, address
	}
	return "", text
}

// Of returns the addresses that a node's device dials. Those that name no island are the network's own.
func Of(network *topology.Network, node *topology.Node, controllers []string) (addresses []string) {
	for _, text := range controllers {
		if island, address := Split(text); cmp.Or(island, network.Name) == cmp.Or(node.Island, network.Name) {
			addresses = append(addresses, address)
		}
	}
	return addresses
}

// Check says which of them no device of a network would dial.
func Check(network *topology.Network, controllers []string) error {
	for _, text := range controllers {
		if !slices.ContainsFunc(network.Nodes, func(node topology.Node) bool {
			return len(Of(network, &node, []string{text})) > 0
		}) {
			_, address := Split(text)
			return fmt.Errorf("no device would connect to %s; the network's islands are %v, and a controller of one is "+
				"written as ISLAND=%s", text, network.Islands(), address)
		}
	}
	return nil
}
