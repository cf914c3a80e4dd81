package ledger

import (
	"context"
	"encoding/json"
)

// Rule is one of the flowspace.
type Rule struct {
	ID          int64           `json:"id"`
	Description json.RawMessage `json:"description"`
}

// Reslice deletes some rules, and stores others in the places of any with their ids.
type Reslice struct {
	Remove []int64
	Put    []Rule
}

func (r Reslice) apply(db session) error {
	if len(r.Remove) > 0 {
		if err := removeAll(db, "flowspace", `id`+db.dialect().picked, listOf(r.Remove)); err != nil {
			return err
		}
	}
	return db.putRules(r.Put)
}

// Rules returns them all, oldest first.
func (l *Ledger) Rules(ctx context.Context) ([]Rule, error) {
	return collect(ctx, l, func(rows row, r *Rule) error {
		return rows.Scan(&r.ID, (*[]byte)(&r.Description))
	}, `SELECT id, description FROM flowspace ORDER BY id`)
}

// LastRule returns the highest id that a rule has ever had, or zero.
func (l *Ledger) LastRule(ctx context.Context) (int64, error) { return l.lastID(ctx, "flowspace") }
