package vnet

import (
	"context"
	"log/slog"
	"time"
)

// mendingPause is the least time between two attempts to mend what could not be.
const mendingPause = time.Second

// keepMending begins with the lightpaths that a crash has left without a network.
func (o *Office) keepMending(ctx context.Context, ailing <-chan struct{}) {
	for ctx.Err() == nil && o.changing.Lock(ctx, "") == nil {
		o.releaseSpareCircuits()
		isWhole := o.mend(ctx)
		o.changing.Unlock("")
		if !isWhole {
			select {
			case <-ctx.Done():
			case <-time.After(mendingPause):
			}
		}
		select {
		case <-ctx.Done():
		case <-ailing:
		}
	}
}

// mend lays out anew what is broken, and reports whether nothing is left that it could help.
func (o *Office) mend(ctx context.Context) bool {
	o.mu.Lock()
	standings := o.standings
	o.mu.Unlock()
	for s, stands := range standings {
		if !stands.isMendable {
			continue
		}
		o.settle(ctx)
		err := o.desk.Edit(s, func() (<-chan error, error) { return o.amend(ctx, s, s.Terms.(*Terms).Request, nil, true) })
		if err != nil && ctx.Err() == nil {
			o.e.Log.Add(slog.LevelWarn, "a virtual network could not be mended", "id", s.ID(), "cause", err)
		}
	}
	return !o.refresh()
}

// releaseSpareCircuits needs changing.
func (o *Office) releaseSpareCircuits() {
	o.e.Lock()
	defer o.e.Unlock()
	for _, s := range o.circuits.Built() {
		if o.UserOf(s) == nil && !s.Leaving() {
			o.e.ReleaseFor(s, "no virtual link needs it")
		}
	}
}
