package ledger

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
)

const (
	// format is the newest that is known, and the number of the last migration in both dialects. A new one also needs
	// a fixture in acceptance/stored.
	format = 1
	// formatTable is goose's. Its usual name may be another program's.
	formatTable = "stored_format"
)

var (
	// ErrNewer says that a sound ledger has a format that is yet to come.
	ErrNewer = errors.New("run a newer one")

	errUnreleased = errors.New("its format is from before the first release, which no version reads; it was left as " +
		"it is, so run the Lightloom that wrote it, or begin a new ledger elsewhere and adopt what the devices hold")
)

//go:embed migrations
var migrations embed.FS

// checkFormat says why a database's ledger cannot be read, and changes nothing. ask puts a query without parameters.
func (d *dialect) checkFormat(ask func(query string) row) (isLedger bool, _ error) {
	var isUnreleased bool
	err := ask(`SELECT `+fmt.Sprintf(d.hasTable, formatTable)+`, `+
		fmt.Sprintf(d.hasTable, d.unreleasedFormatTable)+` AND `+fmt.Sprintf(d.hasTable, "claims")).
		Scan(&isLedger, &isUnreleased)
	switch {
	case err == nil && !isLedger && isUnreleased:
		return false, errUnreleased
	case err != nil || !isLedger:
		return false, err
	}
	var stored int64
	err = ask(`SELECT coalesce(max(version_id), 0) FROM ` + formatTable).Scan(&stored)
	if stored > format {
		err = fmt.Errorf("its format is %d, and this Lightloom reads up to %d; %w", stored, format, ErrNewer)
	}
	return true, err
}

func asking(ctx context.Context, db *sql.DB) func(string) row {
	return func(query string) row { return db.QueryRowContext(ctx, query) }
}

// migrate gives a database today's format, or refuses it as it is.
func (d *dialect) migrate(ctx context.Context, db *sql.DB) error {
	if _, err := d.checkFormat(asking(ctx, db)); err != nil {
		return err
	}
	files, _ := fs.Sub(migrations, d.migrations) // It fails only for a malformed name.
	provider, err := goose.NewProvider(d.goose, db, files, goose.WithTableName(formatTable))
	if err == nil {
		_, err = provider.Up(ctx)
	}
	return err
}

// isOtherFormat reports whether an error is about a ledger that is sound.
func isOtherFormat(err error) bool { return errors.Is(err, ErrNewer) || errors.Is(err, errUnreleased) }
