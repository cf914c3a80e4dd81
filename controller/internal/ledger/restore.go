package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/gofrs/flock"

	"lightloom/controller/internal/ledger/sqlite"
	"lightloom/internal/durable"
)

const (
	// restoredName is that of a restored ledger that is ready to take its place.
	restoredName = FileName + ".restored"
	// idGap is how many ids a restore skips. Nobody knows how many were given out after the backup, and whoever
	// holds one must not find another's thing under it.
	idGap = 1_000_000
)

var numberedTables = []string{"services", "tokens", "journal", "incidents", "webhooks", "flowspace"}

// CheckBackup says why a file cannot be restored. A ledger that is not in use passes too.
func CheckBackup(ctx context.Context, path string) error {
	if isInUse(path) {
		return errors.New("it is the ledger of a controller that is running, and a copy of it could mix two moments; " +
			"take one with 'lightloom backup'")
	}
	verdict := examine(ctx, path, sqlite.Thorough)
	if verdict != nil && !isOtherFormat(verdict) {
		return verdict
	}
	return cmp.Or(sqlite.CheckSeal(path), verdict)
}

// isInUse does not open the file, which would cost this process its locks if it is the user.
func isInUse(path string) bool {
	path = sqlite.Resolve(path)
	if filepath.Base(path) != FileName {
		return false
	}
	lock := flock.New(filepath.Join(filepath.Dir(path), lockName), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	isFree, err := lock.TryRLock()
	return err == nil && !isFree
}

// Restore makes a backup the ledger of a directory that is not in use. A ledger that is there, sound or not, is moved
// as it is into a new folder of the directory, which is returned.
func Restore(ctx context.Context, backup, dir string) (aside string, _ error) {
	if err := CheckBackup(ctx, backup); err != nil {
		return "", fmt.Errorf("%s cannot be restored, and nothing was changed: %w", backup, err)
	}
	lock, err := LockDirectory(dir)
	if err != nil {
		return "", err
	}
	defer lock.Close()
	path, restored := filepath.Join(dir, FileName), filepath.Join(dir, restoredName)
	err = sqlite.Build(restored, func(draft string) error {
		if err := sqlite.Copy(backup, draft); err != nil {
			return err
		}
		if err := CheckBackup(ctx, draft); err != nil { // The file may have been changing.
			return err
		}
		return prepare(ctx, draft, skipIDs(ctx, path)+sqlite.Unseal)
	})
	if err != nil {
		return "", fmt.Errorf("%s cannot be copied into %s, and nothing was changed: %w", backup, dir, err)
	}
	if err := giveToOwnerOf(dir, restored, lock.Path()); err != nil {
		return "", err
	}
	if aside, err = sqlite.SetAside(path); err != nil {
		return aside, err
	}
	if err := os.Remove(filepath.Join(dir, movedName)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return aside, err
	}
	return aside, durable.Rename(restored, path)
}

// skipIDs returns statements that make a ledger's ids go on far above its own, and above those of the ledger at a
// path, as far as that can be read. So a backup that is restored twice does not repeat ids either.
func skipIDs(ctx context.Context, present string) (script string) {
	used := map[string]int64{}
	if db, err := sqlite.OpenUnchanged(present); err == nil {
		defer db.Close()
		for _, table := range numberedTables {
			used[table], _ = (&Ledger{db: db, dialect: sqliteDialect}).lastID(ctx, table)
		}
	}
	for _, table := range numberedTables {
		script += fmt.Sprintf("UPDATE sqlite_sequence SET seq = max(%s, %d) + %d WHERE name = '%s';",
			sqliteDialect.highestID(table), used[table], idGap, table)
	}
	return script
}

// giveToOwnerOf lets a service that has its own user open what root has restored for it.
func giveToOwnerOf(dir string, paths ...string) error {
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	for _, path := range paths {
		err = errors.Join(err, os.Lchown(path, int(owner.Uid), int(owner.Gid)))
	}
	return err
}
