// Package postgres is how processes share a database: they elect a leader with its locks, and only the leader's
// commits get through. All decisions are the server's. It does not know what is stored.
package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const (
	example = "postgres://USER@HOST:5432/DATABASE"
	// hostPatience is how long one of several hosts is waited for, unless the URL says.
	hostPatience = time.Second
	// warningKey has, in a connection's data, the server's last warning.
	warningKey = "warning"
)

// Database is where one is, and how to log in to it. It prints without the password.
type Database struct{ config *pgx.ConnConfig }

// Parse reads a URL as libpq would, with the PG variables and the password file. Its errors never quote the URL.
func Parse(address string) (Database, error) {
	scheme, rest, _ := strings.Cut(address, "://")
	if scheme != "postgres" && scheme != "postgresql" {
		return Database{}, errors.New("the database must be a URL such as " + example)
	}
	// With such a character in it, a part of the password would be taken for the host or the database, and be shown.
	end := strings.IndexAny(rest, "/?#")
	isAmbiguous := strings.Count(rest, "@") > 1 || end >= 0 && strings.Contains(rest[end:], "@")
	if _, err := url.Parse(scheme + ":///" + rest); err != nil || isAmbiguous {
		return Database{}, errors.New("the database's URL cannot be read; write each of @ / ? # % in a name or " +
			"a password as %40 %2F %3F %23 %25")
	}
	config, err := pgx.ParseConfig(address)
	if err != nil {
		return Database{}, fmt.Errorf("the database's URL cannot be read%s; it should be like %s", causeIn(err), example)
	}
	// A replica would grant a lock of its own.
	config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	d := Database{config}
	if d.hosts() > 1 {
		config.ConnectTimeout = cmp.Or(config.ConnectTimeout, hostPatience)
	}
	return d, nil
}

func (d Database) hosts() int {
	seen := map[string]bool{fmt.Sprint(d.config.Host, " ", d.config.Port): true}
	for _, other := range d.config.Fallbacks { // These also have each host with and without TLS.
		seen[fmt.Sprint(other.Host, " ", other.Port)] = true
	}
	return len(seen)
}

// detour is how long it may take to get past hosts that have vanished.
func (d Database) detour() time.Duration { return time.Duration(d.hosts()-1) * d.config.ConnectTimeout }

// causeIn returns what follows the URL in an error of pgx, unless that may quote it again.
func causeIn(err error) string {
	text := err.Error()
	start := strings.LastIndex(text, "`: ")
	if start < 0 || strings.Contains(text[start:], "URL") {
		return ""
	}
	return text[start+1:]
}

func (d Database) String() string {
	address := url.URL{Scheme: "postgres", User: url.User(d.config.User), Path: "/" + d.config.Database}
	if port := strconv.Itoa(int(d.config.Port)); strings.HasPrefix(d.config.Host, "/") {
		address.RawQuery = "host=" + d.config.Host + "&port=" + port
	} else {
		address.Host = net.JoinHostPort(d.config.Host, port)
	}
	return address.String()
}

// sessionSettings hold whatever the server's defaults are. Plans are kept for long, so those that are made while a
// table is small must not count on that. Each wait has a patience of our own, and a shorter one of the server's would
// fail every large backup, move or commit.
var sessionSettings = map[string]string{
	"client_encoding": "UTF8", "client_min_messages": "warning", "default_transaction_isolation": "read committed",
	"enable_seqscan": "off", "jit": "off",
	"statement_timeout": "0", "lock_timeout": "0", "idle_in_transaction_session_timeout": "0",
}

// as returns the settings of a session that other sessions know by a name.
func (d Database) as(name string) *pgx.ConnConfig {
	config := d.config.Copy()
	maps.Copy(config.RuntimeParams, sessionSettings)
	config.RuntimeParams["application_name"] = name
	config.OnNotice = func(conn *pgconn.PgConn, notice *pgconn.Notice) {
		conn.CustomData()[warningKey] = (*pgconn.PgError)(notice)
	}
	return config
}

// connect opens a session whose commits are durable, on a synchronous replica too, whatever the server's default. A
// stricter one stays. Even the right one is set, since the session would else follow a reload of the server's file.
func (d Database) connect(ctx context.Context, name, settings string) (*pgx.Conn, error) {
	conn, err := pgx.ConnectConfig(ctx, d.as(name))
	if err != nil {
		return nil, attempts{err}
	}
	_, err = conn.Exec(ctx, `SELECT set_config('synchronous_commit',
		CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END, false);`+settings)
	if err != nil {
		hangUp(conn)
		return nil, err
	}
	return conn, nil
}

// attempts is a failure to connect, on one line. pgx gives each attempt a line, and makes two where TLS is optional.
type attempts struct{ error }

func (a attempts) Error() string {
	heading, list, _ := strings.Cut(a.error.Error(), "\n\t")
	return strings.TrimSpace(heading + " " + strings.Join(slices.Compact(strings.Split(list, "\n\t")), "; "))
}

func (a attempts) Unwrap() error { return a.error }

// hangUp does not wait for a server that may be gone. conn may be nil.
func hangUp(conn *pgx.Conn) {
	if conn != nil {
		ctx, cancel := context.WithTimeout(context.Background(), pollInterval)
		defer cancel()
		_ = conn.Close(ctx) // The socket is closed either way.
	}
}

// The codes and classes of errors: https://www.postgresql.org/docs/current/errcodes-appendix.html.
const (
	badData          = "22"
	brokenConstraint = "23"
	overlap          = "23P01"
	notLetIn         = "28"
	noDatabase       = "3D"
	noSchema         = "3F"
	notAllowed       = "42"
	tooLarge         = "54"
	lockIsTaken      = "55P03"
	interrupted      = "57"
	// fencedOff is our own.
	fencedOff = "LL001"
)

func hasCode(err error, prefixes ...string) bool {
	refusal, is := errors.AsType[*pgconn.PgError](err)
	for _, prefix := range prefixes {
		if is && strings.HasPrefix(refusal.Code, prefix) {
			return true
		}
	}
	return false
}

// isBadChange reports whether a statement failed for what it would have written, so that others may succeed.
func isBadChange(err error) bool { return hasCode(err, badData, brokenConstraint, tooLarge) }

// Overlap returns what was in the way, if a statement broke an exclusion constraint.
func Overlap(err error) (detail string, is bool) {
	refusal, is := errors.AsType[*pgconn.PgError](err)
	if !is || refusal.Code != overlap {
		return "", false
	}
	return cmp.Or(refusal.Detail, refusal.Message), true
}

// IsLost reports whether a query failed for lack of a connection, and not for what it asked.
func IsLost(err error) bool {
	_, isConnecting := errors.AsType[*pgconn.ConnectError](err)
	_, isAnswer := errors.AsType[*pgconn.PgError](err)
	return isConnecting || !isAnswer || hasCode(err, interrupted)
}
