package operator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/settings"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

func anyFile(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveDefault
}

type backedUp struct {
	File  string `json:"file"`
	Bytes int64  `json:"bytes"`
}

func backupCommand() *cobra.Command {
	command := verb.New("backup FILE", "Copy a running controller's ledger to a file", anyFile)
	command.Example = "  lightloom backup monday.db"
	force := command.Flags().Bool("force", false, "replace the file if it exists")
	return verb.Remote(command, func(command *cobra.Command, c client.Client, args []string) (backedUp, error) {
		size, err := fetchBackup(command.Context(), c, args[0], *force)
		return backedUp{args[0], size}, err
	}, func(w io.Writer, b backedUp) {
		fmt.Fprintf(w, "Wrote and checked %s: %d bytes.\n", show.Shell(b.File), b.Bytes)
	})
}

// fetchBackup gives the file its name only once it is whole, sound and on the disk.
func fetchBackup(ctx context.Context, c client.Client, path string, force bool) (size int64, _ error) {
	if err := checkTarget(path, force); err != nil {
		return 0, err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return 0, fmt.Errorf("%s cannot be written: %w", path, err)
	}
	defer dir.Close()
	draft, err := os.CreateTemp(dir.Name(), ".lightloom-backup-")
	if err != nil {
		return 0, fmt.Errorf("%s cannot be written: %w", path, err)
	}
	defer os.Remove(draft.Name())
	size, err = c.Download(ctx, verb.Request("GET /backup"), draft)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return 0, err
	}
	if err := controller.CheckBackup(ctx, draft.Name()); err != nil {
		return 0, fmt.Errorf("what %s sent is no backup, and was not kept: %w", c.URL, err)
	}
	if err := checkTarget(path, force); err != nil { // The transfer may have been long.
		return 0, err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return 0, err
	}
	return size, dir.Sync()
}

func checkTarget(path string, force bool) error {
	_, noLog := os.Lstat(path + "-wal")
	switch info, err := os.Lstat(path); {
	case path == "" || path == "-":
		return errors.New("a backup needs the name of a file")
	case noLog == nil:
		return fmt.Errorf("%s has a -wal file, like a ledger in use; choose another name", path)
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file; name one for the backup", path)
	case !force:
		return fmt.Errorf("%s exists; choose another name, or replace it with --force", path)
	default:
		return nil
	}
}

type restored struct {
	File     string `json:"file"`
	Data     string `json:"data,omitempty"`
	Database string `json:"database,omitempty"`
	SetAside string `json:"set_aside,omitempty"`
}

func restoreCommand() *cobra.Command {
	command := verb.New("restore FILE", "Make a backup the ledger of a controller that is stopped", anyFile)
	command.Example = "  lightloom restore monday.db --data /var/lib/lightloom\n" +
		"  lightloom restore monday.db --config serve.yaml"
	var s settings.Serve
	s.AddLedgerFlags(command, "restore into a new PostgreSQL database at this `URL`")
	asJSON := command.Flags().Bool("json", false, "print the result as JSON")
	command.MarkFlagsMutuallyExclusive("data", "database")
	command.RunE = cli.Work(func(command *cobra.Command, args []string) (err error) {
		if err := s.Load(command); err != nil {
			return err
		}
		// It goes where serve would look for it. --data wins over a file's database, as the way back to SQLite.
		r, given := restored{File: args[0]}, command.Flags().Changed
		if given("database") || s.Database != "" && !given("data") {
			err = r.intoDatabase(command.Context(), s.Database)
		} else if r.Data, err = s.LedgerDir(command); err == nil {
			r.SetAside, err = controller.Restore(command.Context(), r.File, r.Data)
		}
		return verb.Report(command.OutOrStdout(), *asJSON, printRestored, r, err)
	})
	return command
}

func (r *restored) intoDatabase(ctx context.Context, url string) error {
	database, err := controller.ParseDatabase(url)
	if err != nil {
		return err
	}
	r.Database = database.String()
	return controller.RestoreInto(ctx, r.File, database)
}

func printRestored(w io.Writer, r restored) {
	fmt.Fprintf(w, "Restored %s into %s.\n", show.Shell(r.File), show.Shell(cmp.Or(r.Data, r.Database)))
	if r.SetAside != "" {
		fmt.Fprintf(w, "The ledger that was there is now in %s.\n", show.Shell(r.SetAside))
	}
	fmt.Fprintln(w, "Start the controller. 'lightloom audit' then lists what the devices hold from after the backup.")
}
