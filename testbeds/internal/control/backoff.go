package control

import (
	"context"
	"math/rand/v2"
	"time"
)

// Real switches wait for seconds. These are short because a testbed's controller is restarted often.
const (
	shortestPause = 4 * time.Millisecond
	longestPause  = 250 * time.Millisecond
)

// backoff is a pause that doubles. Its zero value starts from the shortest.
type backoff struct{ ceiling time.Duration }

// next has jitter, so that devices which lost their controller together do not return together.
func (b *backoff) next() time.Duration {
	b.ceiling = min(max(2*b.ceiling, shortestPause), longestPause)
	return b.ceiling - rand.N(b.ceiling/2)
}

func (b *backoff) wait(ctx context.Context) error {
	select {
	case <-time.After(b.next()):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
