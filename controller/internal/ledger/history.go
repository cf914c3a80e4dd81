package ledger

import (
	"context"
	"encoding/json"
	"strings"
	"time"
)

const (
	// pruneBatch is how many rows go in one commit, which others' changes share.
	pruneBatch = 100
	// keptTombstones bounds the one thing that would else grow for ever, at about 30 MB.
	keptTombstones = 1_000_000
)

// sweep removes one sort of old record. A reader finds the keys, so that the writer never searches.
type sweep struct {
	// find returns keys above ?1, no more than ?2, of the records that bound, which is ?3, makes old.
	find  string
	bound int64
	// remove has statements that take the keys as ?1, and may take bound as ?2.
	remove []string
}

func (d *dialect) sweeps(before time.Time, tombstones int) []sweep {
	oldSpells := `service` + d.picked + ` AND ends_at != 0 AND ends_at < ?2`
	return []sweep{{
		// A spell that a crash left open is ended at the next start, by what its service says.
		`SELECT id FROM services WHERE id > ?1 AND updated_at < ?3 AND state IN ('ended', 'failed')
			AND NOT EXISTS (SELECT 1 FROM spells WHERE service = id AND ends_at = 0) ORDER BY id LIMIT ?2`,
		stamp(before), []string{
			d.keepIDs("services"),
			`INSERT INTO tombstones SELECT id, kind, cookie FROM services WHERE id` + d.picked,
			`DELETE FROM idempotency_keys WHERE service` + d.picked,
			`DELETE FROM services WHERE id` + d.picked,
		},
	}, {
		`SELECT DISTINCT service FROM spells WHERE service > ?1 AND ends_at != 0 AND ends_at < ?3
			ORDER BY service LIMIT ?2`,
		stamp(before), []string{
			`INSERT INTO pruned_spells SELECT project, ` + spellHours + ` FROM spells WHERE ` + oldSpells + ` GROUP BY project
				ON CONFLICT (project) DO UPDATE SET channel_hours = pruned_spells.channel_hours + excluded.channel_hours`,
			`DELETE FROM spells WHERE ` + oldSpells,
		},
	}, {
		`SELECT id FROM journal WHERE id > ?1 AND at < ?3 ORDER BY id LIMIT ?2`,
		stamp(before), []string{d.keepIDs("journal"), `DELETE FROM journal WHERE id` + d.picked},
	}, {
		// A token that is confined to a slice goes with the slice, whose id ends in its number.
		`SELECT id FROM tokens WHERE id > ?1 AND (revoked_at > 0 AND revoked_at < ?3 OR expires_at > 0 AND expires_at < ?3
			OR slice != '' AND EXISTS (SELECT 1 FROM tombstones WHERE id = ` + d.sliceNumber + `)) ORDER BY id LIMIT ?2`,
		stamp(before), []string{d.keepIDs("tokens"), `DELETE FROM tokens WHERE id` + d.picked},
	}, {
		`SELECT id FROM tombstones WHERE id > ?1
			AND id <= (SELECT id FROM tombstones ORDER BY id DESC LIMIT 1 OFFSET ?3) ORDER BY id LIMIT ?2`,
		int64(tombstones), []string{`DELETE FROM tombstones WHERE id` + d.picked},
	}}
}

// PruneHistory removes what was over before a time, one small commit after the other, until all is gone or ctx
// ends. Ids are not used again, and [Ledger.Spent] stays as it is. A service leaves a [Tombstone].
func (l *Ledger) PruneHistory(ctx context.Context, before time.Time) error {
	return l.pruneHistory(ctx, before, keptTombstones)
}

func (l *Ledger) pruneHistory(ctx context.Context, before time.Time, tombstones int) error {
	for _, s := range l.dialect.sweeps(before, tombstones) {
		for after := int64(0); ; {
			keys, err := l.numbers(ctx, s.find, after, pruneBatch, s.bound)
			if err == nil && len(keys) > 0 {
				err = l.await(removal{s, keys})
			}
			if err != nil {
				return err
			} else if len(keys) < pruneBatch {
				break
			}
			after = keys[len(keys)-1]
		}
	}
	return l.pruneIncidents(ctx, before)
}

// pruneIncidents takes fewer at a time, since one may list a thousand services.
func (l *Ledger) pruneIncidents(ctx context.Context, before time.Time) error {
	for {
		ends, err := l.numbers(ctx, `SELECT closed_at FROM incidents WHERE closed_at > 0 AND closed_at < ?
			ORDER BY closed_at LIMIT ?`, stamp(before), pruneBatch/10)
		if err != nil || len(ends) == 0 {
			return err
		}
		if err := l.await(PruneIncidents{Before: time.UnixMicro(ends[len(ends)-1] + 1)}); err != nil {
			return err
		}
	}
}

func (l *Ledger) numbers(ctx context.Context, query string, args ...any) ([]int64, error) {
	return values[int64](ctx, l, query, args...)
}

type removal struct {
	sweep
	keys []int64
}

func (r removal) apply(db session) error {
	args := []any{listOf(r.keys), r.bound}
	for _, statement := range r.remove {
		count := min(strings.Count(statement, "?1"), 1) + min(strings.Count(statement, "?2"), 1)
		if err := db.exec(statement, args[:count]...); err != nil {
			return err
		}
	}
	return nil
}

// listOf returns numbers as the dialect's picked takes them.
func listOf(numbers []int64) string {
	list, _ := json.Marshal(numbers) // It cannot fail.
	return string(list)
}

// removeAll deletes the rows of a numbered table that meet a condition. Their ids stay used.
func removeAll(db session, table, condition string, args ...any) error {
	if err := db.exec(db.dialect().keepIDs(table)); err != nil {
		return err
	}
	return db.exec(`DELETE FROM `+table+` WHERE `+condition, args...)
}

// Tombstone is what is left of a pruned service.
type Tombstone struct {
	Kind   string
	Cookie uint64
}

// Tombstone returns that of a service.
func (l *Ledger) Tombstone(ctx context.Context, id ServiceID) (Tombstone, error) {
	return first(collect(ctx, l, func(r row, t *Tombstone) error {
		var cookie int64
		err := r.Scan(&t.Kind, &cookie)
		t.Cookie = uint64(cookie)
		return err
	}, `SELECT kind, cookie FROM tombstones WHERE id = ?`, id))
}
