package ledger

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/jackc/pgx/v5"

	"lightloom/controller/internal/ledger/postgres"
	"lightloom/controller/internal/ledger/sqlite"
	"lightloom/internal/durable"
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
	locks := from.locks
	defer unlock(locks) //nolint:errcheck // They go with the process anyway.
	from.locks = nil
	if err := errors.Join(from.copyTo(ctx, to, dir), from.Close()); err != nil {
		return "", err
	}
	note := filepath.Join(dir, movedName)
	if err := durable.WriteFile(note, []byte(to.Database().String()+"\n")); err != nil {
		return "", err
	}
	if err := giveToOwnerOf(dir, note); err != nil {
		return "", err
	}
	return sqlite.SetAside(path)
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
	return errors.Join(from.copyTo(ctx, to, dir), from.Close())
}

// copyTo fills a database from a SQLite ledger that nobody writes, and the flows of its directory, in one transaction.
func (l *Ledger) copyTo(ctx context.Context, term *postgres.Term, dir string) error {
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
		if err := l.fill(ctx, conn); err != nil {
			return err
		}
		return sendFiles(ctx, conn, filepath.Join(dir, mirroredName))
	})
	if errors.Is(err, postgres.ErrUnconfirmed) {
		return fmt.Errorf("%w, so %v may or may not have the ledger; create a new database, and try again",
			err, term.Database())
	} else if err != nil {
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
	if _, err := conn.Exec(ctx, `TRUNCATE files, `+strings.Join(tables, ", ")); err != nil {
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

func sendFiles(ctx context.Context, conn *pgx.Conn, dir string) error {
	files, err := filesIn(dir)
	for name := range files {
		var content []byte
		if err == nil {
			content, err = os.ReadFile(filepath.Join(dir, name))
		}
		if err == nil {
			_, err = conn.Exec(ctx, addPiece, postgres.Escape(name), 0, content)
		}
	}
	return err
}
