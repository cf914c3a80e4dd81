package abroad

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
)

const (
	debtsSetting = "owed_to_peers"
	maxPaying    = 16
	// darkTime is how long an island's devices are given to let go, before its word that they will is enough.
	darkTime = 2 * time.Second
)

// debt is a part of a lightpath that a peer is to be told to delete, once no live lightpath here has it. It is in the
// ledger before that is so, and outlasts the lightpath. So one ends here even while the next island is away.
type debt struct {
	paying, tried bool
	retryAt       time.Time
	pause         time.Duration
}

// strays are holds that a peer has for this island, and that no lightpath here has. One of the attempts may yet.
type strays struct {
	parts    []part
	attempts []*attempt
}

// adoptStrays makes debts of them, once that cannot be.
func (o *Office) adoptStrays() {
	o.strays = slices.DeleteFunc(o.strays, func(found strays) bool {
		if slices.ContainsFunc(found.attempts, func(a *attempt) bool { _, goesOn := o.attempts[a]; return goesOn }) {
			return false
		}
		for _, p := range found.parts {
			if !o.isKnown(p) {
				o.debts[p] = &debt{}
			}
		}
		return true
	})
}

func (o *Office) resumeDebts(ctx context.Context) error {
	var parts []part
	err := provision.ReadSetting(ctx, o.engine, debtsSetting, &parts)
	for _, p := range parts {
		o.debts[p] = &debt{}
	}
	return err
}

// Owe comes before the change with which a lightpath gives up what the next island has for it. It needs the lock.
func (o *Office) Owe(s *provision.Service) {
	f := o.files[s]
	if f == nil || f.settled || f.far != nil && f.far.IsFinished() {
		return
	}
	if p := f.span.Onward.part(); o.debts[p] == nil {
		o.debts[p] = &debt{}
		o.storeDebts()
	}
}

// storeDebts makes a note, which rides on the commit that follows, and is tried again if that fails.
func (o *Office) storeDebts() {
	text, _ := json.Marshal(slices.SortedFunc(maps.Keys(o.debts), func(a, b part) int { // It has only names.
		return cmp.Or(cmp.Compare(a.Peer, b.Peer), cmp.Compare(a.ID, b.ID))
	}))
	o.paid = false
	o.engine.Ledger().Note(ledger.Set{Name: debtsSetting, Value: string(text)})
}

// tendDebts returns when it should be called again.
func (o *Office) tendDebts(start starter) time.Duration {
	if o.adoptStrays(); o.paid {
		o.storeDebts()
	}
	again, now := idle, time.Now()
	for p, d := range o.debts {
		switch f := o.byPart[p]; {
		case d.paying || o.paying >= maxPaying || f != nil && (f.s.Wanted() || f.s.Booked()):
		case d.retryAt.After(now):
			again = min(again, d.retryAt.Sub(now))
		default:
			d.paying, o.paying = true, o.paying+1
			start(func(ctx context.Context) { o.pay(ctx, p, d) })
		}
	}
	return again
}

func giveBack(ctx context.Context, client *peering.Client, id string) (*peering.Lightpath, error) {
	return client.Delete(ctx, id, darkTime)
}

// pay keeps a debt to an island that is a peer no more, in case it becomes one again.
func (o *Office) pay(ctx context.Context, p part, d *debt) {
	_, err := call(ctx, o, p, answerTime, giveBack)
	d.paying, o.paying, d.tried, d.pause = false, o.paying-1, true, longer(d.pause)
	d.retryAt = time.Now().Add(d.pause)
	if r, _ := errors.AsType[*intake.Refusal](err); err == nil || r.Code == problem.NotFound {
		delete(o.debts, p)
		o.paid = true
	}
	if f := o.byPart[p]; f != nil && ctx.Err() == nil {
		f.settled = o.debts[p] == nil
		o.review(f)
	}
}
