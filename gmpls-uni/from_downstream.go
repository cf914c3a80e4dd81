package uni

import (
	"reflect"

	"lightloom/gmpls-uni/rsvp"
)

// resvState returns the neighbour's outbound half of a connection, which may be nil, in both its forms.
func (n *neighbour) resvState(lsp rsvp.LSP) (*outbound, *half) {
	if o := n.outbound[lsp]; o != nil {
		return o, &o.half
	}
	return nil, nil
}

func (n *neighbour) onResv(m *rsvp.Message, resv *rsvp.Resv) {
	about := subject{lsp: resv.LSP, topic: aboutResv}
	o, h := n.resvState(resv.LSP)
	switch order := n.place(m, about, h); {
	case order == spent:
	case order == repeated:
		o.prolong()
		o.onRefresh()
	case n.outdated(m, subject{lsp: resv.LSP, topic: aboutPath}):
	case n.speaker.loops(resv.Recorded):
		n.fault("loop", "the Resv of %v has been here before", resv.LSP)
	case o == nil:
		n.onStrayResv(m, resv)
	case o.phase != tearing:
		n.mark(m, about)
		o.onResv(m, resv)
	}
}

func (n *neighbour) onStrayResv(m *rsvp.Message, resv *rsvp.Resv) {
	n.stray(m, resv.LSP, n.speaker.outbound[resv.LSP] != nil)
	if n.relearning() {
		return // The owner may be about to ask for it again (RFC 3473, 9.5.2).
	}
	n.reject(resv, idOf(m), n.speaker.own(rsvp.UnknownSession), nil)
}

func (o *outbound) onResv(m *rsvp.Message, resv *rsvp.Resv) {
	n := o.peer
	switch {
	case o.phase == withdrawing && resv.Admin&rsvp.Deleting != 0:
		o.tear(o.cause)
	case o.phase == withdrawing:
		o.install(m, resv.Refresh) // It may be for an earlier Path, as the neighbour heeds no change in this one.
	case o.joined == nil && resv.Admin&deletion == deletion:
		o.tear(ErrEvicted)
	case resv.Label.IsZero() || resv.Label.IsUnassigned() || !o.path.Labels.Allows(resv.Label):
		cause := n.speaker.own(rsvp.UnacceptableLabel)
		n.reject(resv, idOf(m), cause, o.path.Labels)
		o.warn(cause, nil)
		n.fault("label_not_offered", "%v: the Resv has the label %v, which was not offered", o.lsp, resv.Label)
	default:
		o.accept(m, resv)
	}
}

func (o *outbound) accept(m *rsvp.Message, resv *rsvp.Resv) {
	n, old := o.peer, o.resv
	o.resv = resv
	o.install(m, resv.Refresh)
	n.latest[o.about(aboutPath)].body = o.onWire() // Refreshes have no recovery label.
	if old == nil {
		o.since = n.now()
	}
	switch {
	case o.asking || old == nil || !sameGrant(*old, *resv):
		o.asking = false
		o.emit(Event{Kind: Granted, Resv: resv})
	case o.joined != nil && (old.Admin != resv.Admin || old.Confirm != resv.Confirm):
		o.joined.answer()
	}
	if resv.Confirm.IsValid() && o.joined == nil {
		n.send(&rsvp.Message{Body: &rsvp.ResvConf{
			LSP: o.lsp, Node: n.speaker.config.Address, Confirm: resv.Confirm, Style: resv.Style, Traffic: resv.Traffic,
		}}, idOf(m))
	}
}

// onRefresh takes a Resv that is kept alive for the answer to a changed Path which it still fits. A router
// sends no new one for a change that leaves its own as it is (RFC 2205, 2.3).
func (o *outbound) onRefresh() {
	if !o.asking || o.phase != wanted {
		return
	}
	label, back := o.resv.Label, o.path.Upstream
	fits := o.path.Labels.Allows(label) && (back.IsZero() || back.IsUnassigned() || back.Same(label))
	if fits && (o.peer.latest[o.about(aboutPath)].acked || !o.peer.acknowledges) {
		o.asking = false
		o.emit(Event{Kind: Granted, Resv: o.resv})
	}
}

// sameGrant reports whether two Resvs differ only in what the speaker deals with by itself.
func sameGrant(a, b rsvp.Resv) bool {
	b.Refresh, b.Confirm, b.Admin = a.Refresh, a.Confirm, b.Admin&^deletion|a.Admin&deletion
	return reflect.DeepEqual(&a, &b)
}

// reject answers a Resv with a ResvErr.
func (n *neighbour) reject(resv *rsvp.Resv, id rsvp.MessageID, cause rsvp.Error, acceptable rsvp.LabelSet) {
	n.post(&delivery{subject: subject{lsp: resv.LSP, topic: aboutRejection}, answers: id, body: &rsvp.ResvErr{
		LSP: resv.LSP, Hop: n.speaker.hop(resv.Hop), Error: cause, Acceptable: acceptable,
		Style: resv.Style, Traffic: resv.Traffic, Label: resv.Label,
	}})
}

// addressee returns the outbound half that a message without state is news for, or nil.
func (n *neighbour) addressee(m *rsvp.Message, lsp rsvp.LSP, topic topic) *outbound {
	o, h := n.resvState(lsp)
	if topic != aboutResv {
		h = nil
	}
	if !n.first(m, subject{lsp: lsp, topic: topic}, h) {
		return nil
	}
	if o == nil && !n.outdated(m, subject{lsp: lsp, topic: aboutPath}) {
		n.stray(m, lsp, n.speaker.outbound[lsp] != nil)
	}
	return o
}

func (n *neighbour) onResvTear(m *rsvp.Message, lsp rsvp.LSP) {
	if o := n.addressee(m, lsp, aboutResv); o != nil && o.resv != nil {
		o.revoke(ErrResvTorn)
	}
}

func (n *neighbour) onPathErr(m *rsvp.Message, refusal *rsvp.PathErr) {
	if n.refusesIDs(refusal.Error) {
		return
	}
	if refusal.Error.StateRemoved {
		if o := n.addressee(m, refusal.LSP, aboutResv); o != nil {
			o.onRefusal(m, refusal)
		}
	} else if o := n.addressee(m, refusal.LSP, aboutWarning); o != nil && !n.outdated(m, o.about(aboutPath)) {
		n.onError(o.about(aboutPath))
		o.warn(refusal.Error, refusal.Acceptable)
	}
}

func (o *outbound) onRefusal(m *rsvp.Message, refusal *rsvp.PathErr) {
	n, about := o.peer, o.about(aboutPath)
	if n.outdated(m, about) {
		// The neighbour takes the Path that crossed this error as a new request, and will answer that.
		if o.resv != nil {
			o.revoke(refusal.Error)
		}
		return
	}
	// A neighbour that does not say which Path it refuses may still be sent a later one.
	crossed := o.resv != nil && !n.latest[about].acked && n.acknowledges
	if o.phase == wanted {
		o.cause = refusal.Error
		if o.path.Admin&rsvp.Deleting != 0 {
			o.cause = nil
		}
	}
	o.end(refusal.Error, refusal.Acceptable)
	if crossed {
		n.tearDown(o.path, false)
	}
}

func (o *outbound) warn(cause rsvp.Error, acceptable rsvp.LabelSet) {
	if o.phase != wanted {
		return
	}
	o.emit(Event{Kind: Warned, Cause: cause, Acceptable: acceptable})
	if o.joined != nil {
		o.joined.warn(cause, acceptable)
	}
}

func (n *neighbour) onNotify(m *rsvp.Message, notify *rsvp.Notify) {
	for _, about := range notify.Subjects {
		topic := aboutWarning
		if about.Admin&rsvp.Deleting != 0 {
			topic = aboutEviction
		}
		if about.Downstream {
			n.onNotifyFromUpstream(m, about.LSP, notify.Error)
			continue
		}
		switch o := n.notified(m, about.LSP, topic); {
		case o == nil || n.outdated(m, o.about(aboutPath)):
		case topic == aboutWarning:
			o.warn(notify.Error, nil)
		case o.joined == nil:
			o.withdraw(ErrEvicted)
		case o.joined.wantsNotify():
			o.joined.notify(aboutEviction, notify.Error, rsvp.Deleting)
		default:
			o.joined.evict()
		}
	}
}

// notified is addressee for a Notify, which may also come from a node behind the half's neighbour.
func (n *neighbour) notified(m *rsvp.Message, lsp rsvp.LSP, topic topic) *outbound {
	o := n.speaker.outbound[lsp]
	switch {
	case o == nil || o.peer == n || !o.path.Notify.IsValid() || !o.peer.vouchesFor(n):
		return n.addressee(m, lsp, topic)
	case n.first(m, o.about(topic), nil):
		return o
	}
	return nil
}

// onRecoveryPath hears of a Path that we sent before our restart (RFC 5063, 4.5.2).
func (n *neighbour) onRecoveryPath(m *rsvp.Message, recalled *rsvp.RecoveryPath) {
	o, h := n.resvState(recalled.LSP)
	switch {
	case !n.first(m, subject{lsp: recalled.LSP, topic: aboutResv}, h):
	case o != nil:
		n.repeat(n.latest[o.about(aboutPath)])
	case n.speaker.outbound[recalled.LSP] != nil:
		n.tearDown(&recalled.Path, false)
	default:
		n.emit(Event{Kind: Recalled, LSP: recalled.LSP, Path: &recalled.Path})
	}
}
