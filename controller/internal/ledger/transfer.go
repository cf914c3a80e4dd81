package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/jackc/pgx/v5"

	"lightloom/controller/internal/ledger/postgres"
)

// movedName is that of the note that stands in a data directory for a ledger that is now in PostgreSQL.
const movedName = "ledger.moved"

// tables have all that a ledger knows but its last ids. None refers to a later one.
var tables = []string{
	"services", "claims", "idempotency_keys", "network", "settings", "projects", "tokens", "journal", "spells",
	"pruned_spells", "incidents", "incident_projects", "webhooks", "outbox", "tombstones", "flowspace",
}

// everything returns the query of all that a table has. A slice is older than what is claimed within it.
func everything(table string) string {
	if table == "claims" {
		return `SELECT * FROM claims ORDER BY slice`
	}
	return `SELECT * FROM ` + table
}

// Move puts the ledger of a directory that is not in use into a database that has none. It returns the folder in which
// the SQLite ledger is kept. The directory then refuses to start a ledger of its own.
func Move(ctx context.Context, dir string, to *postgres.Term) (aside string, _ error) {
	path := filepath.Join(dir, FileName)
	if err := CheckMovable(dir); err != nil {
		return "", err
	}
	from, err := Open(dir, func(Commit) {})
	if err != nil {
		return "", err
	}
	lock := from.lock
	defer lock.Close()
	from.lock = nil
	if err := errors.Join(from.copyTo(ctx, to), from.Close()); err != nil {
		return "", err
	}
	note := filepath.Join(dir, movedName)
	if err := os.WriteFile(note, []byte(to.Database().String()+"\n"), 0o600); err != nil {
		return "", err
	}
	if err := giveToOwnerOf(dir, note); err != nil {
		return "", err
	}
	return setAside(path)
}

// CheckMovable says why a directory has no ledger to move.
func CheckMovable(dir string) error {
	if where, err := os.ReadFile(filepath.Join(dir, movedName)); err == nil {
		return fmt.Errorf("the ledger of %s has been moved to %s already", dir, strings.TrimSpace(string(where)))
	} else if _, err := os.Stat(filepath.Join(dir, FileName)); err != nil {
		return fmt.Errorf("there is no ledger to move; name the controller's data directory with --data: %w", err)
	}
	return nil
}

// checkNotMoved keeps a controller that has lost its --database from starting on an empty or a stale ledger.
func checkNotMoved(dir string) error {
	where, err := os.ReadFile(filepath.Join(dir, movedName))
	if err != nil {
		return nil //nolint:nilerr // There is no such note.
	}
	return fmt.Errorf("it was moved to %s; give that as --database, or bring it back with 'lightloom restore'",
		strings.TrimSpace(string(where)))
}

// RestoreShared makes a backup the ledger of a database that has none.
func RestoreShared(ctx context.Context, backup string, to *postgres.Term) error {
	dir, err := os.MkdirTemp("", "lightloom-restore-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if _, err := Restore(ctx, backup, dir); err != nil {
		return err
	}
	from, err := Open(dir, func(Commit) {})
	if err != nil {
		return err
	}
	return errors.Join(from.copyTo(ctx, to), from.Close())
}

// copyTo fills a database from a SQLite ledger that nobody writes, in one transaction.
func (l *Ledger) copyTo(ctx context.Context, term *postgres.Term) error {
	to, err := OpenShared(term, func(Commit) {})
	if err != nil {
		return err
	}
	if err := to.Close(); err != nil { // It has its tables now, and its writer is free.
		return err
	}
	defer to.shared.writer.Close()
	ctx, release := to.shared.within(ctx)
	defer release()
	err = to.shared.writer.Transact(ctx, func(conn *pgx.Conn, opening *pgx.Batch) error {
		if err := conn.SendBatch(ctx, opening).Close(); err != nil {
			return err
		}
		return l.fill(ctx, conn)
	})
	if err != nil {
		return fmt.Errorf("the ledger was not copied to %v: %w", term.Database(), err)
	}
	return nil
}

// fill replaces a ledger that a controller has only started on, and no other.
func (l *Ledger) fill(ctx context.Context, conn *pgx.Conn) error {
	var used bool
	err := conn.QueryRow(ctx, `SELECT EXISTS (SELECT FROM services UNION ALL SELECT FROM tombstones
		UNION ALL SELECT FROM journal WHERE NOT refused UNION ALL SELECT FROM tokens UNION ALL SELECT FROM flowspace
		UNION ALL SELECT FROM webhooks UNION ALL SELECT FROM projects WHERE name != 'admin')`).Scan(&used)
	if err != nil {
		return err
	} else if used {
		return errors.New("it has a ledger that has been used, which is never replaced; create a new database")
	}
	if _, err := conn.Exec(ctx, `TRUNCATE `+strings.Join(tables, ", ")); err != nil {
		return err
	}
	for _, table := range tables {
		if err := l.sendTable(ctx, conn, table); err != nil {
			return fmt.Errorf("%s: %w", table, err)
		}
	}
	for _, table := range numberedTables {
		last, err := l.lastID(ctx, table)
		if err == nil {
			_, err = conn.Exec(ctx, `UPDATE last_ids SET seq = $1 WHERE name = $2`, last, table)
		}
		if err != nil {
			return err
		}
	}
	_, err = conn.Exec(ctx, `ANALYZE `+strings.Join(tables, ", "))
	return err
}

func (l *Ledger) sendTable(ctx context.Context, conn *pgx.Conn, table string) error {
	rows, err := l.db.QueryContext(context.WithoutCancel(ctx), everything(table))
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	_, err = conn.CopyFrom(ctx, pgx.Identifier{table}, columns, pgx.CopyFromFunc(func() ([]any, error) {
		if !rows.Next() {
			return nil, rows.Err()
		}
		values, err := scanAll(rows, len(columns))
		for i, value := range values {
			if text, is := value.(string); is {
				values[i] = postgres.Escape(text)
			} else if columns[i] == "refused" {
				values[i] = value != int64(0)
			}
		}
		return values, err
	}))
	return err
}

func scanAll(r row, count int) ([]any, error) {
	values, places := make([]any, count), make([]any, count)
	for i := range values {
		places[i] = &values[i]
	}
	return values, r.Scan(places...)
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
	file, err := openFile(path, "_journal_mode=MEMORY&_synchronous=OFF")
	if err != nil {
		return err
	}
	file.SetMaxOpenConns(1)
	if err = migrate(file); err == nil {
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
