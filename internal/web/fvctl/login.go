package fvctl

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"maps"
	"net"
	"net/http"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"lightloom/internal/problem"
)

const (
	// A host has so many wrong guesses at an account, and then one a second.
	freeGuesses = 10
	// maxGuessers bounds the pairs of host and account whose wrong guesses are remembered.
	maxGuessers = 4096
	// hashPatience is how long a login waits for its turn to be hashed.
	hashPatience = 5 * time.Second
)

// door checks passwords. It hashes one at a time, and rests after a wrong one, so that guessing leaves the processor to
// the switches.
type door struct {
	turn   chan struct{}
	pepper string

	mu sync.Mutex
	// known has a quick digest of the password that last opened each account.
	known   map[string][sha256.Size]byte
	guesses map[guesser]*rate.Limiter
}

type guesser struct{ host, account string }

func newDoor() door {
	return door{
		turn: make(chan struct{}, 1), pepper: rand.Text(),
		known: map[string][sha256.Size]byte{}, guesses: map[guesser]*rate.Limiter{},
	}
}

func wrongLogin() *problem.Problem {
	return problem.New(problem.Unauthorized, "log in with the name of a slice and its password, or as %s with the "+
		"token in admin.token; an empty password never works", adminName)
}

func tooManyLogins() *problem.Problem {
	p := problem.New(problem.RateLimited, "there have been too many wrong passwords; try again in a second")
	p.RetryAfter = time.Second
	return p
}

func (s *Server) logIn(r *http.Request) (*slice, *problem.Problem) {
	user, plain, _ := r.BasicAuth()
	if plain == "" || len(plain) > maxPassword {
		return nil, wrongLogin()
	} else if user == adminName && same(plain, s.config.Token) {
		return admin, nil
	}
	roster, err := s.readRoster(r.Context())
	if err != nil {
		return nil, problem.New(problem.Unavailable, "%v", err)
	}
	caller := roster.byName[user]
	if caller == nil {
		return nil, wrongLogin()
	}
	host, _, _ := net.SplitHostPort(r.RemoteAddr)
	stored := s.records.Load().Accounts[caller.ID].password
	return caller, s.door.check(r.Context(), guesser{host, caller.ID}, stored, plain)
}

func (d *door) check(ctx context.Context, g guesser, stored password, plain string) *problem.Problem {
	digest := sha256.Sum256([]byte(d.pepper + stored.Salt + stored.Crypt + plain))
	if isKnown, refusal := d.recall(g, digest); isKnown || refusal != nil {
		return refusal
	}
	ctx, cancel := context.WithTimeout(ctx, hashPatience)
	defer cancel()
	select {
	case d.turn <- struct{}{}:
	case <-ctx.Done():
		return tooManyLogins()
	}
	var rest time.Duration
	defer func() { time.AfterFunc(rest, func() { <-d.turn }) }()
	if isKnown, refusal := d.recall(g, digest); isKnown || refusal != nil {
		return refusal
	}
	began := time.Now()
	isRight := stored.isUsable() && stored.matches(plain)
	if d.remember(g, digest, isRight); isRight {
		return nil
	}
	rest = 3 * time.Since(began)
	return wrongLogin()
}

// recall refuses even the right password of one who has guessed too often, or the quick digest would let them go on.
func (d *door) recall(g guesser, digest [sha256.Size]byte) (bool, *problem.Problem) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if left := d.guesses[g]; left != nil && left.Tokens() < 1 {
		return false, tooManyLogins()
	}
	return d.known[g.account] == digest, nil
}

func (d *door) remember(g guesser, digest [sha256.Size]byte, isRight bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if isRight {
		d.known[g.account] = digest
	} else {
		d.spend(g)
	}
}

// mayChange gives a slice as many changes as guesses, since each costs a hash or a write to the ledger.
func (d *door) mayChange(account string) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.spend(guesser{account: account})
}

// spend needs the lock.
func (d *door) spend(g guesser) bool {
	if d.guesses[g] == nil {
		maps.DeleteFunc(d.guesses, func(_ guesser, left *rate.Limiter) bool {
			return left.Tokens() >= freeGuesses || len(d.guesses) >= maxGuessers
		})
		d.guesses[g] = rate.NewLimiter(1, freeGuesses)
	}
	return d.guesses[g].Allow()
}

type passwordParams struct {
	Password *string `json:"password" need:"yes"`
}

type slicePasswordParams struct {
	sliceParams
	passwordParams
}

func (c *call) updateSlicePassword(p slicePasswordParams) (bool, error) {
	s, err := c.findSlice(p.Slice, invalidParams)
	if err != nil {
		return false, err
	} else if !c.caller.isAdmin() && !c.door.mayChange(s.ID) {
		return false, faultf(invalidRequest, "the password has been changed too often; try again in a second")
	}
	hashed, err := newPassword(*p.Password)
	if err != nil {
		return false, err
	}
	return true, c.recordAccount(s.ID, func(a *account) { a.password = hashed })
}

func (c *call) updateAdminPassword(p passwordParams) (bool, error) {
	return c.updateSlicePassword(slicePasswordParams{sliceParams{adminName}, p})
}
