package ledger

import (
	"context"
)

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
