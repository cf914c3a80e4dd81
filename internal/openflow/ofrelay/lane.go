package ofrelay

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"lightloom/internal/openflow/ofproxy"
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

func (l *Lane) hasRoom() bool { return l.load.Load() < l.window.Load() }

// AwaitRoom implements [ofproxy.Way].
func (l *Lane) AwaitRoom(done <-chan struct{}) {
	if l.s.conn.AwaitRoom(); l.hasRoom() {
		return
	}
	for l.s.lock.Flush(); !l.hasRoom(); {
		select {
		case <-l.room:
		case <-done:
			return
		}
	}
}

func (l *Lane) release(cost int64) {
	l.load.Add(-cost)
	l.room.Ring()
}

// Command sends a message that has no reply. refused, unless it is nil, hears if the switch or the codec refuses it.
func (l *Lane) Command(m openflow.Message, refused func(error)) {
	switch err := l.s.post(m); {
	case err == nil && refused != nil:
		l.s.await(call{lane: l, refused: refused})
		fallthrough
	case err == nil:
		l.count()
	case refused != nil && l.s.conn.Err() == nil:
		l.Barrier(func() { refused(err) }) // The caller is in the middle of a change.
	}
}

// DeleteGroup first deletes the entries that name it. A switch would do that by itself, but Open vSwitch 3.1 aborts
// then if one of them names it twice.
func (l *Lane) DeleteGroup(id openflow.GroupID, refused func(error)) {
	users := &openflow.FlowMod{Command: openflow.FlowDelete, Table: openflow.AllTables, OutGroup: openflow.Some(id)}
	l.Command(users, nil)
	l.Command(&openflow.GroupMod{Command: openflow.GroupDelete, ID: id}, refused)
}

// IsAbsent reports whether a refusal says that the switch has no such group or meter, or cannot have.
func IsAbsent(refusal error) bool {
	code, _ := errors.AsType[openflow.ErrorCode](refusal)
	return slices.Contains([]openflow.ErrorCode{
		openflow.ErrBadType, openflow.ErrUnknownGroup, openflow.ErrInvalidGroup, openflow.ErrUnknownMeter,
		openflow.ErrInvalidMeter,
	}, code)
}

// Pass sends a packet-out, whose refusal goes straight back to the tenant's request if it comes soon enough.
func (l *Lane) Pass(m *openflow.PacketOut, r *ofproxy.Request) error {
	s := l.s
	if err := s.post(m); err != nil {
		return err
	}
	if s.passed == nil {
		s.passed = make([]passed, passedOn)
	}
	s.passed[s.last%passedOn] = passed{s.last, r.Stub()}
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

// Confirmed is [Lane.Barrier] for what can wait: it shares the next barrier with others.
func (l *Lane) Confirmed(done func()) {
	const sharing = 64
	if l.waiting = append(l.waiting, done); len(l.waiting) >= sharing {
		l.Barrier(nil)
	}
}

// Barrier calls done, unless it is nil, when the switch has dealt with all that was sent before.
func (l *Lane) Barrier(done func()) {
	waiting := l.waiting
	if done != nil {
		waiting = append(waiting, done)
	}
	c := call{lane: l, cost: l.unconfirmed + 1, answer: func(openflow.Message, error) {
		for _, done := range waiting {
			done()
		}
	}}
	l.unconfirmed, l.waiting = 0, nil
	_ = l.s.post(&openflow.BarrierRequest{}) // If the connection has ended, [Switch.Abandon] will say so.
	l.s.await(c)
}

// Stream sends a request, and gives answer each part of the reply, or an error.
func (l *Lane) Stream(request openflow.Message, answer func(openflow.Message, error)) {
	if err := l.s.post(request); err != nil {
		answer(nil, err)
	} else {
		l.s.await(call{lane: l, cost: questionCost, answer: answer})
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

// Try is [Ask] for what can be done without.
func Try[Reply openflow.Message](l *Lane, question openflow.Message, take func(Reply)) {
	Ask(l, question, func(reply Reply, err error) {
		if err == nil {
			take(reply)
		}
	})
}
