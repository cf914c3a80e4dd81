package ledger

import (
	"fmt"

	"lightloom/controller/internal/ledger/postgres"
)

// postgresSession gathers the statements of a batch, so that they cross the network together. Hence no change may
// read.
type postgresSession struct {
	writer     *postgres.Writer
	statements []postgres.Statement
}

func (*postgresSession) dialect() *dialect { return postgresDialect }

func (s *postgresSession) exec(query string, args ...any) error {
	s.statements = append(s.statements, postgres.Bind(query, args...))
	return nil
}

func (s *postgresSession) attempt(batch []write) (culprit *write, _ error) {
	defer func() { s.statements = nil }()
	var authors []*write // of each statement
	for i := range batch {
		if batch[i].err != nil {
			continue
		}
		if err := batch[i].change.apply(s); err != nil {
			return &batch[i], err
		}
		for len(authors) < len(s.statements) {
			authors = append(authors, &batch[i])
		}
	}
	failed, err := s.writer.Commit(s.statements)
	if failed < 0 {
		return nil, err
	}
	if detail, overlaps := postgres.Overlap(err); overlaps {
		err = fmt.Errorf("a claim %w: %s", ErrOverlap, detail)
	}
	return authors[failed], err
}

func (*postgresSession) rest(bool) {}

func (s *postgresSession) close() error {
	s.writer.Close()
	return nil
}

// The parameters of these are those that columnsOf returns.
const (
	wantedClaims = `unnest(?2::text[], ?3::bigint[], ?4::bigint[], ?5::bigint[], ?6::bigint[], ?7::bigint[])
		AS wanted (resource, low, high, starts_at, ends_at, slice)`
	addClaims = `INSERT INTO claims (service, resource, low, high, starts_at, ends_at, slice)
		SELECT ?1::bigint, wanted.* FROM ` + wantedClaims
	// Grouping takes about as long as the lists are, which a join that was planned for short ones would not.
	dropStaleClaims = `DELETE FROM claims WHERE ctid = ANY (ARRAY(
		SELECT min(place) FROM (
			SELECT ctid AS place, resource, low, high, starts_at, ends_at, slice FROM claims WHERE service = ?1
			UNION ALL SELECT NULL, wanted.* FROM ` + wantedClaims + `
		) AS either GROUP BY resource, low, high, ends_at, slice
		HAVING count(place) > 0 AND NOT coalesce(
			min(starts_at) FILTER (WHERE place IS NOT NULL) = min(starts_at) FILTER (WHERE place IS NULL)
			OR min(starts_at) FILTER (WHERE place IS NOT NULL) < min(starts_at) FILTER (WHERE place IS NULL)
				AND (SELECT state NOT IN ('held', 'scheduled') FROM services WHERE id = ?1), false)))`
	addFreshClaims = addClaims + ` WHERE (resource, low, high, ends_at, slice) NOT IN (
		SELECT resource, low, high, ends_at, slice FROM claims WHERE service = ?1)`
)

func columnsOf(service ServiceID, claims []Claim) []any {
	resources, numbers := make([]string, len(claims)), make([]int64, 5*len(claims))
	column := func(i int) []int64 { return numbers[i*len(claims) : (i+1)*len(claims)] }
	lows, highs, starts, ends, slices := column(0), column(1), column(2), column(3), column(4)
	for i, c := range claims {
		resources[i] = postgres.Escape(c.Resource)
		lows[i], highs[i], slices[i] = int64(c.Low), int64(c.High), int64(c.Slice)
		starts[i], ends[i] = c.Window.microseconds()
	}
	return []any{int64(service), resources, lows, highs, starts, ends, slices}
}

func (s *postgresSession) insertClaims(service ServiceID, claims []Claim) error {
	if len(claims) == 0 {
		return nil
	}
	return s.exec(addClaims, columnsOf(service, claims)...)
}

func (s *postgresSession) replaceClaims(service ServiceID, claims []Claim) error {
	columns := columnsOf(service, claims)
	if err := s.exec(dropStaleClaims, columns...); err != nil {
		return err
	}
	return s.exec(addFreshClaims, columns...)
}

var putRule = upsert("flowspace", "id", "description")

func (s *postgresSession) putRules(rules []Rule) error {
	for _, rule := range rules {
		if err := s.exec(putRule, rule.ID, string(rule.Description)); err != nil {
			return err
		}
	}
	return nil
}
