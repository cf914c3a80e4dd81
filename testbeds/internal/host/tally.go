package host

import (
	"time"

	"lightloom/testbeds/internal/wire"
)

// lostAfter is how long a frame may be on its way.
const lostAfter = time.Second

// Counts says what has become of a stream's frames. Those neither received nor lost are on their way.
type Counts struct {
	Sent, Received, Lost uint64
	// Stray counts second copies, and frames that came after they were given up.
	Stray uint64
	// Fastest, Slowest and Total are of the latencies of the received frames.
	Fastest, Slowest, Total time.Duration
}

// Receive counts a frame that has arrived.
func (c *Counts) Receive(latency time.Duration) {
	if c.Received++; c.Received == 1 {
		c.Fastest = latency
	}
	c.Fastest, c.Slowest, c.Total = min(c.Fastest, latency), max(c.Slowest, latency), c.Total+latency
}

type tally struct {
	Counts
	// window has the times at which the latest frames were sent, from the oldest that is on its way.
	window []wire.Time
}

const arrived wire.Time = -1

func (t *tally) send(now wire.Time) (sequence uint64) {
	t.settle(now)
	t.window = append(t.window, now)
	t.Sent++
	return t.Sent - 1
}

func (t *tally) receive(sequence uint64, now wire.Time) {
	first := t.Sent - uint64(len(t.window))
	if sequence < first || sequence >= t.Sent || t.window[sequence-first] == arrived {
		t.Stray++
		return
	}
	t.Receive(now - t.window[sequence-first])
	t.window[sequence-first] = arrived
}

func (t *tally) settle(now wire.Time) {
	for ; len(t.window) > 0 && (t.window[0] == arrived || now-t.window[0] > lostAfter); t.window = t.window[1:] {
		if t.window[0] != arrived {
			t.Lost++
		}
	}
}
