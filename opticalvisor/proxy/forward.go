package proxy

import "lightloom/opticalvisor"

// Settings has moved.
//
//go:fix inline
type Settings = opticalvisor.Settings

// Unlimited has moved.
//
//go:fix inline
const Unlimited = opticalvisor.Unlimited
