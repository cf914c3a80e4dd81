// Package operator holds the commands of those who keep the network and its controller running.
package operator

import (
	"slices"

	"lightloom/cmd/lightloom/internal/verbs/tenant"

	"github.com/spf13/cobra"
)

// Commands returns them in the order of the help text.
func Commands() []*cobra.Command {
	return slices.Concat([]*cobra.Command{incidentCommand(), webhookCommand(), whatIfCommand(), maintenanceCommand()},
		tenant.Commands(), []*cobra.Command{backupCommand(), restoreCommand(), migrateCommand()})
}
