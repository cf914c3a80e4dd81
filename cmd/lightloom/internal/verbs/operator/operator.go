// Package operator holds the commands of those who keep the network and its controller running.
package operator

import (
	"slices"

	"github.com/spf13/cobra"
)

// Commands returns them in the order of the help text.
func Commands() []*cobra.Command {
	return slices.Concat(incidentCommands(), foresightCommands(), []*cobra.Command{fragmentationCommand()},
		networkCommands(), ledgerCommands())
}
