package ofconn

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"
)

// maxQueued is how many bytes may wait behind the write in progress before senders wait too.
// Replies have as much again to themselves: if the reading goroutine had to wait behind a long
// batch, it could not read the errors that the peer must get rid of before it reads on.
const maxQueued = 64 << 10

// outbox gathers encoded messages and writes them in order. Whoever finds it idle writes directly,
// which spares the hot path a hand-off. A write that would block is left to a goroutine that lasts
// until the queue is empty, so that no caller is held beyond its context.
type outbox struct {
	conn *Conn

	mu         sync.Mutex
	queued     *buffer // nil when nothing waits
	replyBytes int     // how much of queued is replies
	holding    bool    // whether replies wait for the end of a burst
	writing    bool
	taken      uint64        // how many buffers have left the queue
	written    uint64        // and how many of those are written
	progress   chan struct{} // closed at the next change of those; nil if nobody waits

	direct directWriter // it belongs to whoever is writing
}

// Buffers are shared, so that an idle connection holds none.
type buffer struct{ bytes []byte }

var buffers = sync.Pool{New: func() any { return new(buffer) }}

func (b *buffer) release() {
	if cap(b.bytes) <= 4*maxQueued {
		b.bytes = b.bytes[:0]
		buffers.Put(b)
	}
}

// encodeFunc appends messages to buf.
type encodeFunc func(buf []byte) ([]byte, error)

// add queues messages for the next flush, after waiting for room.
func (o *outbox) add(ctx context.Context, encode encodeFunc) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if err := o.flushUntil(ctx, func() bool { return o.queuedBytes() < maxQueued }); err != nil {
		return err
	}
	return o.append(encode)
}

// addReply queues a reply, after waiting for room, and sends it unless replies are being held.
func (o *outbox) addReply(encode encodeFunc) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	if err := o.flushUntil(context.Background(), func() bool { return o.replyBytes < maxQueued }); err != nil {
		return err
	}
	before := o.queuedBytes()
	err := o.append(encode)
	o.replyBytes += o.queuedBytes() - before
	if !o.holding {
		o.startWrite()
	}
	return err
}

// offer queues messages if there is room, and makes no system call.
func (o *outbox) offer(encode encodeFunc) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.queuedBytes() >= maxQueued || o.append(encode) != nil {
		return false
	}
	if !o.writing && !o.holding {
		go o.drain(o.take(), 0)
	}
	return true
}

// hold keeps replies back until the next release, so that they leave in one write.
func (o *outbox) hold() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.holding = true
}

func (o *outbox) release() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.holding = false
	o.startWrite()
}

// flush sees to it that all that is queued will be written.
func (o *outbox) flush() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.startWrite()
}

// flushAndWait returns once all that is queued has been written.
func (o *outbox) flushAndWait(ctx context.Context) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	last := o.taken
	if o.queued != nil {
		last++
	}
	return o.flushUntil(ctx, func() bool { return o.written >= last })
}

// The methods from here to drain are called with the lock held.

func (o *outbox) queuedBytes() int {
	if o.queued == nil {
		return 0
	}
	return len(o.queued.bytes)
}

func (o *outbox) append(encode encodeFunc) error {
	if err := o.conn.Err(); err != nil {
		return err
	}
	b := o.queued
	if b == nil {
		b = buffers.Get().(*buffer)
	}
	bytes, err := encode(b.bytes)
	if err == nil && len(bytes) > 0 {
		b.bytes, o.queued = bytes, b
	}
	return err
}

// flushUntil keeps the queue moving until a condition holds. It lets go of the lock meanwhile.
func (o *outbox) flushUntil(ctx context.Context, condition func() bool) error {
	for !condition() {
		switch {
		case o.conn.Err() != nil:
			return o.conn.Err()
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case o.writing:
			o.awaitProgress(ctx)
		default:
			o.startWrite()
		}
	}
	return nil
}

func (o *outbox) awaitProgress(ctx context.Context) {
	if o.progress == nil {
		o.progress = make(chan struct{})
	}
	progress := o.progress
	o.mu.Unlock()
	defer o.mu.Lock()
	select {
	case <-progress:
	case <-ctx.Done():
	case <-o.conn.Done():
	}
}

// startWrite writes the queue unless a write is in progress, whose writer will then see to it. It
// lets go of the lock meanwhile.
func (o *outbox) startWrite() {
	if o.writing || o.queued == nil {
		return
	}
	b := o.take()
	o.mu.Unlock()
	n := 0
	if o.conn.mayWrite(b.bytes) {
		n = o.direct.write(b.bytes)
	}
	o.mu.Lock()
	if n < len(b.bytes) {
		go o.drain(b, n)
	} else if next := o.finish(b); next != nil {
		go o.drain(next, 0)
	}
}

// take removes the queued buffer for writing, and wakes those who wait for room or for a write.
func (o *outbox) take() *buffer {
	b := o.queued
	o.queued, o.replyBytes, o.writing = nil, 0, b != nil
	if b != nil {
		o.taken++
	}
	if o.progress != nil {
		close(o.progress)
		o.progress = nil
	}
	return b
}

// finish records that b is written, and takes the next buffer if there is one.
func (o *outbox) finish(b *buffer) *buffer {
	b.release()
	o.written++
	return o.take()
}

// drain writes b from an offset on, and then whatever has been queued meanwhile.
func (o *outbox) drain(b *buffer, offset int) {
	for ; b != nil; offset = 0 {
		err := o.conn.awaitGate(b.bytes)
		if err == nil {
			err = o.writePatiently(b.bytes[offset:])
		}
		if err != nil {
			o.conn.Abort(err)
			return
		}
		o.mu.Lock()
		b = o.finish(b)
		o.mu.Unlock()
	}
}

// writePatiently gives up when a whole StallTimeout has passed without a byte being taken.
func (o *outbox) writePatiently(data []byte) error {
	transport, timeout := o.conn.transport, o.conn.config.StallTimeout
	defer func() { _ = transport.SetWriteDeadline(time.Time{}) }() // one that has passed would fail direct writes
	for len(data) > 0 {
		_ = transport.SetWriteDeadline(time.Now().Add(timeout)) // if it is closed, Write says so
		n, err := transport.Write(data)
		timedOut := errors.Is(err, os.ErrDeadlineExceeded)
		switch {
		case timedOut && n == 0:
			return fmt.Errorf("%w for %v", ErrPeerStalled, timeout)
		case err != nil && !timedOut:
			return err
		}
		data = data[n:]
	}
	return nil
}
