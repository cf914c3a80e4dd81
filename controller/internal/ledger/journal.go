package ledger

import (
	"context"
	"time"
)

// Entry is a line of the journal. It is stored by writing it, in the place of any with its id.
type Entry struct {
	ID                        int64
	At                        time.Time
	Project, Token, TokenName string
	Action, Target, Outcome   string
	Refused                   bool
	// Omitted counts the refusals before this one that have no entry.
	Omitted int
}

const entryColumns = "at, project, token, token_name, action, target, outcome, refused, omitted"

var putEntry = upsert("journal", "id", entryColumns)

func (e Entry) apply(db session) error {
	return db.exec(putEntry,
		e.ID, stamp(e.At), e.Project, e.Token, e.TokenName, e.Action, e.Target, e.Outcome, e.Refused, e.Omitted)
}

// Strike takes an entry out of the journal.
type Strike struct{ Entry int64 }

func (s Strike) apply(db session) error { return db.exec(`DELETE FROM journal WHERE id = ?`, s.Entry) }

// Prune takes all but the newest of a project's refusals out of the journal.
type Prune struct {
	Project string
	Keep    int
}

func (p Prune) apply(db session) error {
	return db.exec(`DELETE FROM journal WHERE id IN (
		SELECT id FROM `+db.dialect().refusals+` WHERE project = ? AND refused
		ORDER BY id DESC LIMIT 9223372036854775807 OFFSET ?)`, p.Project, p.Keep)
}

// EntryQuery picks the first entries after an id. A text that is empty matches all.
type EntryQuery struct {
	Project, Token, Target, Outcome string
	During                          Window
	After                           int64
	Most                            int
}

// Entries returns those that a query picks, oldest first.
func (l *Ledger) Entries(ctx context.Context, q EntryQuery) ([]Entry, error) {
	project := `project = ?` // This form can use the index.
	if q.Project == "" {
		project = `? = ''`
	}
	from, to := q.During.microseconds()
	return collect(ctx, l, func(rows row, e *Entry) error {
		return rows.Scan(&e.ID, stamped{&e.At}, &e.Project, &e.Token, &e.TokenName, &e.Action, &e.Target, &e.Outcome,
			&e.Refused, &e.Omitted)
	}, `SELECT id, `+entryColumns+` FROM journal WHERE `+project+` AND id > ? AND at >= ? AND at < ?
		AND ? IN ('', token) AND ? IN ('', target) AND ? IN ('', outcome) ORDER BY id LIMIT ?`,
		q.Project, q.After, from, to, q.Token, q.Target, q.Outcome, q.Most)
}

// LastEntry returns the highest id that an entry has had, or zero.
func (l *Ledger) LastEntry(ctx context.Context) (int64, error) {
	return l.lastID(ctx, "journal")
}
