package ledger

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

const (
	// restoredName is that of a restored ledger that is ready to take its place.
	restoredName = FileName + ".restored"
	// idGap is how many ids a restore skips. Nobody knows how many were given out after the backup, and whoever
	// holds one must not find another's thing under it.
	idGap = 1_000_000
)

var numberedTables = []string{"services", "tokens", "journal", "incidents", "webhooks", "flowspace"}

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
	err = build(restored, func(draft string) error {
		if err := copyFile(backup, draft); err != nil {
			return err
		}
		err := copyFile(followLinks(backup)+logSuffix, draft+logSuffix)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if err := CheckBackup(ctx, draft); err != nil { // The file may have been changing.
			return err
		}
		return prepare(draft, skipIDs(ctx, followLinks(path))+"PRAGMA user_version = 0")
	})
	if err != nil {
		return "", fmt.Errorf("%s cannot be copied into %s, and nothing was changed: %w", backup, dir, err)
	}
	if err := giveToOwnerOf(dir, restored, lock.Path()); err != nil {
		return "", err
	}
	if aside, err = setAside(path); err != nil {
		return aside, err
	}
	if err := os.Remove(filepath.Join(dir, movedName)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return aside, err
	}
	return aside, moveDurably(restored, path)
}

// skipIDs returns statements that make a ledger's ids go on far above its own, and above those of the ledger at a
// path, as far as that can be read. So a backup that is restored twice does not repeat ids either.
func skipIDs(ctx context.Context, present string) (script string) {
	used := map[string]int64{}
	logged, err := examineLog(present + logSuffix)
	if err == nil && examineHeader(present, logged) == nil {
		if db, err := openUnchanged(present); err == nil {
			defer db.Close()
			for _, table := range numberedTables {
				used[table], _ = (&Ledger{db: db, dialect: sqliteDialect}).lastID(ctx, table)
			}
		}
	}
	for _, table := range numberedTables {
		script += fmt.Sprintf("UPDATE sqlite_sequence SET seq = max(%s, %d) + %d WHERE name = '%s';",
			sqliteDialect.highestID(table), used[table], idGap, table)
	}
	return script
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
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

// setAside moves the database before its log. If it is cut short, what is left is refused, and not taken for whole.
func setAside(path string) (aside string, err error) {
	for _, file := range filesOf(path) {
		if _, err := os.Lstat(file); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if aside == "" {
			aside, err = os.MkdirTemp(filepath.Dir(path), time.Now().UTC().Format("replaced-20060102T150405Z-"))
		}
		if err == nil {
			err = moveDurably(file, filepath.Join(aside, filepath.Base(file)))
		}
		if err != nil {
			return aside, fmt.Errorf("setting the present ledger aside: %w", err)
		}
	}
	return aside, nil
}
