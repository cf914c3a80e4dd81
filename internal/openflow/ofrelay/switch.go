// Package ofrelay is a hypervisor's end of its connection to a switch that several tenants share. It reads the switch,
// gives each message a transaction id of its own and brings the answer back to whoever sent it, keeps one tenant from
// filling the switch's queue, and remembers which buffers they may name. It knows nothing of flows.
//
// Nothing here waits or writes, but [Lane.AwaitRoom]. The hypervisor calls all else under its [ofproxy.Lock].
package ofrelay

import (
	"cmp"
	"errors"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofswitch"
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
	// calls has, from first on and in the order of their ids, those that may yet be answered and some that are over.
	calls  []call
	first  int
	passed []passed
	// Own is the lane of the hypervisor's own messages.
	Own *Lane
	// Sent counts the messages of each type.
	Sent [openflow.TypeCount]uint64
}

// call is a message that may be answered. It is over once it has no lane.
type call struct {
	xid  openflow.XID
	lane *Lane
	cost int64
	// answer gets each part of the reply, or an error. A command has refused instead.
	answer  func(openflow.Message, error)
	refused func(error)
}

type passed struct {
	xid     openflow.XID
	request ofproxy.Stub
}

// TakeOver gives a connection that nobody serves the hooks of a hypervisor. A malformed message gets its error. A reply
// that cannot be read ends the connection: it may be a refusal or a part of a table, and only a new reading can tell.
func TakeOver(conn *ofconn.Conn, hooks ofconn.Config) {
	hooks.MaxMalformed = ofswitch.MaxMalformed
	hooks.OnDiscard = func(err error) {
		if malformed, is := errors.AsType[*openflow.ParseError](err); is && malformed.Type.IsReply() {
			conn.Abort(err)
		}
	}
	conn.Reconfigure(hooks)
}

// New takes over a share of the transaction ids of a connection.
func New(conn *ofconn.Conn, lock *ofproxy.Lock, share Share) *Switch {
	s := &Switch{conn: conn, lock: lock, share: share, last: openflow.XID(share << shareBits)}
	s.Own = s.NewLane()
	return s
}

func (s *Switch) post(m openflow.Message) error {
	if s.last++; !s.share.Has(s.last) {
		s.last = openflow.XID(s.share << shareBits)
	}
	if err := s.conn.Post(s.last, m); err != nil {
		return err
	}
	s.lock.Note(s.conn)
	s.Sent[m.Type()]++
	return nil
}

// await is for the answer to the last message.
func (s *Switch) await(c call) {
	if len(s.calls) == cap(s.calls) && s.first > len(s.calls)/2 {
		s.calls, s.first = slices.Delete(s.calls, 0, s.first), 0
	}
	c.xid = s.last
	if s.calls = append(s.calls, c); c.cost > 0 {
		c.lane.load.Add(c.cost)
	}
}

// find returns the open call with an id, or nil. It is valid until the next is made.
func (s *Switch) find(xid openflow.XID) *call {
	age := func(xid openflow.XID) openflow.XID { return (s.last - xid) % (1 << shareBits) }
	open := s.calls[s.first:]
	i, _ := slices.BinarySearchFunc(open, age(xid),
		func(c call, to openflow.XID) int { return cmp.Compare(to, age(c.xid)) })
	if i == len(open) || open[i].xid != xid || open[i].lane == nil {
		return nil
	}
	return &open[i]
}

// Receive gives a reply or an error to whoever waits for it. It passes over any other message.
func (s *Switch) Receive(in ofconn.Incoming) {
	if !in.Message.Type().IsReply() {
		return
	}
	refusal, refused := in.Message.(*openflow.Error)
	switch c := s.find(in.XID); {
	case c == nil && refused && s.passed != nil && s.passed[in.XID%passedOn].xid == in.XID:
		s.passed[in.XID%passedOn].request.Refuse(refusal.Code)
	case c == nil, c.answer == nil && !refused:
	case c.answer == nil:
		s.finish(c).refused(refusal)
	case refused:
		s.finish(c).answer(nil, refusal)
	case openflow.HasMore(in.Message):
		c.answer(in.Message, nil)
	case in.Message.Type() == openflow.TypeBarrierReply:
		s.retireBefore(in.XID)
		s.finish(&s.calls[s.first]).answer(in.Message, nil)
	default:
		s.finish(c).answer(in.Message, nil)
	}
}

// retireBefore ends the calls before a barrier: a switch has said all about them that it will (OpenFlow 1.3, 7.3.8).
func (s *Switch) retireBefore(barrier openflow.XID) {
	for s.first < len(s.calls) && s.calls[s.first].xid != barrier {
		if c := s.finish(&s.calls[s.first]); c.answer != nil {
			c.answer(nil, ErrUnanswered)
		}
	}
}

// finish ends an open call, and returns what it was.
func (s *Switch) finish(c *call) call {
	was := *c
	if *c = (call{xid: c.xid}); was.cost > 0 {
		was.lane.release(was.cost)
	}
	for s.first < len(s.calls) && s.calls[s.first].lane == nil {
		s.first++
	}
	return was
}

// Tick is called about once a second. It sees to it that no call stays open for want of a barrier.
func (s *Switch) Tick() {
	if s.first == len(s.calls) {
		s.calls, s.first = nil, 0
	} else if s.conn.Queued() == 0 {
		s.Own.Barrier(nil)
	}
}

// Abandon is for a connection that has ended. It has all who wait for an answer hear that there is none.
func (s *Switch) Abandon() { s.retireBefore(0) }
