package controller

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"sync"

	"lightloom/controller/internal/ledger"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

const maxKeyLength = 255

// admitOnce admits an order, unless its idempotency key already has.
func (c *Controller) admitOnce(ctx context.Context, o order, options Options) (*service, error) {
	key := ledger.Key{Text: options.IdempotencyKey}
	if key.Text == "" || options.DryRun {
		return c.admit(ctx, o, ledger.Key{}, options.DryRun)
	}
	if len(key.Text) > maxKeyLength {
		return nil, refuse(problem.Invalid, "the idempotency key has %d bytes; the limit is %d",
			len(key.Text), maxKeyLength)
	}
	if !c.keys.lock(ctx, key.Text) {
		return nil, ctx.Err()
	}
	defer c.keys.unlock(key.Text)
	key.Fingerprint = o.fingerprint()
	switch id, fingerprint, err := c.ledger.ByKey(ctx, administrator, key.Text); {
	case errors.Is(err, ledger.ErrNotFound):
		return c.admit(ctx, o, key, false)
	case err != nil:
		return nil, err
	case !bytes.Equal(fingerprint, key.Fingerprint):
		return nil, refuse(problem.Conflict, "the idempotency key %s was used for a different request; use a new key",
			suggest.Quote(key.Text))
	default:
		return c.service(ctx, id)
	}
}

func fingerprintOf[R LightpathRequest | CrossConnectRequest](request R) func() []byte {
	return func() []byte {
		text, _ := json.Marshal(request) // Only NaN and infinity fail, and a checked request has neither.
		sum := sha256.Sum256(text)
		return sum[:]
	}
}

// keyLocks lets one request with a key go at a time, so that a retry which overtakes the original
// waits for its outcome.
type keyLocks struct {
	mu   sync.Mutex
	held map[string]*signal
}

func (k *keyLocks) lock(ctx context.Context, key string) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	for k.held[key] != nil {
		if !k.held[key].wait(ctx, &k.mu) {
			return false
		}
	}
	if k.held == nil {
		k.held = map[string]*signal{}
	}
	k.held[key] = &signal{}
	return true
}

func (k *keyLocks) unlock(key string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.held[key].raise()
	delete(k.held, key)
}
