package uni

import (
	"time"

	"lightloom/gmpls-uni/rsvp"
)

// inbound is the half of a connection for which we are sent the Path.
type inbound struct {
	half
	// label is the one that the owner has granted.
	label rsvp.Label
	// asking says that the owner has not answered the latest Path.
	asking  bool
	evicted bool
	// warning is the last. It is owed to an ingress that has restarted, or will take it for outdated.
	warning *rsvp.PathErr
	owed    bool
	// joined is the outbound half of a connection that passes through.
	joined *outbound
}

// Grant answers an inbound half with a Resv for a label, and keeps that alive. Without a label, it
// refuses the half.
func (s *Speaker) Grant(now time.Time, lsp rsvp.LSP, label rsvp.Label) {
	s.clock.set(now)
	i := s.inbound[lsp]
	if i == nil {
		return
	}
	if label.IsZero() {
		s.Refuse(now, lsp, s.own(rsvp.NoLabel), nil)
		return
	}
	if i.label.IsZero() {
		i.since = s.clock.now
	}
	i.label, i.asking = label, false
	i.answer()
	i.warnAgain()
}

// Refuse ends an inbound half with a PathErr that says that its state is removed. The error's node is
// by default the speaker.
func (s *Speaker) Refuse(now time.Time, lsp rsvp.LSP, cause rsvp.Error, acceptable rsvp.LabelSet) {
	s.clock.set(now)
	if i := s.inbound[lsp]; i != nil {
		cause = s.attributed(cause)
		i.note(cause)
		i.refuse(cause, acceptable, nil)
	}
}

// Warn tells the ingress of an inbound half of a failure or a recovery, and removes nothing: by Notify if
// it is a notice (code 25) and the neighbour has asked for those in its own name, and otherwise by PathErr.
func (s *Speaker) Warn(now time.Time, lsp rsvp.LSP, cause rsvp.Error) {
	s.clock.set(now)
	if i := s.inbound[lsp]; i != nil {
		cause = s.attributed(cause)
		i.note(cause)
		i.warn(cause, nil)
	}
}

// Evict asks the ingress of an inbound half to delete it gracefully, and refuses it if that has not
// happened in time. It does nothing more to one that is being deleted.
func (s *Speaker) Evict(now time.Time, lsp rsvp.LSP) {
	s.clock.set(now)
	if i := s.inbound[lsp]; i != nil {
		i.evict()
	}
}

func (i *inbound) evict() {
	i.evicted = true // It holds also if the ingress goes back on a deletion of its own.
	if !i.deadline.armed() {
		i.peer.clock.arm(&i.deadline, i.peer.speaker.config.Deletion)
		i.answer()
		i.askToLeave()
	}
}

func (s *Speaker) attributed(cause rsvp.Error) rsvp.Error {
	if !cause.Node.IsValid() {
		cause.Node = s.config.Address
	}
	return cause
}

func (i *inbound) deleting() bool { return i.path.Admin&rsvp.Deleting != 0 }

// wantsNotify reports whether the neighbour has asked for those in its own name. No other may be sent one (RFC 3473,
// 4.3.2).
func (i *inbound) wantsNotify() bool {
	return i.path.Notify == i.peer.Address.Addr().Unmap() || i.path.Notify == i.path.Hop.Address
}

// askToLeave sends the Notify of an eviction, unless the Resv asks for it (RFC 3473, 7.2).
func (i *inbound) askToLeave() {
	if i.evicted && !i.deleting() && i.wantsNotify() && (i.joined != nil || i.asking || i.label.IsZero()) {
		i.notify(aboutEviction, i.peer.speaker.own(rsvp.NoFault), rsvp.Deleting)
	}
}

// answer sends the Resv, if there is one and the neighbour has not been sent it for this Path.
func (i *inbound) answer() {
	if i.label.IsZero() || i.asking {
		return
	}
	if i.awaited {
		i.withhold()
		return
	}
	n, resv := i.peer, i.resv()
	if d := n.latest[i.about(aboutResv)]; d != nil && bare(d.answers) == bare(i.id) {
		sent, ok := d.body.(*rsvp.Resv)
		if ok && sent.Admin == resv.Admin && sent.Confirm == resv.Confirm && sameGrant(*sent, *resv) {
			return
		}
	}
	n.post(&delivery{subject: i.about(aboutResv), body: resv, answers: i.id, kept: true})
}

func (i *inbound) resv() *rsvp.Resv {
	const sharedExplicitWanted = 0x04
	s, path := i.peer.speaker, i.path
	resv := &rsvp.Resv{
		LSP: i.lsp, Hop: s.hop(path.Hop), Refresh: s.config.Refresh,
		Style: rsvp.FixedFilter, Traffic: path.Traffic, Label: i.label,
	}
	var flags uint8
	if path.Attribute != nil {
		flags = path.Attribute.Flags
	}
	if flags&sharedExplicitWanted != 0 {
		resv.Style = rsvp.SharedExplicit
	}
	var beyond rsvp.Route
	if o := i.joined; o != nil && o.resv != nil {
		resv.Admin, resv.Confirm, resv.Extra, beyond = o.resv.Admin, o.resv.Confirm, o.resv.Extra, o.resv.Recorded
	} else if path.Admin&rsvp.Reflect != 0 {
		resv.Admin = path.Admin &^ rsvp.Reflect
	}
	if i.evicted && !i.deleting() && (i.joined == nil || !i.wantsNotify()) {
		resv.Admin = deletion
	}
	if path.Recorded != nil {
		resv.Recorded = append(i.record(flags&rsvp.RecordLabels != 0), beyond...)
	}
	return resv
}

// withhold keeps the Resv from a restarted neighbour until its Path comes, and reminds it of that Path
// (RFC 5063, 4.5.1).
func (i *inbound) withhold() {
	n := i.peer
	n.cancel(i.about(aboutResv))
	if !i.label.IsZero() && n.capability&rsvp.WantsRecoveryPath != 0 {
		reminder := &rsvp.RecoveryPath{Path: *i.path}
		reminder.Hop, reminder.Recovery = n.speaker.hop(i.path.Hop), i.label
		n.post(&delivery{subject: i.about(aboutResv), body: reminder})
	}
}

// takeBack tears down the Resv, and leaves the Path.
func (i *inbound) takeBack() {
	if i.label.IsZero() {
		return
	}
	resv := i.resv()
	i.label, i.since = rsvp.Label{}, i.peer.now()
	tear := &rsvp.ResvTear{LSP: i.lsp, Hop: resv.Hop, Style: resv.Style, Traffic: resv.Traffic}
	i.peer.post(&delivery{subject: i.about(aboutResv), body: tear, answers: i.id})
}

func (i *inbound) warn(cause rsvp.Error, acceptable rsvp.LabelSet) {
	cause.StateRemoved = false
	i.warning = pathErr(i.path, cause, acceptable)
	switch {
	case i.awaited:
	case i.wantsNotify() && acceptable == nil && cause.Fault.Code() == rsvp.LSPFailed.Code():
		i.notify(aboutWarning, cause, 0)
	default:
		i.peer.post(&delivery{subject: i.about(aboutWarning), body: i.warning, answers: i.id})
	}
}

// warnAgain pays a warning that is owed. It waits for the Resv to arrive, since a grant ends what an
// ingress has heard before it.
func (i *inbound) warnAgain() {
	d := i.peer.latest[i.about(aboutResv)]
	granting := !i.label.IsZero() && (i.asking || d != nil && !d.acked && i.peer.acknowledges)
	if i.owed && !granting {
		i.owed = false
		i.warn(i.warning.Error, i.warning.Acceptable)
	}
}

func (i *inbound) notify(topic topic, cause rsvp.Error, admin rsvp.Admin) {
	notify := &rsvp.Notify{Error: cause, Subjects: []rsvp.Subject{{LSP: i.lsp, Admin: admin, Traffic: i.path.Traffic}}}
	i.peer.post(&delivery{subject: i.about(topic), body: notify, answers: i.id})
}

func pathErr(path *rsvp.Path, cause rsvp.Error, acceptable rsvp.LabelSet) *rsvp.PathErr {
	return &rsvp.PathErr{
		LSP: path.LSP, Error: cause, Acceptable: acceptable, Traffic: path.Traffic, Upstream: path.Upstream,
	}
}

// refuse answers a Path of which nothing is kept.
func (n *neighbour) refuse(path *rsvp.Path, id rsvp.MessageID, cause rsvp.Error, acceptable rsvp.LabelSet) {
	cause.StateRemoved = true
	about := subject{lsp: path.LSP, topic: aboutResv}
	n.post(&delivery{subject: about, body: pathErr(path, cause, acceptable), answers: id})
}

// refuse ends the half with an error for the ingress, and a cause for the owner.
func (i *inbound) refuse(upstream rsvp.Error, acceptable rsvp.LabelSet, cause error) {
	id := i.id
	if i.numbered {
		i.peer.seen.put(i.about(aboutPath), id)
	}
	i.end(cause)
	i.peer.refuse(i.path, id, upstream, acceptable)
}

func (i *inbound) overdue() {
	i.peer.fault("deletion_timeout", "%v: the ingress did not complete its deletion in time", i.lsp)
	i.refuse(i.peer.speaker.own(rsvp.ServicePreempted), nil, nil)
}

// lapse ends a half that the neighbour has not torn down, and so may ask for again under the same id.
func (i *inbound) lapse(cause error) {
	i.peer.seen.remove(i.about(aboutPath))
	i.end(cause)
}

// end removes the half, and tears down the one that is joined to it.
func (i *inbound) end(cause error) {
	n := i.peer
	i.uninstall()
	n.clock.stop(&i.deadline)
	for _, topic := range []topic{aboutResv, aboutWarning, aboutEviction} {
		n.cancel(i.about(topic))
	}
	delete(n.inbound, i.lsp)
	delete(n.speaker.inbound, i.lsp)
	i.emit(Event{Kind: Abandoned, Cause: cause})
	if o := i.joined; o != nil {
		o.join(nil)
		o.tear(cause)
	}
}
