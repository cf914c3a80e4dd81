package ledger

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/pressly/goose/v3"
)

// format is the newest that is known, and the number of the last migration in both dialects.
const format = 7

//go:embed migrations
var migrations embed.FS

func migrationsIn(folder string) fs.FS {
	files, _ := fs.Sub(migrations, folder) // It fails only for a malformed name.
	return files
}

func checkFormat(stored int64) error {
	if stored > format {
		return fmt.Errorf("its format is %d, and this Lightloom reads up to %d; %w", stored, format, ErrNewer)
	}
	return nil
}

func migrate(db *sql.DB) error {
	provider, err := goose.NewProvider(goose.DialectSQLite3, db, migrationsIn("migrations"))
	if err == nil {
		_, err = provider.Up(context.Background())
	}
	return err
}

// filesOf returns all that SQLite may keep for a database.
func filesOf(path string) []string {
	return []string{path, path + logSuffix, path + indexSuffix, path + "-journal"}
}

// build makes a ledger under another name, and renames it once it is whole. So no crash leaves an empty or half-made
// ledger, and one that is found is known to be damaged.
func build(path string, fill func(draft string) error) error {
	draft := filepath.Join(filepath.Dir(path), FileName+".draft")
	discard := func() {
		for _, file := range filesOf(draft) {
			_ = os.Remove(file) // What stays in the way is named below.
		}
	}
	discard()
	defer discard()
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(fill(draft), file.Sync(), file.Close()); err != nil {
		return err
	}
	return moveDurably(draft, path)
}

// prepare gives a draft today's format, runs a script on it, and leaves all of it in its one file.
func prepare(draft, script string) error {
	db, err := openFile(draft, "_journal_mode=MEMORY&_synchronous=OFF")
	if err != nil {
		return err
	}
	db.SetMaxOpenConns(1)
	if err = migrate(db); err == nil {
		_, err = db.Exec(script + "; PRAGMA journal_mode = WAL")
	}
	return errors.Join(err, db.Close())
}

func moveDurably(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
