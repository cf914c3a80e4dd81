package vnet

import (
	"context"
	"log/slog"
	"time"

	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/provision"
)

// An attempt that leaves something to mend is followed by another after the least pause if there is news, and else
// after one that doubles, since a switch does not say when it has stopped refusing.
const leastPause, longestPause = time.Second, 30 * time.Second

// keepMending begins with the lightpaths that a crash has left without a network.
func (o *Office) keepMending(ctx context.Context, ailing <-chan struct{}) {
	for pause := leastPause; ctx.Err() == nil && o.changing.Lock(ctx, "") == nil; {
		o.releaseSpareCircuits()
		isWhole := o.mend(ctx)
		o.changing.Unlock("")
		var again <-chan time.Time
		if isWhole {
			pause = leastPause
		} else {
			again, pause = time.After(pause), min(2*pause, longestPause)
			select {
			case <-ctx.Done():
			case <-time.After(leastPause):
			}
		}
		select {
		case <-ctx.Done():
		case <-ailing:
		case <-again:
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
		o.freeLeftovers(ctx)
		err := o.desk.Edit(s, func() (<-chan error, error) { return o.amend(ctx, s, s.Terms.(*Terms).Request, nil, true) })
		if err != nil && ctx.Err() == nil {
			o.complain(s, "a virtual network could not be mended", err.Error())
		}
	}
	isWhole := !o.refresh()
	if isWhole {
		clear(o.complaints)
	}
	return isWhole
}

type complaint struct {
	about *provision.Service
	cause string
}

// complain logs a cause, unless that is empty, once for as long as anything is left to mend. It needs changing.
func (o *Office) complain(s *provision.Service, message, cause string) {
	if c := (complaint{s, cause}); cause != "" && !o.complaints[c] {
		o.complaints[c] = true
		o.e.Log.Add(slog.LevelWarn, message, "id", s.ID(), "cause", cause)
	}
}

// releaseSpareCircuits needs changing.
func (o *Office) releaseSpareCircuits() {
	o.e.Lock()
	defer o.e.Unlock()
	for _, s := range o.e.Live(lightpaths.IsDedicated) {
		if len(o.e.Riders(s)) == 0 && !s.Leaving() {
			o.e.ReleaseFor(s, "no virtual link needs it")
		}
	}
}
