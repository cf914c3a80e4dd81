package ledger

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"lightloom/controller/internal/ledger/sqlite"
)

// sqliteSession runs each statement at once.
type sqliteSession struct{ writer *sqlite.Writer }

func (*sqliteSession) dialect() *dialect { return sqliteDialect }

func (s *sqliteSession) exec(query string, args ...any) error { return s.writer.Exec(query, args...) }

func (s *sqliteSession) attempt(batch []write) (culprit *write, _ error) {
	err := s.writer.Transact(func() error {
		for i := range batch {
			if batch[i].err != nil {
				continue
			}
			if err := batch[i].change.apply(s); err != nil {
				if errors.Is(err, ErrOverlap) || sqlite.BreaksConstraint(err) {
					culprit = &batch[i]
				}
				return err
			}
		}
		return nil
	})
	return culprit, err
}

func (s *sqliteSession) rest(busy bool) { s.writer.Rest(busy) }

func (s *sqliteSession) close() error { return s.writer.Close() }

func (s *sqliteSession) insertClaims(service ServiceID, claims []Claim) error {
	for _, c := range claims {
		start, end := c.Window.microseconds()
		err := s.exec(`INSERT INTO claims (service, resource, low, high, starts_at, ends_at, slice)
			VALUES (?, ?, ?, ?, ?, ?, ?)`,
			int64(service), c.Resource, int64(c.Low), int64(c.High), start, end, int64(c.Slice))
		if sqlite.ByTrigger(err) {
			return fmt.Errorf("%s, from %d to %d, %w", c.Resource, c.Low, c.High, ErrOverlap)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (s *sqliteSession) replaceClaims(service ServiceID, claims []Claim) error {
	stale, begun, err := s.readClaims(service)
	if err != nil {
		return err
	}
	var fresh []Claim
	for _, claim := range claims {
		start, end := claim.Window.microseconds()
		key := extent{claim.Resource, int64(claim.Low), int64(claim.High), end, int64(claim.Slice)}
		if since, has := stale[key]; has && (since == start || begun && since < start) {
			delete(stale, key)
		} else {
			fresh = append(fresh, claim)
		}
	}
	for key, start := range stale {
		err := s.exec(`DELETE FROM claims WHERE service = ? AND resource = ? AND low = ? AND starts_at = ?`,
			int64(service), key.resource, key.low, start)
		if err != nil {
			return err
		}
	}
	return s.insertClaims(service, fresh)
}

// extent is all of a claim but its start. No two claims have the same, since they would overlap at their end.
type extent struct {
	resource              string
	low, high, end, slice int64
}

// readClaims returns the start of each of a service's claims. They come as one text, in which each resource follows
// its length, because the driver takes longer over a column than SQLite does over a row.
func (s *sqliteSession) readClaims(service ServiceID) (starts map[extent]int64, begun bool, _ error) {
	text, err := s.writer.Text(`SELECT concat((SELECT state FROM services WHERE id = ?1), ' ',
		group_concat(concat_ws(' ', low, high, starts_at, ends_at, slice, octet_length(resource), resource), ''))
		FROM claims WHERE service = ?1`, int64(service))
	if err != nil {
		return nil, false, err
	}
	word := func() (next string) {
		next, text, _ = strings.Cut(text, " ")
		return next
	}
	starts, begun = make(map[extent]int64, len(text)/64), !State(word()).Booked()
	for text != "" {
		var numbers [6]int64
		for i := range numbers {
			if numbers[i], err = strconv.ParseInt(word(), 10, 64); err != nil {
				return nil, false, err
			}
		}
		low, high, start, end, slice, length := numbers[0], numbers[1], numbers[2], numbers[3], numbers[4], numbers[5]
		starts[extent{text[:length], low, high, end, slice}], text = start, text[length:]
	}
	return starts, begun, nil
}

// putRules takes one statement. With one for each rule, SQLite's time grows with the square of their number.
func (s *sqliteSession) putRules(rules []Rule) error {
	put, err := json.Marshal(append([]Rule{}, rules...))
	if err != nil {
		return err
	}
	return s.exec(`INSERT OR REPLACE INTO flowspace (id, description)
		SELECT value ->> 'id', value -> 'description' FROM json_each(?)`, string(put))
}
