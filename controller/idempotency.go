package controller

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"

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
	if err := c.keys.Lock(ctx, key.Text); err != nil {
		return nil, err
	}
	defer c.keys.Unlock(key.Text)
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
