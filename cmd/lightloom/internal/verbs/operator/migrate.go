package operator

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/settings"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

type migrated struct {
	Data     string `json:"data"`
	Database string `json:"database"`
	SetAside string `json:"set_aside"`
}

func migrateCommand() *cobra.Command {
	command := verb.New("migrate", "Move a stopped controller's ledger from SQLite to PostgreSQL",
		cobra.NoFileCompletions)
	command.Example = "  lightloom migrate --data /var/lib/lightloom --database postgres://lightloom@db/lightloom\n" +
		"  lightloom migrate --config serve.yaml"
	var s settings.Serve
	s.AddLedgerFlags(command, "the `URL` of a PostgreSQL database that has no ledger")
	asJSON := command.Flags().Bool("json", false, "print the result as JSON")
	command.MarkFlagsOneRequired("database", "config")
	command.RunE = cli.Work(func(command *cobra.Command, _ []string) error {
		if err := s.Load(command); err != nil {
			return err
		} else if s.Database == "" && !command.Flags().Changed("database") {
			return errors.New("the configuration has no database to move the ledger to; add that key, or give --database")
		}
		database, err := controller.ParseDatabase(s.Database)
		if err != nil {
			return err
		}
		m := migrated{Database: database.String()}
		if m.Data, err = s.LedgerDir(command); err != nil {
			return err
		}
		token, err := station.TokenOf(m.Data)
		if err == nil {
			m.SetAside, err = controller.Migrate(command.Context(), m.Data, database, token)
		}
		return verb.Report(command.OutOrStdout(), *asJSON, printMigrated, m, err)
	})
	return command
}

func printMigrated(w io.Writer, m migrated) {
	fmt.Fprintf(w, "Moved the ledger of %s to %s.\n", show.Shell(m.Data), m.Database)
	fmt.Fprintf(w, "The SQLite ledger is kept in %s.\n", show.Shell(m.SetAside))
	fmt.Fprintln(w, "Start the controller with --database, and a standby likewise with a data directory of its own.")
}
