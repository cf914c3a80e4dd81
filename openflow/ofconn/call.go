package ofconn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"lightloom/openflow"
)

// ErrReplyTooLong ends a request whose reply passes [Config.MaxReplyBytes]. The connection lasts.
var ErrReplyTooLong = errors.New("the reply is too long")

// Request sends a message and waits for its reply, whose parts it joins. A refusal is returned as
// a [*openflow.Error]. For messages that have no reply, use [Conn.Batch].
func (c *Conn) Request(ctx context.Context, request openflow.Message) (openflow.Message, error) {
	call := &call{request: request}
	if err := c.roundTrip(ctx, call); err != nil {
		return nil, err
	}
	return call.reply, nil
}

// Ask is [Conn.Request] for a caller that knows which reply to expect:
//
//	features, err := ofconn.Ask[*openflow.FeaturesReply](ctx, conn, &openflow.FeaturesRequest{})
func Ask[Reply openflow.Message](ctx context.Context, c *Conn, request openflow.Message) (Reply, error) {
	m, err := c.Request(ctx, request)
	reply, ok := m.(Reply)
	if err == nil && !ok {
		err = fmt.Errorf("the peer answered a %T with a %T", request, m)
	}
	return reply, err
}

// Batch sends messages and a barrier in one write, and waits for the barrier's reply. It returns one
// entry for each message: nil if the peer carried it out, and otherwise the peer's [*openflow.Error].
// A switch may reorder messages, so put a [openflow.BarrierRequest] between those whose order matters.
//
// If a message cannot be encoded, none is sent. After any other error, it is unknown which of them
// took effect.
func (c *Conn) Batch(ctx context.Context, messages ...openflow.Message) (refusals []error, err error) {
	call := &call{batch: messages, refusals: make([]error, len(messages)), request: &openflow.BarrierRequest{}}
	if err := c.roundTrip(ctx, call); err != nil {
		return nil, err
	}
	if call.reply.Type() != openflow.TypeBarrierReply {
		return nil, fmt.Errorf("the peer answered a barrier with a %T", call.reply)
	}
	return call.refusals, nil
}

func (c *Conn) roundTrip(ctx context.Context, call *call) error {
	c.calls.add(call)
	defer c.calls.remove(call)
	if err := c.out.add(ctx, func(buf []byte) ([]byte, error) { return call.encode(buf, c.version) }); err != nil {
		return err
	}
	c.out.flush()
	if c.config.AskAgain > 0 && isRepeatable(call.request) {
		defer time.AfterFunc(c.config.AskAgain, func() { c.askAgain(call) }).Stop()
	}
	select {
	case <-call.done:
		return call.err
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-c.Done():
	}
	select {
	case <-call.done: // the peer answered, and then hung up
		return call.err
	default:
		return c.Err()
	}
}

func isRepeatable(request openflow.Message) bool {
	switch request.(type) {
	case *openflow.BarrierRequest, *openflow.EchoRequest, *openflow.FeaturesRequest, *openflow.DescriptionRequest:
		return true
	}
	return false
}

// askAgain repeats the transaction id, so that whichever answer comes first ends the call.
func (c *Conn) askAgain(call *call) {
	c.out.offer(func(buf []byte) ([]byte, error) { return openflow.Append(buf, c.version, call.last(), call.request) })
}

// A call is a request that waits for its reply, perhaps behind a batch. Their transaction ids are
// consecutive. Until done is closed, the results belong to the reading goroutine.
type call struct {
	batch   []openflow.Message
	request openflow.Message
	first   openflow.XID
	// extension is set if the reply may be of a type that is not known to be one.
	extension bool

	refusals   []error
	reply      openflow.Message
	replyBytes int
	err        error
	done       chan struct{}
}

func (c *call) last() openflow.XID { return c.first + openflow.XID(len(c.batch)) }

func (c *call) encode(buf []byte, v openflow.Version) (_ []byte, err error) {
	for i, m := range c.batch {
		if buf, err = openflow.Append(buf, v, c.first+openflow.XID(i), m); err != nil {
			return nil, fmt.Errorf("message %d of %d: %w", i+1, len(c.batch), err)
		}
	}
	return openflow.Append(buf, v, c.last(), c.request)
}

// expects goes by type as well, because the peer numbers its own requests as it likes.
func (c *call) expects(h openflow.Header) bool {
	return h.XID >= c.first && h.XID <= c.last() && (h.Type.IsReply() || c.extension && isExtension(h.Type))
}

func isExtension(t openflow.Type) bool {
	return t == openflow.TypeExperimenter || t == openflow.TypeUnknown
}

// accept takes an answer, or the reason why it could not be read, and reports whether the call is over.
func (c *call) accept(h openflow.Header, m openflow.Message, err error, maxReplyBytes int) (over bool) {
	if refusal, ok := m.(*openflow.Error); ok {
		err = refusal
	}
	if h.XID != c.last() {
		if i := h.XID - c.first; c.refusals[i] == nil {
			c.refusals[i] = err
		}
		return false
	}
	switch c.replyBytes += h.Length; {
	case err != nil:
		c.err = err
	case c.replyBytes > maxReplyBytes:
		c.err = fmt.Errorf("%w: the limit is %d bytes", ErrReplyTooLong, maxReplyBytes)
	case c.reply == nil:
		c.reply = m
	default:
		c.err = openflow.Join(c.reply, m)
	}
	return c.err != nil || !openflow.HasMore(c.reply)
}

// callTable holds the calls in flight, oldest first, which is how peers answer. Each has a caller
// waiting for it, and leaves with that caller, so a peer that never answers cannot fill the table.
type callTable struct {
	mu      sync.Mutex
	calls   []*call
	lastXID openflow.XID
}

func (t *callTable) add(c *call) {
	c.done, c.extension = make(chan struct{}), isExtension(c.request.Type())
	t.mu.Lock()
	defer t.mu.Unlock()
	if uint64(t.lastXID)+uint64(len(c.batch)) >= math.MaxUint32 {
		t.lastXID = 0 // ids wrap between calls, and pass over the 0 of unsolicited messages
	}
	c.first = t.lastXID + 1
	t.lastXID = c.last()
	t.calls = append(t.calls, c)
}

func (t *callTable) remove(c *call) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if i := slices.Index(t.calls, c); i >= 0 {
		t.calls = slices.Delete(t.calls, i, i+1)
	}
}

// expecting returns the call that waits for a message, or nil.
func (t *callTable) expecting(h openflow.Header) *call {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, c := range t.calls {
		if c.expects(h) {
			return c
		}
	}
	return nil
}

// answer gives a message to the call that waits for it, and reports whether there is one.
func (c *Conn) answer(h openflow.Header, m openflow.Message, err error) bool {
	call := c.calls.expecting(h)
	if call != nil && call.accept(h, m, err, c.config.MaxReplyBytes) {
		c.calls.remove(call)
		close(call.done)
	}
	return call != nil
}
