package provision

import (
	"log/slog"
	"time"

	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/logqueue"
	"lightloom/topology"
)

// Heir is what an engine has of its own when it follows another.
type Heir struct {
	Network  *topology.Network
	Observer Observer
	Fabric   fabric.Config
}

func (e *Engine) beget(heir Heir) *Engine {
	next := newEngine(e.config)
	next.config.Network, next.config.Observer, next.config.Fabric = heir.Network, heir.Observer, heir.Fabric
	return next
}

// Rehearsal returns an engine that loads and resumes as the next one would, and writes and begins nothing. The function
// ends it. It needs no lock.
func (e *Engine) Rehearsal(heir Heir) (_ *Engine, end func()) {
	next := e.beget(heir)
	next.Log, next.metrics = logqueue.Start(slog.New(slog.DiscardHandler)), newMetrics()
	next.ledger, next.closed = e.ledger.ForReading(), true
	return next, next.Log.Close
}

// HandOver retires an engine whose devices have been let go. The one that it returns has its ledger, its log and its
// counters, is yet to be loaded and resumed, and is the one to close. It takes the lock itself.
func (e *Engine) HandOver(heir Heir) *Engine {
	next := e.beget(heir)
	next.ledger, next.metrics = e.ledger, e.metrics
	next.Succeed(e.Fleet)
	e.stop()
	e.ledger.Flush()
	e.Lock()
	e.ledger, next.ledgerErr = e.ledger.ForReading(), e.ledgerErr
	e.Unlock()
	next.ledger.Observe(next.committed)
	return next
}

// InheritDeadlines lets the set-ups that a retired engine had begun be rolled back in their time. It comes once the
// devices have been read: until then they must count as an earlier process's, which a domain may have been asked for.
// It takes the locks itself.
func (e *Engine) InheritDeadlines(old *Engine) {
	old.Lock()
	defer old.Unlock()
	e.Lock()
	defer e.Unlock()
	for number, was := range old.services {
		if s := e.services[number]; s != nil && was.MayFail() && s.Wanted() && s.Unsettled() {
			s.deadline = was.deadline
			e.advanceIn(s, time.Until(s.deadline))
		}
	}
}
