//go:build linux

// Package lab forwards to lightloom/internal/testbeds/lab.
package lab

import (
	"context"

	"lightloom/internal/testbeds/lab"
	"lightloom/topology"
)

// Host is [lab.Host].
//
//go:fix inline
type Host = lab.Host

// Lab is [lab.Lab].
//
//go:fix inline
type Lab = lab.Lab

// Map is [lab.Map].
//
//go:fix inline
type Map = lab.Map

// Options is [lab.Options].
//
//go:fix inline
type Options = lab.Options

// Switch is [lab.Switch].
//
//go:fix inline
type Switch = lab.Switch

// Find is [lab.Find].
//
//go:fix inline
func Find(id int) (lab.Map, error) {
	return lab.Find(id)
}

// Running is [lab.Running].
//
//go:fix inline
func Running() ([]lab.Map, error) {
	return lab.Running()
}

// Start is [lab.Start].
//
//go:fix inline
func Start(ctx context.Context, network *topology.Network, options lab.Options) (*lab.Lab, error) {
	return lab.Start(ctx, network, options)
}
