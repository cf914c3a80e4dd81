package peering

import (
	"context"
	"net/http"
	"strings"
	"sync"
	"time"
)

const (
	// maxProcesses limits the addresses of one peer.
	maxProcesses = 8
	// leaderPoll is how often the processes of an island with a standby are asked which of them leads.
	leaderPoll = 500 * time.Millisecond
)

// each returns the parts of a setting that may have one for each of an island's processes.
func each(setting string) []string {
	parts := strings.Split(setting, ",")
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	return parts
}

// ofLeader returns the part of a setting that is in use.
func (p *peer) ofLeader(setting string) string {
	parts := each(setting)
	if p.client == nil || len(parts) == 1 {
		return parts[0]
	}
	return parts[p.client.leader.Load()]
}

// awaitNewLeader returns once another of the island's processes is ready for requests, and the one in use is not, or
// when ctx ends. A frozen leader closes no connection, so nothing else would tell.
func (c *Client) awaitNewLeader(ctx context.Context) {
	if len(c.roots) == 1 {
		<-ctx.Done()
		return
	}
	for ticks := time.Tick(leaderPoll); ctx.Err() == nil; {
		ready := c.askWhoLeads(ctx)
		for i, isReady := range ready {
			if isReady && !ready[c.leader.Load()] {
				c.leader.Store(int32(i))
				c.moved()
				return
			}
		}
		select {
		case <-ctx.Done():
		case <-ticks:
		}
	}
}

func (c *Client) askWhoLeads(ctx context.Context) (ready []bool) {
	ctx, cancel := context.WithTimeout(ctx, 2*leaderPoll)
	defer cancel()
	var probes sync.WaitGroup
	defer probes.Wait()
	ready = make([]bool, len(c.roots))
	for i, root := range c.roots {
		probes.Go(func() {
			request, _ := http.NewRequestWithContext(ctx, http.MethodHead, root+"/readyz", nil) // The URL has been checked.
			if response, err := c.http.Do(request); err == nil {
				ready[i] = response.Body.Close() == nil && response.StatusCode == http.StatusOK
			}
		})
	}
	return ready
}

// WhileItLeads runs work again, with a new context, each time that another of the island's processes takes over. It
// returns when ctx ends, which must end work too.
func (c *Client) WhileItLeads(ctx context.Context, work func(context.Context)) {
	for ctx.Err() == nil {
		term, end := context.WithCancel(ctx)
		var worker sync.WaitGroup
		worker.Go(func() { work(term) })
		c.awaitNewLeader(ctx)
		end()
		worker.Wait()
	}
}
