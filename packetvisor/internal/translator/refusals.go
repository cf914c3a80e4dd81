package translator

import (
	"cmp"
	"errors"
	"log/slog"
	"slices"

	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
)

// A switch may refuse a write for a passing reason. A tenant's request fails then, as it would at a real switch. All
// else gets a second try at once. If that is refused too, rules are removed, and wiring is tried at each tick, as are
// deletions.

// retrySoon waits for the switch's other refusals, so that each thing is again written before those that lead to it.
func (h *host) retrySoon() {
	if h.awaitsRetry || h.link == nil {
		return
	}
	h.awaitsRetry = true
	h.link.relay.Own.Barrier(func() {
		h.awaitsRetry = false
		h.retries++
		h.retry()
	})
}

func (h *host) retry() {
	if meters, groups, entries := h.meters.Retry(), h.groups.Retry(), h.entries.Retry(); meters || groups || entries {
		h.commit(&cause{isRetry: true})
	}
}

// tick ends the trouble of the sites of which the switch now refuses nothing.
func (h *host) tick() {
	h.link.relay.Tick()
	h.retry()
	for _, s := range h.sites {
		if complaints := s.complaints; s.trouble != nil {
			h.link.relay.Own.Barrier(func() {
				if s.complaints == complaints && h.link != nil {
					s.trouble = nil
					h.t.config.Changed()
				}
			})
		}
	}
}

// isThere reports whether a switch has a group or a meter that it would not add, or would not modify.
func isThere(wasModified bool, refusal error) bool {
	return saysItExists(refusal) || wasModified && !ofrelay.IsAbsent(refusal)
}

func saysItExists(refusal error) bool {
	return errors.Is(refusal, openflow.ErrGroupExists) || errors.Is(refusal, openflow.ErrMeterExists)
}

// settingRefused is for a group or a meter.
func (s *site) settingRefused(why *cause, err error) {
	switch {
	case why != nil && why.request != nil && why.rows == nil && why.v == s.v:
		why.request.Fail(err)
	case why == nil || !why.isRetry:
		s.host.retrySoon()
	case !saysItExists(err): // Else a later write has put it there, and the next tick modifies it.
		s.complain(err)
	}
}

func (e *entry) getsSecondTry(why *cause, err error) bool {
	switch {
	case why != nil && why.isRetry:
		return false
	case e.Table == 0: // A full one is made room in.
		return !errors.Is(err, openflow.ErrTableFull)
	}
	return e.row == nil || (why == nil || !slices.Contains(why.rows, e.row)) && len(e.site.v.unconfirmed[e.row]) == 0
}

// entryRefused is also for a later entry that has counted on finding a new one in its place. What the undoing puts
// there must be written anew.
func (h *host) entryRefused(e *entry, isNew bool, why *cause, err error) {
	if e.getsSecondTry(why, err) {
		h.entries.Refused(e, false)
		h.retrySoon()
		return
	}
	defer h.t.commit(nil)
	if e.Table == 0 {
		h.firstTableRefused(e, err)
		return
	}
	heir := func() *entry {
		if now := h.entries.Top(&e.Place); isNew && now != nil && now != e && now.continues(e) {
			return now
		}
		return nil
	}
	later := heir()
	e.undo(why, err)
	if later != nil {
		later.undo(nil, err)
	}
	if heir() != nil {
		h.edit().entries.Lost(&e.Place)
	}
}

func (e *entry) undo(why *cause, err error) {
	if e.row != nil {
		e.site.v.rowRefused(e.row, why, err)
	} else {
		e.site.host.entries.Refused(e, false)
		e.site.complain(err)
	}
}

func (s *site) complain(err error) {
	if s.complaints++; s.trouble == nil {
		s.n.t.config.Log(slog.LevelWarn, "a switch refused a part of a virtual network", "switch", s.host.id,
			"network", s.n.ID, "cause", err)
		s.n.t.config.Changed()
	}
	s.trouble = cmp.Or(s.trouble, err)
}
