package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
	"testing"
)

func TestAFileThatAnotherProgramWritesMeanwhileIsLookedAtAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ledger.db")
	write := func(statement string) {
		db, err := sql.Open("sqlite3", path+"?_journal_mode=WAL")
		if err == nil {
			_, err = db.ExecContext(t.Context(), statement)
			err = errors.Join(err, db.Close())
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	write(`CREATE TABLE early (a)`)
	// The first look has read the schema by now, and takes the file for unchanging.
	err := Examine(t.Context(), path, Quick, func(ctx context.Context, db *sql.DB) error {
		write(`CREATE TABLE IF NOT EXISTS late (a)`)
		_, err := db.ExecContext(ctx, `SELECT * FROM late`)
		return err
	})
	if err != nil {
		t.Error(err)
	}
}
