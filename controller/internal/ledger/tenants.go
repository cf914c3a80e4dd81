package ledger

import (
	"context"
	"time"
)

// Project is stored by writing it, in the place of any with its name.
type Project struct {
	Name string
	// Description is JSON.
	Description []byte
}

var putProject = upsert("projects", "name", "description")

func (p Project) apply(db session) error {
	return db.exec(putProject, p.Name, string(p.Description))
}

// RevokeAll marks the tokens of a project that are not revoked already.
type RevokeAll struct {
	Project string
	At      time.Time
}

func (r RevokeAll) apply(db session) error {
	return db.exec(`UPDATE tokens SET revoked_at = ? WHERE project = ? AND revoked_at = 0`, stamp(r.At), r.Project)
}

// Archive moves the records of a project that has no live service to another name, and forgets its idempotency keys.
type Archive struct{ Project, As string }

func (a Archive) apply(db session) error {
	for _, statement := range []string{
		`UPDATE services SET owner = ? WHERE owner = ?`,
		`UPDATE tokens SET project = ? WHERE project = ?`,
		`UPDATE journal SET project = ? WHERE project = ?`,
		`UPDATE spells SET project = ? WHERE project = ?`,
		`DELETE FROM pruned_spells WHERE project = ? AND EXISTS (SELECT 1 FROM pruned_spells WHERE project = ?)`,
		`UPDATE pruned_spells SET project = ? WHERE project = ?`,
	} {
		if err := db.exec(statement, a.As, a.Project); err != nil {
			return err
		}
	}
	return db.exec(`DELETE FROM idempotency_keys WHERE owner = ?`, a.Project)
}

// Projects returns them all.
func (l *Ledger) Projects(ctx context.Context) ([]Project, error) {
	return collect(ctx, l, func(rows row, p *Project) error { return rows.Scan(&p.Name, &p.Description) },
		`SELECT name, description FROM projects ORDER BY name`)
}

// Token is stored by writing it.
type Token struct {
	ID                         int64
	Hash                       []byte
	Name, Project, Role, Slice string
	CreatedBy                  string
	// Expires and Revoked may be zero.
	Created, Expires, Revoked time.Time
}

const tokenColumns = "id, hash, name, project, role, slice, created_by, created_at, expires_at, revoked_at"

func (t Token) apply(db session) error {
	return db.exec(`INSERT INTO tokens (`+tokenColumns+`) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, t.ID, t.Hash, t.Name,
		t.Project, t.Role, t.Slice, t.CreatedBy, stamp(t.Created), stamp(t.Expires), stamp(t.Revoked))
}

// Revoke marks a token, unless it is revoked already.
type Revoke struct {
	Token int64
	At    time.Time
}

func (r Revoke) apply(db session) error {
	return db.exec(`UPDATE tokens SET revoked_at = ? WHERE id = ? AND revoked_at = 0`, stamp(r.At), r.Token)
}

// Token returns the one with an id.
func (l *Ledger) Token(ctx context.Context, id int64) (Token, error) {
	return first(l.tokens(ctx, `id = ?`, id))
}

// TokenByHash returns the one whose secret has a hash.
func (l *Ledger) TokenByHash(ctx context.Context, hash []byte) (Token, error) {
	return first(l.tokens(ctx, `hash = ?`, hash))
}

// Tokens returns the first ones after an id, of a project or, for none, of all.
func (l *Ledger) Tokens(ctx context.Context, project string, after int64, most int) ([]Token, error) {
	return l.tokens(ctx, `id > ? AND ? IN ('', project) ORDER BY id LIMIT ?`, after, project, most)
}

// CountTokens counts those of a project that are confined to a slice, or to none, and are neither revoked nor expired.
func (l *Ledger) CountTokens(ctx context.Context, project, slice string, now time.Time) (int, error) {
	return first(values[int](ctx, l, `SELECT count(*) FROM tokens WHERE project = ? AND slice = ? AND revoked_at = 0
		AND (expires_at = 0 OR expires_at > ?)`, project, slice, stamp(now)))
}

// LastToken returns the highest id that a token has had, or zero.
func (l *Ledger) LastToken(ctx context.Context) (int64, error) {
	return l.lastID(ctx, "tokens")
}

func (l *Ledger) tokens(ctx context.Context, where string, args ...any) ([]Token, error) {
	return collect(ctx, l, func(rows row, t *Token) error {
		return rows.Scan(&t.ID, &t.Hash, &t.Name, &t.Project, &t.Role, &t.Slice, &t.CreatedBy,
			stamped{&t.Created}, stamped{&t.Expires}, stamped{&t.Revoked})
	}, `SELECT `+tokenColumns+` FROM tokens WHERE `+where, args...)
}

// Spell is a time for which a service had a number of channels. It has no end while it goes on. It is stored by
// writing it, in the place of any of its service with the same start.
type Spell struct {
	Service  ServiceID
	Project  string
	Channels float64
	Window   Window
}

var putSpell = upsert("spells", "service, starts_at", "ends_at, project, channels")

func (s Spell) apply(db session) error {
	return db.exec(putSpell, int64(s.Service), stamp(s.Window.Start), stamp(s.Window.End), s.Project, s.Channels)
}

// OpenSpells returns those that go on.
func (l *Ledger) OpenSpells(ctx context.Context) ([]Spell, error) {
	return l.spells(ctx, `ends_at = 0`)
}

// PastSpells returns those that are over and reach into a window, of a project or, for none, of all.
func (l *Ledger) PastSpells(ctx context.Context, project string, w Window) ([]Spell, error) {
	from, to := w.microseconds()
	return l.spells(ctx, `? IN ('', project) AND ends_at > ? AND starts_at < ?`, project, max(from, 0), to)
}

func (l *Ledger) spells(ctx context.Context, where string, args ...any) ([]Spell, error) {
	return collect(ctx, l, func(rows row, s *Spell) error {
		return rows.Scan(&s.Service, &s.Project, &s.Channels, stamped{&s.Window.Start}, stamped{&s.Window.End})
	}, `SELECT service, project, channels, starts_at, ends_at FROM spells WHERE `+where+`
		ORDER BY service, starts_at`, args...)
}

// Spent is the sum of a project's spells that are over, pruned ones too.
type Spent struct {
	Project      string
	ChannelHours float64
}

const spellHours = `sum(channels * (ends_at - starts_at)) / 3600e6`

// Spent returns that of each project that has any.
func (l *Ledger) Spent(ctx context.Context) ([]Spent, error) {
	return collect(ctx, l, func(rows row, s *Spent) error { return rows.Scan(&s.Project, &s.ChannelHours) },
		`SELECT project, sum(hours) FROM (
			SELECT project, `+spellHours+` AS hours FROM spells WHERE ends_at != 0 GROUP BY project
			UNION ALL SELECT project, channel_hours FROM pruned_spells
		) AS parts GROUP BY project ORDER BY project`)
}

// FinishedInSpell returns the finished services that have a spell that goes on.
func (l *Ledger) FinishedInSpell(ctx context.Context) ([]Service, error) {
	return l.services(ctx, `id IN (SELECT service FROM spells WHERE ends_at = 0) AND state IN ('ended', 'failed')
		ORDER BY id`)
}
