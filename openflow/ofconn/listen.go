package ofconn

import (
	"context"
	"errors"
	"time"

	"lightloom/openflow"
)

// ErrPacketInDropped is what [Config.OnDiscard] hears when a packet-in finds no room in the queue.
var ErrPacketInDropped = errors.New("a packet-in was dropped because the queue is nearly full")

// Listen reads on a goroutine of its own, and returns a queue of what the peer sends unasked, in
// order: port status, packet-ins, removed flows, errors that belong to no call. Replies that come
// too late for their call are left out. The channel is closed when the connection has ended.
//
// The queue holds backlog messages. Packet-ins are dropped while it is three quarters full, which
// keeps room for news that must not be lost. When it is full, reading pauses, for replies too; after
// [Config.StallTimeout] of that, the connection ends with [ErrBacklog].
func (c *Conn) Listen(backlog int) <-chan openflow.Message {
	queue := make(chan openflow.Message, max(backlog, 1))
	go func() {
		defer close(queue)
		_ = c.Serve(context.Background(), func(in Incoming) { c.enqueue(queue, in.Message) }) // see Err
	}()
	return queue
}

func (c *Conn) enqueue(queue chan<- openflow.Message, m openflow.Message) {
	switch t := m.Type(); {
	case t.IsReply() && t != openflow.TypeError:
	case t == openflow.TypePacketIn && 4*len(queue) >= 3*cap(queue):
		c.config.OnDiscard(ErrPacketInDropped)
	case len(queue) < cap(queue):
		queue <- m
	default:
		select {
		case queue <- m:
		case <-c.Done():
		case <-time.After(c.config.StallTimeout):
			c.Abort(ErrBacklog)
		}
	}
}
