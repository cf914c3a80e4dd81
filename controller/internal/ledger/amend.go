package ledger

import (
	"fmt"
	"strconv"
	"strings"
)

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
	if byTrigger(err) {
		return fmt.Errorf("what the slice gives up %w", ErrOverlap)
	}
	return err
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
	text, err := s.text(`SELECT concat((SELECT state FROM services WHERE id = ?1), ' ',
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
