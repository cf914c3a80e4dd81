package ofproxy

import (
	"errors"
	"fmt"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
)

// ErrEarly has a request tried once more, after a barrier. Nothing may have been changed for it.
var ErrEarly = errors.New("a switch may yet refuse a rule that the request is about")

// Request is a controller's message. It may be kept, and answered later under the lock.
type Request struct {
	Message openflow.Message
	// Length is how many bytes it came in.
	Length int

	in        ofconn.Incoming
	session   *session
	undo      func()
	hasWaited bool
}

// Reply answers it, unless the controller has gone.
func (r *Request) Reply(m openflow.Message) { r.session.post(r.in.XID, m) }

// Respond posts a reply unless that is nil or there is an error, which it returns.
func (r *Request) Respond(reply openflow.Message, err error) error {
	if err == nil && reply != nil {
		r.Reply(reply)
	}
	return err
}

// Refuse answers with the code that an error wraps. It does nothing if that is nil.
func (r *Request) Refuse(err error) {
	if err == nil {
		return
	}
	code, has := errors.AsType[openflow.ErrorCode](err)
	if !has {
		code = openflow.ErrRequestNotPermitted
	}
	f := r.session.face
	if _, isGreeting := r.Message.(*openflow.OpticalPortsRequest); !isGreeting { // Lightloom asks every switch.
		f.Counts.Dropped[r.Message.Type()]++
		f.Counts.LastRefusal = fmt.Sprintf("%v: %v", r.Message.Type(), err)
	}
	if f.config.OnRefusal != nil {
		f.config.OnRefusal(r.Message, err)
	}
	r.Reply(r.in.Refusal(code))
}

// UndoWith says how to take the request back, if it should [Request.Fail].
func (r *Request) UndoWith(undo func()) { r.undo = undo }

// Fail is for a real switch's refusal of anything that was written for the request. The first refuses the request, and
// undoes it. A buffer that has gone undoes nothing, since a switch adds the flow all the same.
func (r *Request) Fail(err error) {
	undo := r.undo
	if undo == nil {
		return
	} else if r.Refuse(err); !errors.Is(err, openflow.ErrBufferUnknown) && !errors.Is(err, openflow.ErrBufferEmpty) {
		r.undo = nil
		undo()
	}
}

// Stall keeps the controller's next request waiting until this one has been taken or undone. It is for one that the
// next may build on.
func (r *Request) Stall() { r.session.face.stall(func() {}) }

// HasWaited reports whether the request has been too early once. See [ErrEarly].
func (r *Request) HasWaited() bool { return r.hasWaited }

// Stub is as much of a request as is needed to refuse it. It keeps no message alive.
type Stub struct {
	in      ofconn.Incoming
	session *session
}

// Stub returns that of the request.
func (r *Request) Stub() Stub {
	s := Stub{r.in, r.session}
	s.in.Message = nil
	return s
}

// Refuse answers the request.
func (s *Stub) Refuse(code openflow.ErrorCode) { s.session.post(s.in.XID, s.in.Refusal(code)) }
