package ledger

import (
	"context"
	"errors"
	"time"
)

const serviceColumns = "id, kind, owner, name, cookie, state, reason, created_at, updated_at, terms"

// ErrNotFound says that the ledger has no such record.
var ErrNotFound = errors.New("not in the ledger")

// Live returns the services that are not finished, oldest first.
func (l *Ledger) Live(ctx context.Context) ([]Service, error) {
	return l.services(ctx, `state NOT IN ('ended', 'failed') ORDER BY id`)
}

// Query picks the first services of a kind, after an id, that were last recorded in one of some states.
type Query struct {
	Kind   string
	States []State
	// Owner is empty for all.
	Owner string
	After ServiceID
	Most  int
}

// List returns the services that a query picks, oldest first.
func (l *Ledger) List(ctx context.Context, q Query) ([]Service, error) {
	if len(q.States) == 0 {
		return nil, nil
	}
	args := []any{int64(q.After), q.Kind, q.Owner}
	for _, state := range q.States {
		args = append(args, string(state))
	}
	return l.services(ctx, `id > ? AND kind = ? AND ? IN ('', owner) AND state IN (`+marks(len(q.States))+`)
		ORDER BY id LIMIT ?`, append(args, q.Most)...)
}

// Service returns one service, live or finished.
func (l *Ledger) Service(ctx context.Context, id ServiceID) (Service, error) {
	return first(l.services(ctx, `id = ?`, id))
}

func (l *Ledger) services(ctx context.Context, where string, args ...any) ([]Service, error) {
	return collect(ctx, l, func(rows row, s *Service) error {
		var cookie, created, updated int64
		err := rows.Scan(&s.ID, &s.Kind, &s.Owner, &s.Name, &cookie, &s.State, &s.Reason, &created, &updated, &s.Terms)
		s.Cookie, s.Created, s.Updated = uint64(cookie), time.UnixMicro(created).UTC(), time.UnixMicro(updated).UTC()
		return err
	}, `SELECT `+serviceColumns+` FROM services WHERE `+where, args...)
}

// LastID returns the highest id that a service has had, or zero.
func (l *Ledger) LastID(ctx context.Context) (ServiceID, error) {
	id, err := l.lastID(ctx, "services")
	return ServiceID(id), err
}

func (l *Ledger) lastID(ctx context.Context, table string) (int64, error) {
	d := l.dialect
	return first(values[int64](ctx, l, `SELECT `+d.highestID(table)+` FROM `+d.lastIDs+` WHERE name = ?`, table))
}

// ByKey returns the service that an owner's idempotency key made, and its request's fingerprint.
func (l *Ledger) ByKey(ctx context.Context, owner, key string) (id ServiceID, fingerprint []byte, err error) {
	fingerprint, err = first(collect(ctx, l, func(r row, stored *[]byte) error { return r.Scan(&id, stored) },
		`SELECT service, fingerprint FROM idempotency_keys WHERE owner = ? AND key = ?`, owner, key))
	return id, fingerprint, err
}

// Network returns the description that the last [Describe] wrote.
func (l *Ledger) Network(ctx context.Context) ([]byte, error) {
	return first(values[[]byte](ctx, l, `SELECT description FROM network`))
}

// Setting returns what the last [Set] of a name wrote.
func (l *Ledger) Setting(ctx context.Context, name string) (string, error) {
	return first(values[string](ctx, l, `SELECT value FROM settings WHERE name = ?`, name))
}
