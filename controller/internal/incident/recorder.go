package incident

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
	"lightloom/topology"
)

const (
	// News waits for a beat in which nothing has changed, so that it is coalesced and shares no commit with
	// recovery, but for no more than maxBeats.
	beat     = 100 * time.Millisecond
	maxBeats = 10
	// maxUnstored bounds the closed incidents that wait for a ledger which cannot be written.
	maxUnstored = 1000
	litSetting  = "links_ever_lit"
)

// Config is what a recorder needs beside the engine.
type Config struct {
	// Class returns the traffic class of a packet link, or none. It is called with the engine's lock.
	Class func(*provision.Service) string
	// PacketClasses names those that have no circuits of their own. Lent reports whether all traffic may fall back on
	// a packet link. They have the lock too.
	PacketClasses func() []string
	Lent          func(id string) bool
	// Founded returns when a project was made.
	Founded func(project string) time.Time
	// Announce hears all news in order, and must not block.
	Announce func(News)
}

// Recorder keeps the incidents of one engine.
type Recorder struct {
	engine  *provision.Engine
	config  Config
	started time.Time
	opened  prometheus.Counter
	outages *prometheus.HistogramVec
	losses  chan loss

	// The engine's lock guards the rest. ailing has the services that are down or degraded, with their causes.
	ailing map[*service][]Cause
	slices map[*service]struct{}
	// dark has the links that are down, and lost the nodes whose grace is running, with when it began.
	dark    map[Cause]struct{}
	lost    map[string]time.Time
	tracker *tracker
	// unexplained has the losses that no incident has taken yet.
	unexplained []loss
	// everLit has the links that were ever seen up. Any other that is down is unplugged, and has not failed.
	everLit               map[string]bool
	litVersion, litStored int
	// writing says that a write is on its way, and nextWrite is when another may follow one that failed.
	writing   bool
	nextWrite time.Time
}

// Start takes up the incidents that go on, before the engine resumes its services: from the recorder of the engine
// that it follows or, if that is nil, from the ledger.
func Start(ctx context.Context, engine *provision.Engine, former *Recorder, config Config) (*Recorder, error) {
	r := &Recorder{
		engine: engine, config: config, started: engine.Now(), everLit: map[string]bool{},
		ailing: map[*service][]Cause{}, slices: map[*service]struct{}{}, dark: map[Cause]struct{}{},
		lost: map[string]time.Time{}, losses: make(chan loss, maxLosses),
	}
	r.opened, r.outages = newMetrics()
	r.tracker = newTracker(func() *topology.Network { return engine.Network }, func(o Outcome, d time.Duration) {
		r.outages.WithLabelValues(string(o)).Observe(d.Seconds())
	})
	r.tracker.maintenance = r.maintenanceOn
	if former == nil {
		return r, r.resume(ctx)
	}
	r.inheritFrom(former)
	return r, nil
}

func (r *Recorder) resume(ctx context.Context) error {
	live, liveErr := r.engine.Ledger().LiveIncidents(ctx)
	last, lastErr := r.engine.Ledger().LastIncident(ctx)
	if err := errors.Join(liveErr, lastErr, r.resumeLit(ctx)); err != nil {
		return err
	}
	r.tracker.last = last
	for _, stored := range live {
		rec, err := decode(stored)
		if err != nil {
			return err
		}
		r.tracker.resume(rec)
		for _, c := range rec.lasting() {
			if c.Kind == Link {
				r.dark[c] = struct{}{}
			}
		}
	}
	return nil
}

func (r *Recorder) resumeLit(ctx context.Context) error {
	var links []string
	err := provision.ReadSetting(ctx, r.engine, litSetting, &links)
	for _, link := range links {
		r.everLit[link] = true
	}
	return err
}

func decode(stored ledger.Incident) (*record, error) {
	rec := &record{Number: stored.ID, Closed: stored.Closed, Told: map[string]State{}}
	if err := json.Unmarshal(stored.Description, rec); err != nil {
		return nil, fmt.Errorf("incident %d in the ledger: %w", stored.ID, err)
	}
	return rec, nil
}

func (r *record) encode() ledger.Incident {
	stored := ledger.Incident{ID: r.Number, Closed: r.Closed}
	stored.Description, _ = json.Marshal(r) // A record holds nothing that JSON cannot.
	for _, scope := range r.scopes()[1:] {
		if scope.Slice == "" {
			stored.Projects = append(stored.Projects, scope.Project)
		}
	}
	return stored
}

// Run closes, announces and stores incidents until ctx ends, and then queues what is left for the ledger.
func (r *Recorder) Run(ctx context.Context) {
	r.reconcile()
	ticker := time.NewTicker(beat)
	defer ticker.Stop()
	for before, waited := 0, 0; ; {
		select {
		case <-ctx.Done():
			r.announce()
			r.store(true)
			return
		case <-ticker.C:
		}
		r.survey()
		if r.changes() != before && waited < maxBeats {
			waited++
		} else {
			r.announce()
			r.store(false)
			waited = 0
		}
		before = r.changes()
	}
}

// changes returns a number that differs once anything has happened.
func (r *Recorder) changes() (sum int) {
	r.engine.Lock()
	defer r.engine.Unlock()
	for _, rec := range r.tracker.records {
		sum += rec.version
	}
	return sum
}

// snapshots returns copies of the records that pass a test, oldest first. It holds recovery up for one copy at a time.
func (r *Recorder) snapshots(wanted func(*record) bool) (copies []*record) {
	r.engine.Lock()
	var found []*record
	for _, rec := range r.tracker.records {
		if wanted(rec) {
			found = append(found, rec)
		}
	}
	r.engine.Unlock()
	for _, rec := range found {
		r.engine.Lock()
		if r.tracker.records[rec.Number] == rec {
			copies = append(copies, rec.snapshot())
		}
		r.engine.Unlock()
	}
	slices.SortFunc(copies, byNumber)
	return copies
}

func (r *Recorder) announce() {
	for _, snapshot := range r.snapshots(func(rec *record) bool { return rec.announced < rec.version }) {
		all, settled := snapshot.news(r.engine.Now(), r.config.Founded)
		if !r.noteTold(snapshot, len(all) > 0, settled) {
			continue
		}
		for _, news := range all {
			if news.What == "opened" && news.Incident.Scope == (Scope{}) {
				r.opened.Inc()
			}
			r.config.Announce(news)
		}
	}
}

// noteTold reports false if the incident has vanished into another since its snapshot.
func (r *Recorder) noteTold(snapshot *record, hasNews, settled bool) bool {
	r.engine.Lock()
	defer r.engine.Unlock()
	rec := r.tracker.records[snapshot.Number]
	if rec == nil {
		return false
	}
	unchanged := rec.version == snapshot.version
	if hasNews {
		rec.Told = snapshot.Told
		rec.version++
	}
	if settled && unchanged {
		rec.announced = rec.version
	}
	return true
}

// store queues what has changed, behind the notes that its announcement has made. It waits for no disk, so a
// ledger that hangs or fails holds no news up. What has not been announced may yet vanish, and is left out.
func (r *Recorder) store(last bool) {
	r.engine.Lock()
	r.forget()
	due, litVersion := last || !r.writing && !time.Now().Before(r.nextWrite), r.litVersion
	var lit []string
	if due && r.litStored < litVersion {
		lit = slices.Collect(maps.Keys(r.everLit))
	}
	r.engine.Unlock()
	var change ledger.Together
	if lit != nil {
		links, _ := json.Marshal(lit) // Texts cannot fail.
		change = append(change, ledger.Set{Name: litSetting, Value: string(links)})
	}
	snapshots := r.snapshots(func(rec *record) bool { return due && rec.stored < rec.version && len(rec.Told) > 0 })
	for _, snapshot := range snapshots {
		change = append(change, snapshot.encode())
	}
	if len(change) == 0 {
		return
	}
	done := func(err error) {
		r.engine.Lock()
		defer r.engine.Unlock()
		if r.writing = false; err != nil {
			r.nextWrite = time.Now().Add(maxBeats * beat)
			return
		}
		r.litStored = litVersion
		for _, snapshot := range snapshots {
			if rec := r.tracker.records[snapshot.Number]; rec != nil {
				rec.stored = snapshot.version
			}
		}
	}
	r.engine.Lock()
	r.writing = true
	r.engine.Unlock()
	if err := r.engine.Ledger().Write(change, done); err != nil {
		done(err)
	}
}

// forget lets go of the closed incidents that the ledger has, and of the oldest if too many wait for it.
func (r *Recorder) forget() {
	var unstored []int64
	for number, rec := range r.tracker.records {
		switch {
		case rec.live() || rec.announced < rec.version:
		case rec.stored == rec.version:
			delete(r.tracker.records, number)
		default:
			unstored = append(unstored, number)
		}
	}
	slices.Sort(unstored)
	for _, number := range unstored[:max(len(unstored)-maxUnstored, 0)] {
		delete(r.tracker.records, number)
	}
}
