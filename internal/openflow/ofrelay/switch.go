// Package ofrelay is a hypervisor's end of its connection to a switch that several tenants share. It reads the switch,
// gives each message a transaction id of its own and brings the answer back to whoever sent it, keeps one tenant from
// filling the switch's queue, and remembers which buffers they may name. It knows nothing of flows.
//
// Nothing here waits or writes, but [Lane.AwaitRoom]. The hypervisor calls all else under its [ofproxy.Lock].
package ofrelay

import (
	"errors"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
)

// ErrUnanswered says that the switch has answered a later barrier, and not the request.
var ErrUnanswered = errors.New("the switch did not answer")

const (
	// shareBits is the size of a [Share].
	shareBits = 30
	// passedOn is how many packet-outs can still have their errors brought back.
	passedOn = 256
)

// Share is a quarter of the transaction ids, so that several relays can have one connection. The lowest is left to
// what an earlier owner of the connection may have left unanswered.
type Share openflow.XID

// The shares.
const (
	First Share = 1 + iota
	Second
)

// Has reports whether a transaction id is in the share.
func (s Share) Has(xid openflow.XID) bool { return Share(xid>>shareBits) == s }

// Switch is the connection to one.
type Switch struct {
	conn  *ofconn.Conn
	lock  *ofproxy.Lock
	share Share
	last  openflow.XID
	// calls has those that may yet be answered, and order their ids from the oldest on.
	calls  map[openflow.XID]*call
	order  []openflow.XID
	passed []passed
	// Own is the lane of the hypervisor's own messages.
	Own *Lane
	// Sent counts the messages of each type.
	Sent [openflow.TypeCount]uint64
}

type call struct {
	lane *Lane
	cost int64
	// answer gets each part of the reply, or an error. A command has only errors.
	answer    func(openflow.Message, error)
	isCommand bool
}

type passed struct {
	xid     openflow.XID
	request ofproxy.Stub
}

// New takes over a share of the transaction ids of a connection.
func New(conn *ofconn.Conn, lock *ofproxy.Lock, share Share) *Switch {
	s := &Switch{
		conn: conn, lock: lock, share: share, last: openflow.XID(share << shareBits), calls: map[openflow.XID]*call{},
	}
	s.Own = s.NewLane()
	return s
}

func (s *Switch) post(m openflow.Message, c *call) error {
	if s.last++; !s.share.Has(s.last) {
		s.last = openflow.XID(s.share << shareBits)
	}
	if err := s.conn.Post(s.last, m); err != nil {
		return err
	}
	s.lock.Note(s.conn)
	s.Sent[m.Type()]++
	if c != nil {
		s.await(c)
	}
	return nil
}

// await is for the answer to the last message.
func (s *Switch) await(c *call) {
	s.calls[s.last], s.order = c, append(s.order, s.last)
	c.lane.load.Add(c.cost)
}

// Receive gives a reply or an error to whoever waits for it. It passes over any other message.
func (s *Switch) Receive(in ofconn.Incoming) {
	if !in.Message.Type().IsReply() {
		return
	}
	refusal, refused := in.Message.(*openflow.Error)
	c := s.calls[in.XID]
	switch {
	case c == nil && refused && s.passed != nil && s.passed[in.XID%passedOn].xid == in.XID:
		s.passed[in.XID%passedOn].request.Refuse(refusal.Code)
	case c == nil, c.isCommand && !refused:
	case refused:
		s.finish(in.XID)
		c.answer(nil, refusal)
	default:
		if in.Message.Type() == openflow.TypeBarrierReply {
			s.retireBefore(in.XID)
		}
		if !openflow.HasMore(in.Message) {
			s.finish(in.XID)
		}
		c.answer(in.Message, nil)
	}
}

// retireBefore ends the calls before a barrier: a switch has said all about them that it will (OpenFlow 1.3, 7.3.8).
func (s *Switch) retireBefore(barrier openflow.XID) {
	for len(s.order) > 0 && s.order[0] != barrier {
		xid := s.order[0]
		s.order = s.order[1:]
		if c := s.calls[xid]; c != nil {
			if s.finish(xid); !c.isCommand {
				c.answer(nil, ErrUnanswered)
			}
		}
	}
}

func (s *Switch) finish(xid openflow.XID) {
	c := s.calls[xid]
	delete(s.calls, xid)
	for c.lane.release(c.cost); len(s.order) > 0 && s.calls[s.order[0]] == nil; {
		s.order = s.order[1:]
	}
}

// Tick is called about once a second. It sees to it that no call stays open for want of a barrier.
func (s *Switch) Tick() {
	if len(s.calls) > 0 && s.conn.Queued() == 0 {
		s.Own.Barrier(nil)
	}
}

// Abandon is for a connection that has ended. It has all who wait for an answer hear that there is none.
func (s *Switch) Abandon() { s.retireBefore(0) }
