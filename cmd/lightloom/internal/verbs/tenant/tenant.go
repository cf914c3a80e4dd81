// Package tenant holds the commands for projects, their tokens and their records.
package tenant

import "github.com/spf13/cobra"

// Commands returns them in the order of the help text.
func Commands() []*cobra.Command {
	return []*cobra.Command{projectCommand(), tokenCommand(), whoamiCommand(), usageCommand(), journalCommand()}
}
