package ledger

import (
	"errors"
	"fmt"

	"lightloom/controller/internal/ledger/sqlite"
)

// ErrOverlap says that the database refused a claim, because another already holds part of it, or it is
// outside its slice.
var ErrOverlap = errors.New("overlaps a claim in the ledger")

// Change is written whole or not at all.
type Change interface {
	apply(session) error
}

// session is the one connection that writes, as a change sees it. A failure may come at once, or when the batch is
// committed.
type session interface {
	dialect() *dialect
	exec(query string, args ...any) error
	// The others take their own ways in each database, since they are most of the work.
	insertClaims(service ServiceID, claims []Claim) error
	// replaceClaims writes only those that differ. See [Amend].
	replaceClaims(service ServiceID, claims []Claim) error
	putRules(rules []Rule) error
}

// Together is several changes as one.
type Together []Change

func (t Together) apply(db session) error {
	for _, change := range t {
		if err := change.apply(db); err != nil {
			return err
		}
	}
	return nil
}

// Admit records a new service with its claims and, if Key.Text is not empty, its key.
type Admit struct {
	Service Service
	Claims  []Claim
	Key     Key
}

func (a Admit) apply(db session) error {
	s := a.Service
	err := db.exec(`INSERT INTO services (`+serviceColumns+`) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		int64(s.ID), s.Kind, s.Owner, s.Name, int64(s.Cookie), string(s.State), s.Reason,
		s.Created.UnixMicro(), s.Updated.UnixMicro(), string(s.Terms))
	if err != nil {
		return err
	}
	if err := db.insertClaims(s.ID, a.Claims); err != nil || a.Key.Text == "" {
		return err
	}
	return db.exec(`INSERT INTO idempotency_keys (owner, key, fingerprint, service) VALUES (?, ?, ?, ?)`,
		a.Key.Owner, a.Key.Text, a.Key.Fingerprint, int64(s.ID))
}

// Amend replaces a service's terms and all its claims. Only the claims that differ are written. A service that has
// begun keeps a claim that differs only in having started earlier, since that time is past.
type Amend struct {
	Service ServiceID
	Terms   []byte
	Claims  []Claim
}

func (a Amend) apply(db session) error {
	if err := db.replaceClaims(a.Service, a.Claims); err != nil {
		return err
	}
	err := db.exec(`UPDATE services SET terms = ? WHERE id = ?`, string(a.Terms), int64(a.Service))
	if sqlite.ByTrigger(err) {
		return fmt.Errorf("what the slice gives up %w", ErrOverlap)
	}
	return err
}

// Mark gives a booked or wanted service a new status. On any other service it does nothing, so that of
// two reasons to leave the first one stands.
type Mark struct {
	Service ServiceID
	Status  Status
}

const updateStatus = `UPDATE services SET state = ?, reason = ?, updated_at = ? WHERE id = ?`

func (m Mark) apply(db session) error {
	return db.exec(updateStatus+` AND state IN ('held', 'scheduled', 'activating', 'up', 'down')`,
		string(m.Status.State), m.Status.Reason, m.Status.Updated.UnixMicro(), int64(m.Service))
}

// Finish gives a service its last status, and frees its claims.
type Finish struct {
	Service ServiceID
	Status  Status
}

func (f Finish) apply(db session) error {
	err := db.exec(updateStatus, string(f.Status.State), f.Status.Reason, f.Status.Updated.UnixMicro(), int64(f.Service))
	if err != nil {
		return err
	}
	return db.exec(`DELETE FROM claims WHERE service = ?`, int64(f.Service))
}

// Rename changes a service's name.
type Rename struct {
	Service ServiceID
	Name    string
}

func (r Rename) apply(db session) error {
	return db.exec(`UPDATE services SET name = ? WHERE id = ?`, r.Name, int64(r.Service))
}

// Set replaces a setting.
type Set struct{ Name, Value string }

func (s Set) apply(db session) error {
	return db.exec(`INSERT INTO settings (name, value) VALUES (?, ?)
		ON CONFLICT (name) DO UPDATE SET value = excluded.value`, s.Name, s.Value)
}

// Describe replaces the description of the network.
type Describe struct{ Network []byte }

func (d Describe) apply(db session) error {
	return db.exec(`INSERT INTO network (id, description) VALUES (1, ?)
		ON CONFLICT (id) DO UPDATE SET description = excluded.description`, d.Network)
}
