package abroad

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/peering"
	"lightloom/internal/problem"
)

// The pause before an island's events are asked for again doubles from the first to the last.
const (
	firstRedial = 20 * time.Millisecond
	lastRedial  = 2 * time.Second
)

// followIslands keeps one goroutine listening to each. Only [Office.Run] calls it.
func (o *Office) followIslands(ctx context.Context, jobs *sync.WaitGroup) {
	clients := o.peers.Clients()
	o.engine.Lock()
	unsure := maps.Clone(o.unsure)
	clear(o.unsure)
	o.engine.Unlock()
	for island, client := range clients {
		if stop := o.followers[client]; stop != nil && unsure[island] { // The next begins by listing.
			stop()
			delete(o.followers, client)
		}
		if o.followers[client] == nil {
			ctx, stop := context.WithCancel(ctx)
			o.followers[client] = stop
			jobs.Go(func() { client.WhileItLeads(ctx, func(ctx context.Context) { o.followIsland(ctx, island, client) }) })
		}
	}
	if len(o.followers) == len(clients) {
		return
	}
	current := slices.Collect(maps.Values(clients))
	for client, stop := range o.followers {
		if !slices.Contains(current, client) {
			stop()
			delete(o.followers, client)
		}
	}
}

func (o *Office) followIsland(ctx context.Context, island string, client *peering.Client) {
	for pause := firstRedial; ; pause = min(2*pause, lastRedial) {
		began := time.Now()
		err := client.Follow(ctx, func() error { return o.catchUp(ctx, island, client) }, func(far *peering.Lightpath) {
			o.engine.Lock()
			defer o.engine.Unlock()
			if f := o.byPart[part{island, far.ID}]; f != nil {
				o.hear(f, far)
			}
		})
		if ctx.Err() != nil {
			return
		}
		if o.peers.Reached(client, err); time.Since(began) > lastRedial {
			pause = firstRedial
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// catchUp reads how all that an island has for this one stands. The events since are waiting to be read.
func (o *Office) catchUp(ctx context.Context, island string, client *peering.Client) error {
	ctx, cancel := context.WithTimeout(ctx, lastPause)
	defer cancel()
	o.engine.Lock()
	unlisted := map[string]bool{}
	for p := range o.byPart {
		if p.Peer == island {
			unlisted[p.ID] = true
		}
	}
	o.engine.Unlock()
	all, err := client.List(ctx)
	if err != nil {
		return err
	}
	for _, far := range all {
		delete(unlisted, far.ID)
	}
	for id := range unlisted {
		far, err := client.Get(ctx, id)
		if r, _ := errors.AsType[*intake.Refusal](err); r != nil && r.Code == problem.NotFound {
			far = lacking(id)
		} else if err != nil {
			return err
		}
		all = append(all, far)
	}
	o.takeStock(island, all)
	o.peers.Reached(client, nil)
	return nil
}

func (o *Office) takeStock(island string, all []*peering.Lightpath) {
	o.engine.Lock()
	defer o.engine.Unlock()
	found := strays{attempts: slices.Collect(maps.Keys(o.attempts))}
	for _, far := range all {
		if f := o.byPart[part{island, far.ID}]; f != nil {
			o.hear(f, far)
		} else if !far.HeldUntil.IsZero() && !far.IsOver() {
			found.parts = append(found.parts, part{island, far.ID})
		}
	}
	if len(found.parts) > 0 {
		o.strays = append(o.strays, found)
	}
	for p, d := range o.debts {
		if p.Peer == island {
			d.retryAt = time.Time{}
		}
	}
	o.Reconsider()
}
