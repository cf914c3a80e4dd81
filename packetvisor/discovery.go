package packetvisor

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"lightloom/internal/wait"
)

const (
	// probeTime is how long probes have to come back.
	probeTime = 300 * time.Millisecond
	// maxLinks bounds what hosts that play probes back can make up.
	maxLinks = 1 << 16
)

// Link is a cable, in one direction.
type Link struct{ From, To Port }

type discovery struct {
	// probing is held for one round, and finding guards what that has found.
	probing, finding sync.Mutex
	// links has the size of the largest probe that has come by each.
	links map[Link]int
	news  wait.Bell
}

// Links sends a probe out of each port of each switch but the customers', and returns the links that they come back by.
func (v *Visor) Links(ctx context.Context) []Link {
	taken := v.customerPorts()
	isFree := func(p Port) bool { return !taken[p] }
	found := v.probe(ctx, probeTime, []int{0}, isFree, func(map[Link]int) bool { return false })
	return slices.SortedFunc(maps.Keys(found), func(a, b Link) int {
		return cmp.Or(cmp.Compare(a.From.Switch, b.From.Switch), cmp.Compare(a.From.Number, b.From.Number))
	})
}

// Measure sends frames of some sizes, the largest last, along links. It returns the largest that each has carried, once
// all have carried the last, or have had their time.
func (v *Visor) Measure(ctx context.Context, patience time.Duration, links []Link, sizes ...int) map[Link]int {
	from := map[Port]bool{}
	for _, link := range links {
		from[link.From] = true
	}
	return v.probe(ctx, patience, sizes, func(p Port) bool { return from[p] }, func(found map[Link]int) bool {
		return !slices.ContainsFunc(links, func(link Link) bool { return found[link] < sizes[len(sizes)-1] })
	})
}

func (v *Visor) probe(
	ctx context.Context, patience time.Duration, sizes []int, wanted func(Port) bool, isEnough func(map[Link]int) bool,
) map[Link]int {
	v.probing.Lock()
	defer v.probing.Unlock()
	found, news := map[Link]int{}, wait.NewBell()
	v.listen(found, news)
	defer v.listen(nil, nil)
	for _, s := range v.connected() {
		for _, size := range sizes {
			s.Probe(size, wanted)
		}
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		v.finding.Lock()
		isOver := ctx.Err() != nil || isEnough(found)
		if v.finding.Unlock(); isOver {
			return found
		}
		select {
		case <-ctx.Done():
		case <-news:
		}
	}
}

func (d *discovery) listen(links map[Link]int, news chan struct{}) {
	d.finding.Lock()
	defer d.finding.Unlock()
	d.links, d.news = links, news
}

func (d *discovery) found(from, to Port, size int) {
	d.finding.Lock()
	defer d.finding.Unlock()
	if link := (Link{from, to}); d.links != nil && len(d.links) < maxLinks {
		d.links[link] = max(d.links[link], size)
	}
	d.news.Ring()
}
