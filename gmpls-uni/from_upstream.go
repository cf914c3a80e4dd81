package uni

import (
	"reflect"

	"lightloom/gmpls-uni/rsvp"
)

// pathState returns the neighbour's inbound half of a connection, which may be nil, in both its forms.
func (n *neighbour) pathState(lsp rsvp.LSP) (*inbound, *half) {
	if i := n.inbound[lsp]; i != nil {
		return i, &i.half
	}
	return nil, nil
}

func (n *neighbour) onPath(m *rsvp.Message, path *rsvp.Path) {
	about := subject{lsp: path.LSP, topic: aboutPath}
	i, h := n.pathState(path.LSP)
	switch order := n.place(m, about, h); {
	case order == spent:
	case order == repeated && !i.awaited:
		i.prolong()
	case n.speaker.loops(path.Recorded):
		n.mark(m, about)
		n.fault("loop", "the Path of %v has been here before", path.LSP)
		n.turnAway(path, idOf(m), rsvp.RoutingLoop)
	case i == nil:
		n.mark(m, about)
		n.admit(m, path)
	default:
		n.mark(m, about)
		i.onPath(m, path)
	}
}

// admit begins an inbound half, or refuses to.
func (n *neighbour) admit(m *rsvp.Message, path *rsvp.Path) {
	s := n.speaker
	if old := s.inbound[path.LSP]; old != nil && old.peer.Inside && n.Inside && path.Admin&rsvp.Deleting == 0 {
		// It has a new route, and its PathTear is still on the old one. If it is not, the error says so.
		old.refuse(s.own(rsvp.AdmissionFailed), nil, nil)
	}
	switch {
	case path.Admin&rsvp.Deleting != 0:
		n.refuse(path, idOf(m), s.own(rsvp.NoFault), nil)
	case s.inbound[path.LSP] != nil:
		n.stray(m, path.LSP, true)
		n.refuse(path, idOf(m), s.own(rsvp.AdmissionFailed), nil)
	case len(n.inbound) >= s.config.MaxSessions:
		n.fault("too_many_sessions", "%v was refused: the neighbour has its %d sessions", path.LSP, len(n.inbound))
		n.refuse(path, idOf(m), s.own(rsvp.RefusedByPolicy), nil)
	default:
		i := &inbound{half: half{lsp: path.LSP, peer: n, path: path, since: n.now()}, asking: true}
		i.expireBy(i.lapse)
		i.deadline.fire = i.overdue
		s.inbound[i.lsp], n.inbound[i.lsp] = i, i
		n.cancel(i.about(aboutResv))
		i.install(m, path.Refresh)
		i.emit(Event{Kind: Requested, Path: path})
	}
}

func (i *inbound) onPath(m *rsvp.Message, path *rsvp.Path) {
	n, old := i.peer, i.path
	// What we have said in answer to an earlier Path is outdated at the neighbour, and must be said again.
	anew := i.awaited || m.ID != nil
	if i.warning != nil && (i.awaited || anew && n.latest[i.about(aboutWarning)] != nil) {
		i.owed = true
	}
	i.install(m, path.Refresh)
	if path.Admin&rsvp.Deleting != 0 {
		// The owner is not troubled with changes to a connection that is going.
		i.path = new(*old)
		i.path.Admin |= path.Admin & deletion
	} else {
		i.path = path
		if i.differs(*old, *path) {
			i.asking = true
			if d := n.latest[i.about(aboutResv)]; d != nil {
				n.settle(d)
			}
			i.emit(Event{Kind: Requested, Path: path})
		}
	}
	if old.Admin&deletion != i.path.Admin&deletion && !i.followDeletion() {
		return
	}
	i.answer()
	if anew {
		i.askToLeave()
	}
	i.warnAgain()
}

// differs reports whether a Path asks the owner for something else than the one before.
func (i *inbound) differs(old, path rsvp.Path) bool {
	if !path.Recovery.IsZero() && path.Recovery != old.Recovery && !path.Recovery.Same(i.label) {
		return true
	}
	path.Refresh, path.Recovery, path.Admin = old.Refresh, old.Recovery, path.Admin&^deletion|old.Admin&deletion
	if !i.label.IsZero() {
		path.Suggested = old.Suggested
	}
	return !reflect.DeepEqual(&old, &path)
}

// followDeletion acts on the beginning of a graceful deletion, or its end. It reports whether the half remains.
func (i *inbound) followDeletion() bool {
	s, o := i.peer.speaker, i.joined
	switch {
	case i.deleting() && (i.asking || i.label.IsZero()):
		i.refuse(s.own(rsvp.NoFault), nil, nil)
		return false
	case i.deleting():
		s.clock.arm(&i.deadline, 2*s.config.Deletion) // The ingress gives up first.
	case !i.evicted:
		s.clock.stop(&i.deadline)
	}
	if o != nil && o.phase == wanted {
		o.path = new(*o.path)
		o.path.Admin = o.path.Admin&^deletion | i.path.Admin&deletion
		o.announce()
	}
	return true
}

func (n *neighbour) onPathTear(m *rsvp.Message, tear *rsvp.PathTear) {
	i, h := n.pathState(tear.LSP)
	switch {
	case !n.first(m, subject{lsp: tear.LSP, topic: aboutPath}, h):
	case i != nil:
		i.end(nil)
	case n.speaker.inbound[tear.LSP] != nil:
		n.stray(m, tear.LSP, true)
	default:
		n.count("unknown_session") // No error: it has crossed a refusal, or makes sure after a restart.
		n.speaker.events = append(n.speaker.events, Event{Kind: Disowned, Neighbour: n.Address, LSP: tear.LSP})
	}
}

// recipient returns the inbound half that an error from upstream is news for, or nil.
func (n *neighbour) recipient(m *rsvp.Message, lsp rsvp.LSP) *inbound {
	if !n.first(m, subject{lsp: lsp, topic: aboutRejection}, nil) || n.outdated(m, subject{lsp: lsp, topic: aboutResv}) {
		return nil
	}
	if n.inbound[lsp] == nil {
		n.stray(m, lsp, n.speaker.inbound[lsp] != nil)
	}
	return n.inbound[lsp]
}

func (n *neighbour) onResvErr(m *rsvp.Message, rejection *rsvp.ResvErr) {
	if n.refusesIDs(rejection.Error) {
		return
	}
	i := n.recipient(m, rejection.LSP)
	if i == nil || i.label.IsZero() {
		return
	}
	n.onError(i.about(aboutResv))
	i.emit(Event{Kind: Rejected, Cause: rejection.Error, Acceptable: rejection.Acceptable})
	if o := i.joined; o != nil && o.resv != nil {
		o.peer.reject(o.resv, o.id, rejection.Error, rejection.Acceptable)
	}
}

// onResvConf passes a confirmation on towards the egress, which has asked for it (RFC 2205, 3.1.9).
func (n *neighbour) onResvConf(confirmation *rsvp.ResvConf) {
	if i := n.inbound[confirmation.LSP]; i != nil && i.joined != nil {
		i.joined.peer.send(&rsvp.Message{Body: confirmation}, rsvp.MessageID{})
	}
}

// onNotifyFromUpstream keeps for the status a Notify that our Resvs never ask for.
func (n *neighbour) onNotifyFromUpstream(m *rsvp.Message, lsp rsvp.LSP, cause rsvp.Error) {
	if i := n.recipient(m, lsp); i != nil {
		i.note(cause)
	}
}
