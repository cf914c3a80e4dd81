package provision

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"

	"lightloom/controller/internal/ledger"
	"lightloom/internal/problem"
)

// Ready says why the engine cannot take writes, or returns nil.
func (e *Engine) Ready() error {
	if e.closed {
		return unavailable(ledger.ErrClosed)
	}
	return unavailable(cmp.Or(e.ledgerErr, e.ledger.Err()))
}

// Setting returns a setting, or the empty text if it has never been made.
func (e *Engine) Setting(ctx context.Context, name string) (string, error) {
	value, err := e.ledger.Setting(ctx, name)
	if errors.Is(err, ledger.ErrNotFound) {
		return "", nil
	}
	return value, err
}

// ReadSetting decodes one that is JSON. It leaves the value as it is if the setting has never been made.
func ReadSetting[T any](ctx context.Context, e *Engine, name string, value *T) error {
	text, err := e.Setting(ctx, name)
	if err != nil || text == "" {
		return err
	} else if err := json.Unmarshal([]byte(text), value); err != nil {
		return fmt.Errorf("the setting %s in the ledger: %w", name, err)
	}
	return nil
}

// Set stores a setting. then runs with the lock, once that is durable.
func (e *Engine) Set(name, value string, then func()) <-chan error {
	return e.write(ledger.Set{Name: name, Value: value}, func(err error) {
		if err == nil {
			then()
		}
	})
}

// Ledger is for the records that are kept beside the services. It needs no lock.
func (e *Engine) Ledger() *ledger.Ledger { return e.ledger }

// Store writes such a record, and returns once it is durable. It takes the lock itself.
func (e *Engine) Store(change ledger.Change) error {
	e.Lock()
	outcome := e.write(change, func(error) {})
	e.Unlock()
	return <-outcome
}

// write queues a change. then runs under the lock, once the change is durable or has failed, and after
// that the channel yields the outcome in a user's words.
func (e *Engine) write(change ledger.Change, then func(error)) <-chan error {
	outcome := make(chan error, 1)
	conclude := func(err error) {
		then(err)
		if errors.Is(err, ledger.ErrOverlap) {
			e.Log.Add(slog.LevelError, "the ledger refused a claim that the planner took for free", "error", err)
			outcome <- problem.New(problem.Conflict, "%v", err)
			return
		}
		outcome <- unavailable(err)
	}
	err := e.ledger.Write(change, func(err error) {
		e.Lock()
		defer e.Unlock()
		conclude(err)
	})
	if err != nil {
		conclude(err)
	}
	return outcome
}

func (e *Engine) committed(commit ledger.Commit) {
	e.metrics.committed(commit)
	e.Lock()
	defer e.Unlock()
	if commit.Err != nil && e.ledgerErr == nil {
		e.Log.Add(slog.LevelError, "the ledger cannot be written; requests are refused, and the light stays on",
			"error", commit.Err)
	}
	e.ledgerErr = commit.Err
}

// unavailable blames the ledger, unless err is nil.
func unavailable(err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, ledger.ErrUncertain) {
		return problem.New(problem.Unavailable, "%v; look again, or repeat it with the same Idempotency-Key", err)
	}
	return problem.New(problem.Unavailable, "the ledger cannot be written, so nothing was changed: %v", err)
}
