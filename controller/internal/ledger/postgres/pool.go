package postgres

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

const (
	// reachKey has, in a connection's data, the [Term.Reach] within which it was made.
	reachKey = "reach"
	// pingAfter is how long a connection may lie idle and still be trusted.
	pingAfter = time.Second
)

// Pool returns connections that the next leader will end. They are not fenced, so they are for reading.
func (t *Term) Pool() *sql.DB {
	return stdlib.OpenDB(*t.candidate.Database.as(t.session("reader")),
		stdlib.OptionAfterConnect(func(_ context.Context, conn *pgx.Conn) error {
			conn.PgConn().CustomData()[reachKey] = t.Reach()
			return nil
		}),
		stdlib.OptionShouldPing(func(_ context.Context, idle stdlib.ShouldPingParams) bool {
			return idle.IdleDuration > pingAfter && !isOutdated(idle.Conn)
		}),
		stdlib.OptionResetSession(func(_ context.Context, conn *pgx.Conn) error {
			if isOutdated(conn) {
				return driver.ErrBadConn
			}
			return nil
		}))
}

func isOutdated(conn *pgx.Conn) bool {
	return conn.PgConn().CustomData()[reachKey].(context.Context).Err() != nil
}
