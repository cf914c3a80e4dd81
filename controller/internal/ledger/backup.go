package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"lightloom/controller/internal/ledger/sqlite"
)

// Backup returns a copy of the ledger as it is after all the commits so far, in a file that has no name and goes
// when it is closed. The writer goes on meanwhile. The copy is made in the directory for temporary files, so
// that it can be had when the ledger's own disk is full. It is a SQLite ledger, wherever this one is.
func (l *Ledger) Backup(ctx context.Context) (*os.File, error) {
	select {
	case l.copying <- struct{}{}:
		defer func() { <-l.copying }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	dir, err := os.MkdirTemp("", "lightloom-backup-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, FileName)
	l.Flush()
	if l.shared != nil {
		err = l.export(ctx, path)
	} else {
		_, err = l.db.ExecContext(ctx, `VACUUM INTO ?`, path)
	}
	if err != nil {
		return nil, fmt.Errorf("copying the ledger into %s: %w", os.TempDir(), err)
	}
	if err := sqlite.Seal(path); err != nil {
		return nil, err
	}
	return os.Open(path)
}

// export writes one moment of a ledger in PostgreSQL to a new SQLite ledger.
func (l *Ledger) export(ctx context.Context, path string) error {
	ctx, release := l.shared.within(ctx)
	defer release()
	from, err := l.db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return l.shared.explain(ctx, err)
	}
	defer func() { _ = from.Rollback() }() // It has only read.
	file, err := sqlite.OpenDraft(path)
	if err != nil {
		return err
	}
	if err = sqliteDialect.migrate(ctx, file); err == nil {
		err = exportTables(ctx, from, file)
	}
	return errors.Join(err, file.Close())
}

func exportTables(ctx context.Context, from *sql.Tx, file *sql.DB) error {
	to, err := file.Begin()
	if err != nil {
		return err
	}
	defer func() { _ = to.Rollback() }() // It fails after the commit.
	for _, table := range tables {
		err := exportRows(ctx, from, everything(table), to, func(columns []string) string {
			return `INSERT INTO ` + table + ` (` + strings.Join(columns, ", ") + `) VALUES (` + marks(len(columns)) + `)`
		})
		if err != nil {
			return fmt.Errorf("%s: %w", table, err)
		}
	}
	err = exportRows(ctx, from, `SELECT seq, name FROM last_ids`, to, func([]string) string {
		return `UPDATE sqlite_sequence SET seq = max(seq, ?) WHERE name = ?`
	})
	if err != nil {
		return err
	}
	return to.Commit()
}

// exportRows runs a statement, which it asks for by the columns, on each row of a query.
func exportRows(ctx context.Context, from *sql.Tx, query string, to *sql.Tx, statementFor func([]string) string) error {
	rows, err := from.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, columnsErr := rows.Columns()
	r, rowErr := newEscapedRow(rows)
	if err := errors.Join(columnsErr, rowErr); err != nil {
		return err
	}
	statement, err := to.Prepare(statementFor(columns))
	for err == nil && rows.Next() {
		var values []any
		if values, err = scanAll(r, len(columns)); err == nil {
			_, err = statement.Exec(values...)
		}
	}
	return errors.Join(err, rows.Err())
}

func scanAll(r row, count int) ([]any, error) {
	values, places := make([]any, count), make([]any, count)
	for i := range values {
		places[i] = &values[i]
	}
	return values, r.Scan(places...)
}
