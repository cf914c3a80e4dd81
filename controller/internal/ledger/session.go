package ledger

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

// store is the same connection, as the writer sees it.
type store interface {
	// attempt writes the changes that have not failed in one transaction, or nothing. culprit is the one that breaks a
	// constraint, if that is the failure.
	attempt(batch []write) (culprit *write, _ error)
	// rest comes after the answers to a commit. busy says that changes are waiting.
	rest(busy bool)
	close() error
}

// commit writes a batch and notes each write's result. A change that breaks a constraint fails alone, and the others
// are written again without it.
func commit(db store, batch []write) error {
	for {
		switch culprit, err := db.attempt(batch); {
		case err == nil:
			return nil
		case culprit != nil:
			culprit.err = err
		default:
			for i := range batch {
				batch[i].err = err
			}
			return err
		}
	}
}
