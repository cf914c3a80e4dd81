package proxy

import (
	"errors"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
)

const (
	// maxBatch and maxBatchBytes bound the requests that are gathered before they are carried out without a barrier.
	maxBatch      = 1024
	maxBatchBytes = 256 << 10
	// maxRounds is how often a batch is worked out again after refusals, before all of it is refused.
	maxRounds = 4
)

var (
	errTangled   = errors.New("too many of the requests around it were refused")
	errNotUndone = errors.New("the device refused a request, and then refused to undo a part of it")
)

// edit carries out a request on a draft, and returns what the controller is then to hear.
type edit func(*draft) ([]openflow.Message, error)

// write is a request to change the table, and its outcome so far.
type write struct {
	request *ofproxy.Request
	edit    edit
	replies []openflow.Message
	refusal error
}

func (s *session) gather(w *write) {
	switch s.pending, s.pendingBytes = append(s.pending, w), s.pendingBytes+w.request.Length; {
	case len(s.pending) < maxBatch && s.pendingBytes < maxBatchBytes:
		if len(s.pending) == 1 && !s.needsPairs() {
			s.flushIn(linger)
		}
	case s.needsPairs() && s.endsHalfway():
		s.pending = s.pending[:len(s.pending)-1]
		s.flush()
		s.pending, s.pendingBytes = []*write{w}, w.request.Length
	default:
		s.flush()
	}
}

// endsHalfway reports whether the last request that has gathered still waits for its reverse.
func (s *session) endsHalfway() bool {
	d := s.newDraft(s.look())
	for _, w := range s.pending {
		d.try(&write{edit: w.edit})
	}
	d.blame(d.unpaired(d.changeFrom(d.view.Entries)))
	return errors.Is(d.current.refusal, errOneWay)
}

// flush carries out the requests that have gathered, as one change, and answers them.
func (s *session) flush() {
	batch := s.pending
	if s.pending, s.pendingBytes = nil, 0; len(batch) == 0 {
		return
	}
	if err := s.carryOut(batch); err != nil {
		s.face.HangUp(err) // The controller reads the truth when the switch is back.
		return
	}
	for _, w := range batch {
		if w.refusal != nil {
			w.request.Refuse(s.codeOf(w.refusal))
			continue
		}
		for _, event := range w.replies {
			if s.face.Wants(event) {
				w.request.Reply(event)
			}
		}
	}
}

func (s *session) codeOf(refusal error) openflow.ErrorCode {
	taken, impossible := s.dialect.codes()
	switch code, has := errors.AsType[openflow.ErrorCode](refusal); {
	case has:
		return code
	case errors.Is(refusal, ErrOutside):
		return openflow.ErrFlowModNotPermitted
	case errors.Is(refusal, ErrTaken):
		return taken
	case errors.Is(refusal, ErrImpossible):
		return impossible
	default:
		return openflow.ErrFlowModFailed
	}
}

// carryOut brings the node to what a batch asks for. When the node refuses something, the batch is worked out again
// without the request that asked for it, so that a refused request leaves nothing behind.
func (s *session) carryOut(batch []*write) error {
	before := s.look()
	for round, held := 0, before.Entries; ; round++ {
		d := s.newDraft(before)
		for _, w := range batch {
			if w.refusal == nil && round < maxRounds {
				d.try(w)
			} else if w.refusal == nil {
				w.refusal = errTangled
			}
		}
		change := d.changeFrom(held)
		if d.blame(d.unpaired(change)) {
			continue
		}
		if len(change.Add)+len(change.Remove) == 0 {
			return nil
		}
		refusals, err := s.node.Apply(s.ctx, change)
		if s.Changed(); err != nil || len(refusals) == 0 {
			return err
		}
		if !d.blame(refusals) {
			return errNotUndone
		}
		held = s.node.Look().Entries
	}
}

// blame refuses the requests behind some refusals, and reports whether there were any.
func (d *draft) blame(refusals Refusals) (found bool) {
	for x, refusal := range refusals {
		if w := d.author(x); w != nil && w.refusal == nil {
			w.refusal, found = refusal, true
		}
	}
	return found
}
