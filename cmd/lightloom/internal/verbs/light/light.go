// Package light holds the commands for spectrum: lightpaths, leases, slices, and what is free.
package light

import "github.com/spf13/cobra"

// Inquiries returns the commands that only look.
func Inquiries() []*cobra.Command {
	return []*cobra.Command{
		modesCommand(), availabilityCommand(), earliestCommand(), spectrumCommand(), fragmentationCommand(),
	}
}
