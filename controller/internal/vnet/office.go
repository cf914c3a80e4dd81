package vnet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/slicing"
	"lightloom/internal/wait"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// Office has the virtual networks of one engine. Its methods may be called from many goroutines.
type Office struct {
	desk       *desk.Desk
	e          *provision.Engine
	flowspace  *slicing.Office
	lightpaths *lightpaths.Office
	vlans      virtual.Tags
	// changing is held through a change, a mending or a sweep, and refreshing through a look at how things stand.
	changing   wait.Locks
	refreshing sync.Mutex
	stirred    wait.Bell
	complaints map[complaint]bool
	// live is guarded by the engine's lock.
	live map[*provision.Service]struct{}

	mu sync.Mutex
	// lost has the cables that the packet layer has seen fail, both ways.
	lost map[virtual.Hop]bool
	// missed has the switches that the networks need and no translator has, and since when.
	missed map[topology.DatapathID]time.Time
	// tagged is replaced with refreshing held too.
	tagged tagRecord
	// asked is the plan that was last given out, and given that plan as the translators have it. news is raised when
	// either, or a translator's report, has changed.
	asked, given *virtual.Plan
	news         wait.Signal
	standings    map[*provision.Service]standing
	reports      map[topology.DatapathID]virtual.Report
	delegates    map[topology.DatapathID]*delegate
}

// Open returns an office whose networks are those that [Office.Follow] is told of. flowspace is nil in a rehearsal.
func Open(
	ctx context.Context, d *desk.Desk, flowspace *slicing.Office, l *lightpaths.Office, vlans virtual.Tags,
) (*Office, error) {
	o := &Office{
		desk: d, e: d.Engine, flowspace: flowspace, lightpaths: l,
		stirred: wait.NewBell(), live: map[*provision.Service]struct{}{}, lost: map[virtual.Hop]bool{},
		complaints: map[complaint]bool{}, vlans: cmp.Or(vlans, virtual.DefaultVLANs),
	}
	return o, errors.Join(o.resumeDelegates(ctx), o.resumeTags(ctx))
}

// Begin comes when the engine has resumed, and before a switch is served.
func (o *Office) Begin() error {
	o.e.Lock()
	for s := range o.live {
		if err := checkPool(s.Terms.(*Terms), o.vlans); err != nil {
			o.e.Unlock()
			return fmt.Errorf("the virtual network %s %w", s.ID(), err)
		}
	}
	o.e.Unlock()
	if o.flowspace != nil {
		o.refresh()
		o.stirred.Ring()
	}
	return nil
}

// Follow is told of every service that is resumed or has changed, with the engine's lock.
func (o *Office) Follow(s *provision.Service) {
	if s.Kind == Kind {
		if delete(o.live, s); s.Wanted() {
			o.live[s] = struct{}{}
		}
		o.stirred.Ring()
	} else if lightpaths.IsDedicated(s) {
		o.stirred.Ring()
	}
}

// Run follows the network until ctx ends.
func (o *Office) Run(ctx context.Context) {
	var mender sync.WaitGroup
	defer mender.Wait()
	ailing := wait.NewBell()
	mender.Go(func() { o.keepMending(ctx, ailing) })
	for {
		select {
		case <-ctx.Done():
			return
		case <-o.stirred:
		case <-o.flowspace.NetworkNews():
		}
		if o.refresh() {
			ailing.Ring()
		}
	}
}

// refresh gives the translators the plan as it now should be, and the engine each network's state. It reports whether
// one of them needs mending.
func (o *Office) refresh() (needsMending bool) {
	o.refreshing.Lock()
	defer o.refreshing.Unlock()
	o.e.Lock()
	services, ended := slices.SortedFunc(maps.Keys(o.live), byNumber), map[string]bool{}
	terms := make([]*Terms, len(services))
	for i, s := range services {
		terms[i] = s.Terms.(*Terms)
		for _, id := range terms[i].Circuits {
			if id != "" {
				circuit := o.e.Lookup(id)
				ended[id] = circuit == nil || circuit.Leaving()
			}
		}
	}
	o.e.Unlock()
	plan, standings := virtual.Plan{VLANs: o.vlans}, map[*provision.Service]standing{}
	for i, s := range services {
		plan.Networks = append(plan.Networks, terms[i].network(virtual.NetworkID(s.Number)))
	}
	c := checkup{o: o, ended: ended, reports: o.readReports()}
	o.noteMissed(plan.Networks, c.reports)
	if len(services) > 0 {
		c.outlook = o.outlook()
	}
	for i, s := range services {
		standings[s] = c.of(terms[i], plan.Networks[i])
		needsMending = needsMending || standings[s].isMendable
	}
	o.publish(plan, standings)
	o.e.Lock()
	defer o.e.Unlock()
	for s, stands := range standings {
		o.e.Ail(s, stands.Ailment)
	}
	return needsMending
}

func byNumber(a, b *provision.Service) int { return cmp.Compare(a.Number, b.Number) }

// readReports returns those of all translators, and keeps them for the views.
func (o *Office) readReports() map[topology.DatapathID]virtual.Report {
	reports := o.flowspace.Visor().Translator().Reports()
	o.mu.Lock()
	defer o.mu.Unlock()
	for id, d := range o.delegates {
		report := d.Report
		report.Ready = report.Ready && d.isThere()
		reports[id] = report
	}
	o.reports = reports
	return reports
}

func (o *Office) publish(plan virtual.Plan, standings map[*provision.Service]standing) {
	o.mu.Lock()
	plan.Delegated = map[topology.DatapathID]bool{}
	for id := range o.delegates {
		plan.Delegated[id] = true
	}
	isNew := !reflect.DeepEqual(&plan, o.asked)
	o.standings = standings
	o.mu.Unlock()
	if !isNew {
		return
	}
	o.keepTags(o.tagged.Tags.with(&plan))
	given := o.flowspace.SetNetworks(plan)
	o.mu.Lock()
	defer o.mu.Unlock()
	o.asked, o.given = &plan, given
	o.news.Raise()
}

// settle returns once the switches that are connected have all changes so far, or have had a few seconds for that.
func (o *Office) settle(ctx context.Context) {
	o.refresh()
	o.flowspace.Settle(ctx)
	o.awaitDelegates(ctx)
	o.refresh()
}
