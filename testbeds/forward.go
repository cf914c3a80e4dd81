package testbeds

import (
	"lightloom/internal/testbeds/controllers"
	"lightloom/topology"
)

// SplitController is [controllers.Split].
//
//go:fix inline
func SplitController(text string) (island, address string) { return controllers.Split(text) }

// CheckControllers is [controllers.Check].
//
//go:fix inline
func CheckControllers(network *topology.Network, list []string) error {
	return controllers.Check(network, list)
}
