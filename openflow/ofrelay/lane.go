package ofrelay

import (
	"fmt"
	"sync/atomic"

	"lightloom/internal/wait"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
)

// A lane may have so much work at the switch that the switch has not confirmed. A command counts one. A question costs
// the switch more, and a lane that shares the switch has one open at a time.
const (
	sharedWindow = 32
	soleWindow   = 4096
	questionCost = sharedWindow

	// maxReplyParts ends a reply that goes on for ever. A switch may send each entry of its table in a part of its own.
	maxReplyParts = 1 << 22
)

// Lane is one tenant's way to the switch.
type Lane struct {
	s *Switch
	// unconfirmed counts the commands since the lane's last barrier.
	unconfirmed int64
	// waiting is told of the reply to the next.
	waiting      []func()
	load, window atomic.Int64
	room         wait.Bell
}

// NewLane returns one that has the switch to itself.
func (s *Switch) NewLane() *Lane {
	l := &Lane{s: s, room: wait.NewBell()}
	l.Share(false)
	return l
}

// Share says whether others wait behind what the lane sends.
func (l *Lane) Share(shared bool) {
	if l.window.Store(soleWindow); shared {
		l.window.Store(sharedWindow)
	}
	l.release(0)
}

// HasRoom reports whether the tenant's next message may be read. It needs no lock.
func (l *Lane) HasRoom() bool { return l.load.Load() < l.window.Load() }

// Await returns once there is room, or done is closed. It is called without the lock, after a flush.
func (l *Lane) Await(done <-chan struct{}) {
	for !l.HasRoom() {
		select {
		case <-l.room:
		case <-done:
			return
		}
	}
}

// AwaitRoom returns once the switch's connection and the lane can both take more, or done is closed. It is called
// without the lock, and calls flush before it waits for the lane.
func (l *Lane) AwaitRoom(done <-chan struct{}, flush func()) {
	l.s.conn.AwaitRoom()
	if !l.HasRoom() {
		flush()
		l.Await(done)
	}
}

func (l *Lane) release(cost int64) {
	l.load.Add(-cost)
	l.room.Ring()
}

// Command sends a message that has no reply. refused, unless it is nil, hears if the switch or the codec refuses it.
func (l *Lane) Command(m openflow.Message, refused func(error)) {
	var c *call
	if refused != nil {
		c = &call{lane: l, isCommand: true, answer: func(_ openflow.Message, err error) { refused(err) }}
	}
	if err := l.s.post(m, c); err == nil {
		l.count()
	} else if refused != nil && l.s.conn.Err() == nil {
		c.isCommand = false // The caller is in the middle of a change, and hears of it at the next barrier.
		c.answer = func(openflow.Message, error) { refused(err) }
		_ = l.s.post(&openflow.BarrierRequest{}, c)
	}
}

// DeleteGroup first deletes the entries that name it. A switch would do that by itself, but Open vSwitch 3.1 aborts
// then if one of them names it twice.
func (l *Lane) DeleteGroup(id openflow.GroupID) {
	users := &openflow.FlowMod{Command: openflow.FlowDelete, Table: openflow.AllTables, OutGroup: openflow.Some(id)}
	l.Command(users, nil)
	l.Command(&openflow.GroupMod{Command: openflow.GroupDelete, ID: id}, nil)
}

// Pass sends a packet-out, whose refusal goes straight back to the tenant's request if it comes soon enough.
func (l *Lane) Pass(m *openflow.PacketOut, from *ofconn.Conn, request *ofconn.Incoming) error {
	s := l.s
	if err := s.post(m, nil); err != nil {
		return err
	}
	if s.passed == nil {
		s.passed = make([]passed, passedOn)
	}
	p := &s.passed[s.last%passedOn]
	p.xid, p.from, p.request, p.request.Message = s.last, from, *request, nil
	if l.window.Load() == sharedWindow {
		l.count()
	}
	return nil
}

func (l *Lane) count() {
	if l.unconfirmed++; l.unconfirmed >= l.window.Load()/2 {
		l.Barrier(nil)
	}
}

// Barrier calls done, unless it is nil, when the switch has dealt with all that was sent before.
func (l *Lane) Barrier(done func()) { l.barrier(1, done) }

// Confirmed is [Lane.Barrier] for what can wait: it shares the next barrier with others.
func (l *Lane) Confirmed(done func()) {
	const sharing = 64
	if l.waiting = append(l.waiting, done); len(l.waiting) >= sharing {
		l.Barrier(nil)
	}
}

// Stall leaves the lane no room until the switch has carried out or refused all that was sent. It is for a command
// that the tenant's next may build on.
func (l *Lane) Stall() { l.barrier(soleWindow, nil) }

func (l *Lane) barrier(cost int64, done func()) {
	waiting := l.waiting
	if done != nil {
		waiting = append(waiting, done)
	}
	c := &call{lane: l, cost: l.unconfirmed + cost, answer: func(openflow.Message, error) {
		for _, done := range waiting {
			done()
		}
	}}
	l.unconfirmed, l.waiting = 0, nil
	if l.s.post(&openflow.BarrierRequest{}, c) != nil {
		l.s.await(c) // The connection has ended, and [Switch.Abandon] will say so.
	}
}

// Stream sends a request, and gives answer each part of the reply, or an error.
func (l *Lane) Stream(request openflow.Message, answer func(openflow.Message, error)) {
	if err := l.s.post(request, &call{lane: l, cost: questionCost, answer: answer}); err != nil {
		answer(nil, err)
	}
}

// Ask sends a request, and calls answer once, with the whole reply or an error.
func Ask[Reply openflow.Message](l *Lane, request openflow.Message, answer func(Reply, error)) {
	var whole openflow.Message
	parts, over := 0, false
	l.Stream(request, func(part openflow.Message, err error) {
		switch parts++; {
		case over:
			return
		case err != nil:
		case parts > maxReplyParts:
			err = ofconn.ErrReplyTooLong
		case whole == nil:
			whole = part
		default:
			err = openflow.Join(whole, part)
		}
		reply, is := whole.(Reply)
		if err == nil && !is {
			err = fmt.Errorf("the switch answered a %T with a %T", request, whole)
		}
		if over = err != nil || !openflow.HasMore(whole); over {
			answer(reply, err)
		}
	})
}
