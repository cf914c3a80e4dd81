//go:build !linux

package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func labCommand() *cobra.Command {
	return &cobra.Command{
		Use: "lab", Short: "Run real Open vSwitch bridges and hosts (Linux only)", DisableFlagParsing: true,
		RunE: work(func(*cobra.Command, []string) error {
			return errors.New("a lab needs Linux, for its network namespaces; 'lightloom demo' runs here")
		}),
	}
}
