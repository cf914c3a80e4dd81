// Package tenant holds the commands for projects and for what they can have: tokens, lightpaths, leases and slices.
package tenant

import (
	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/verbs/slicing"
	"lightloom/cmd/lightloom/internal/verbs/vnet"
)

// Commands returns all but [LightpathCommand], which comes first in the program's help.
func Commands() []*cobra.Command {
	return []*cobra.Command{
		modesCommand(), availabilityCommand(), earliestCommand(),
		tenureCommand(leases, "Lease virtual optical networks, and grow, shrink and end them",
			createLeaseCommand(), leases.ShowCommand(), changeLeaseCommand()),
		tenureCommand(slicesKind, "Give out ranges of links and packets as slices, and grow, shrink and end them",
			createSliceCommand(), showSliceCommand(), changeSliceCommand()),
		slicing.Command(), vnet.Command(), vnet.TranslatorCommand(),
		projectCommand(), tokenCommand(), whoamiCommand(), usageCommand(), journalCommand(),
	}
}
