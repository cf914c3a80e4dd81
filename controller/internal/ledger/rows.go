package ledger

import (
	"context"
	"fmt"
	"time"

	"lightloom/controller/internal/ledger/postgres"
)

// row is one of a query.
type row interface{ Scan(columns ...any) error }

// collect returns a record for each row of a query.
func collect[T any](ctx context.Context, l *Ledger, scan func(row, *T) error, query string, args ...any) ([]T, error) {
	if l.shared == nil {
		return gather(ctx, l, scan, query, args)
	}
	var records []T
	bound := postgres.Bind(query, args...)
	err := l.shared.read(ctx, func(ctx context.Context) (err error) {
		records, err = gather(ctx, l, scan, bound.Query, bound.Args)
		return err
	})
	return records, err
}

func gather[T any](
	ctx context.Context, l *Ledger, scan func(row, *T) error, query string, args []any,
) (records []T, _ error) {
	rows, err := l.db.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	r := row(rows)
	if l.shared != nil {
		if r, err = newEscapedRow(rows); err != nil {
			return nil, err
		}
	}
	for rows.Next() {
		var blank T
		records = append(records, blank)
		if err := scan(r, &records[len(records)-1]); err != nil {
			return nil, err
		}
	}
	return records, rows.Err()
}

// values returns the one column of a query.
func values[T any](ctx context.Context, l *Ledger, query string, args ...any) ([]T, error) {
	return collect(ctx, l, func(r row, value *T) error { return r.Scan(value) }, query, args...)
}

func first[T any](records []T, err error) (none T, _ error) {
	switch {
	case err != nil:
		return none, err
	case len(records) == 0:
		return none, ErrNotFound
	default:
		return records[0], nil
	}
}

// stamp returns a time as it is stored where the zero time is 0.
func stamp(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMicro()
}

// stamped undoes stamp.
type stamped struct{ time *time.Time }

func (s stamped) Scan(column any) error {
	microseconds, is := column.(int64)
	if !is {
		return fmt.Errorf("%v is no time", column)
	}
	if microseconds != 0 {
		*s.time = time.UnixMicro(microseconds).UTC()
	}
	return nil
}
