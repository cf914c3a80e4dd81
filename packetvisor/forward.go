package packetvisor

import (
	"lightloom/internal/packetvisor/fit"
	"lightloom/packet"
)

// CheckGuard has moved.
//
//go:fix inline
func CheckGuard(patterns []packet.Pattern) error { return fit.CheckGuard(patterns) }

// CheckPolicy has moved.
//
//go:fix inline
func CheckPolicy(match packet.Selector) error { return fit.CheckPolicy(match) }
