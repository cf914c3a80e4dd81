package overlay

import (
	"cmp"
	"errors"
	"slices"

	"lightloom/controller/internal/converge"
	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/rsvp"
)

// connection is one attempt at an entry. It leaves us at its first end, and comes back at its second.
type connection struct {
	entry converge.Entry
	ends  [2]attachment
	path  rsvp.Path

	wanted, isNew bool
	// outbound and inbound say which of its halves the speaker has.
	outbound, inbound bool
	granted           bool
	// mayBeLit says that the domain has granted it, or may have before this process began.
	mayBeLit bool
	// spent says that it is being deleted, and gone that it has been.
	spent, gone bool
	// cause says why it has no grant, or is being deleted. alarm is a failure that the domain has notified,
	// and severed the loss of the half that comes back. Each is lifted by a message of its own.
	cause, alarm, severed error
}

// fault says why the connection does not work, if that is known.
func (x *connection) fault() error { return cmp.Or(x.cause, x.alarm, x.severed) }

func (x *connection) phase() converge.Phase {
	switch {
	case x.gone:
		return converge.Absent
	case !x.wanted:
		return converge.Falling
	case x.granted && x.fault() == nil:
		return converge.Held
	default:
		return converge.Rising
	}
}

func (t turn) request(x *connection) {
	t.connections[x.path.LSP], x.outbound = x, true
	x.path.Notify = t.speaker.Timers().Address
	t.speaker.Request(t.now, x.ends[0].neighbour, x.path)
	t.report(x)
}

var (
	errDeleted = errors.New("it has deleted the connection")
	errRevoked = errors.New("it has taken back its grant")
	errSevered = errors.New("it has let go of the connection's far end")
)

func (t turn) follow(x *connection, event uni.Event) {
	switch event.Kind {
	case uni.Requested:
		x.inbound = true
		t.answer(x, event)
	case uni.Rejected:
		if !x.mayBeLit {
			t.fail(x, t.refusal(x, event.Cause, event.Acceptable))
		}
	case uni.Abandoned:
		if x.inbound = false; x.granted {
			t.impair(x, &x.severed, t.refusal(x, errSevered, nil))
		}
		t.sweep(x)
	case uni.Granted:
		t.takeGrant(x, event.Resv.Label)
	case uni.Warned:
		t.takeWarning(x, event)
	case uni.Revoked:
		x.granted = false
		cause := errRevoked
		if errors.Is(event.Cause, uni.ErrSilent) {
			cause, t.lapsed = event.Cause, true
			t.contact.Ring()
		}
		t.impair(x, &x.cause, t.refusal(x, cause, nil))
	case uni.Released:
		cause := event.Cause
		if x.outbound = false; cause == nil {
			cause = errDeleted
		}
		t.fail(x, t.refusal(x, cause, event.Acceptable))
		t.sweep(x)
	default:
	}
}

// answer is the egress. Both directions have to be on the wavelength that our own segments are on.
func (t turn) answer(x *connection, event uni.Event) {
	ours, path := x.path.Upstream, event.Path
	switch {
	case x.spent || !x.wanted || event.Neighbour != x.ends[1].neighbour:
		t.turnAway(event.LSP)
	case !path.Upstream.Same(ours):
		t.speaker.Refuse(t.now, event.LSP, rsvp.Error{Fault: rsvp.UnacceptableLabel}, rsvp.Only(ours))
	case !path.Labels.Allows(ours):
		t.speaker.Refuse(t.now, event.LSP, rsvp.Error{Fault: rsvp.EmptyLabelSet}, rsvp.Only(ours))
		t.fail(x, t.otherLabels(x, path.Labels))
	default:
		t.speaker.Grant(t.now, event.LSP, path.Upstream)
		t.impair(x, &x.severed, nil)
	}
}

func (t turn) turnAway(lsp rsvp.LSP) {
	t.speaker.Refuse(t.now, lsp, rsvp.Error{Fault: rsvp.RefusedByPolicy}, nil)
}

func (t turn) takeGrant(x *connection, label rsvp.Label) {
	switch {
	case x.spent:
	case !label.Same(x.path.Upstream):
		t.fail(x, t.otherLabels(x, rsvp.Only(label)))
	case !x.granted:
		if x.cause != nil {
			x.alarm = nil // A grant that is given again is a repair. A first one may only have been overtaken.
		}
		x.granted, x.mayBeLit = true, true
		t.impair(x, &x.cause, nil)
	}
}

// takeWarning gives up a request for any error. It never puts out light for one that removed no state.
func (t turn) takeWarning(x *connection, event uni.Event) {
	sent, _ := errors.AsType[rsvp.Error](event.Cause)
	switch isNotice := sent.Fault.Code() == rsvp.LSPFailed.Code(); {
	case sent.Fault == rsvp.LSPRecovered, sent.Fault == rsvp.ChannelRestored:
		t.impair(x, &x.alarm, nil)
	case sent.Fault == rsvp.LSPFailed, sent.Fault == rsvp.LSPFailedLocally:
		alarm := t.refusal(x, sent, nil)
		alarm.Broken = true
		t.impair(x, &x.alarm, alarm)
	case isNotice || x.granted:
	case x.mayBeLit:
		t.impair(x, &x.cause, t.refusal(x, event.Cause, event.Acceptable))
	default:
		t.fail(x, t.refusal(x, event.Cause, event.Acceptable))
	}
}

// impair sets one of the faults of a connection that is kept or, with nil, lifts it.
func (t turn) impair(x *connection, fault *error, cause error) {
	if !x.spent {
		*fault = cause
		t.report(x)
	}
}

// fail begins to delete a connection, unless that has begun. The cause is nil if it is no longer wanted.
func (t turn) fail(x *connection, cause error) {
	if x.spent {
		return
	}
	t.impair(x, &x.cause, cause)
	x.spent = true
	t.deleting[x.entry.Cookie] = append(t.deleting[x.entry.Cookie], x)
	switch {
	case x.outbound:
		t.speaker.Withdraw(t.now, x.path.LSP)
	case cause == nil: // It is an earlier process's.
		x.outbound = true
		t.speaker.Tear(t.now, x.ends[0].neighbour, x.path)
	}
}

// sweep forgets a connection that is being deleted, once the domain has let go of both its halves.
func (t turn) sweep(x *connection) {
	switch cookie := x.entry.Cookie; {
	case !x.spent || x.outbound:
	case x.inbound:
		t.speaker.Evict(t.now, x.path.LSP)
	default:
		delete(t.connections, x.path.LSP)
		x.gone = true
		t.report(x)
		t.deleting[cookie] = slices.DeleteFunc(t.deleting[cookie], func(other *connection) bool { return other == x })
		if len(t.deleting[cookie]) == 0 {
			delete(t.deleting, cookie)
		}
		if next := t.queued[cookie]; next != nil {
			t.dequeue(next)
		}
	}
}
