package ofproxy

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
)

// maxBacklog is how many bytes may wait for a controller, beside its longest message, such as the list of a large
// table. It is then dropped, since it could not know of an event that was left out.
const maxBacklog = 16 << 20

var errBacklog = errors.New("the controller has stopped reading")

// session is one connection to a face's controller.
type session struct {
	face   *Face
	tenant *ofswitch.Tenant
	conn   *ofconn.Conn
	wishes
	longest int

	// These belong to the reading goroutine. ways are those that the last request may have filled, gathered counts the
	// requests since the last flush, and passing spares a packet-out an allocation.
	rest     time.Duration
	ways     []Way
	gathered int
	passing  Request
}

// Serve speaks to a tenant's controller until the connection or ctx ends. It returns nil if either side hung up in
// good order.
func (f *Face) Serve(ctx context.Context, transport net.Conn, tenant *ofswitch.Tenant) (err error) {
	c := &session{face: f, tenant: tenant, wishes: firstWishes(f.config.Description)}
	c.conn, err = ofconn.Handshake(ctx, transport, ofconn.Config{
		Versions: openflow.Versions(f.config.Version), MaxMalformed: ofswitch.MaxMalformed,
		Pace: c.pace, OnBurstEnd: c.endBurst,
	})
	if err != nil {
		return fmt.Errorf("%s speaks OpenFlow %v: %w", f.config.Name, f.config.Version, err)
	}
	f.lock.Do(func() {
		if ctx.Err() == nil {
			f.seat(c)
		}
	})
	defer f.lock.Do(func() {
		if f.session == c {
			f.seat(nil)
		}
	})
	if err = c.conn.Serve(ctx, c.handle); errors.Is(err, io.EOF) || errors.Is(err, ofconn.ErrClosed) {
		return nil
	}
	return err
}

// pace is asked before each message.
func (c *session) pace() (delay time.Duration) {
	delay, c.rest = max(c.rest, c.tenant.Charge(1)), 0
	if hear := c.face.config.OnMessage; hear != nil {
		hear(delay)
	}
	return delay
}

func (c *session) endBurst() {
	c.gathered = 0
	if c.face.lock.Flush(); c.face.config.OnBurstEnd != nil {
		c.face.config.OnBurstEnd()
	}
}

// handle first waits until the controller and the real switches can take more, which slows this controller and no
// other.
func (c *session) handle(in ofconn.Incoming) {
	if c.gathered == c.face.config.FlushEvery && c.gathered > 0 {
		c.endBurst()
	}
	c.gathered++
	c.conn.AwaitRoom()
	for _, way := range c.ways {
		way.AwaitRoom(c.conn.Done())
	}
	r := &c.passing
	if _, passes := in.Message.(*openflow.PacketOut); !passes {
		r = new(Request)
	}
	*r = Request{Message: in.Message, Length: in.Length, in: in, session: c}
	for stalled := c.try(r); stalled != nil; stalled = c.try(r) {
		c.endBurst()
		select {
		case <-stalled:
		case <-c.conn.Done():
			return
		}
	}
}

// try carries out a request, or returns what that must wait for.
func (c *session) try(r *Request) <-chan struct{} {
	f := c.face
	f.lock.Lock()
	defer f.lock.Unlock()
	if f.session != c {
		return nil
	} else if f.IsShared {
		defer c.restAfter(time.Now())
	}
	for f.stalled == nil {
		if err := r.carryOut(); errors.Is(err, ErrEarly) && !r.hasWaited {
			r.hasWaited = true
			f.stall(func() {})
			continue
		} else if r.Refuse(err); f.packets != nil {
			c.ways = f.packets.AppendWays(c.ways[:0])
		}
		f.Counts.Received[r.Message.Type()]++
		return nil
	}
	return f.stalled
}

// restAfter is for a request that may have held the lock for long.
func (c *session) restAfter(began time.Time) {
	if took := time.Since(began); took > time.Millisecond {
		c.rest = 3 * took
	}
}

// stall keeps the next request waiting for a barrier, and calls then just before that goes on.
func (f *Face) stall(then func()) {
	stalled := make(chan struct{})
	f.stalled = stalled
	f.own.Barrier(func() {
		if then(); f.stalled == stalled {
			f.stalled = nil
		}
		close(stalled)
	})
}

func (c *session) post(xid openflow.XID, m openflow.Message) {
	queued := c.conn.Queued()
	if queued > maxBacklog+c.longest {
		c.conn.Abort(errBacklog)
		return
	} else if c.conn.Post(xid, m) != nil {
		return
	}
	t := m.Type()
	if t.IsReply() {
		c.longest = max(c.longest, c.conn.Queued()-queued)
	}
	c.face.Counts.Sent[t]++
	c.face.lock.Note(c.conn)
}
