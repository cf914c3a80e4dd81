package vnet

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/slicing"
	"lightloom/controller/internal/wait"
	"lightloom/packet"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// mendingPause is the least time between two attempts to mend what could not be.
const mendingPause = time.Second

// CircuitWish asks for a lightpath between any of some packet switches and any of others.
type CircuitWish struct {
	From, To               []topology.DatapathID
	Mbps                   float64
	Lease, Recovery, Owner string
	DryRun                 bool
}

// Circuits are the lightpaths that virtual links have to themselves.
type Circuits interface {
	// Build returns one once it is up, and the ports that it joins. It is called without the engine's lock.
	Build(ctx context.Context, wish CircuitWish) (id string, hop virtual.Hop, err error)
	// Built returns those that are live. It needs the lock.
	Built() []*provision.Service
}

// Office has the virtual networks of one engine. Its methods may be called from many goroutines.
type Office struct {
	desk      *desk.Desk
	e         *provision.Engine
	flowspace *slicing.Office
	circuits  Circuits
	vlans     virtual.Tags
	// changing is held through a change, a mending or a sweep, and refreshing through a look at how things stand.
	changing   wait.Locks
	refreshing sync.Mutex
	stirred    chan struct{}
	// live is guarded by the engine's lock.
	live map[*provision.Service]struct{}

	mu sync.Mutex
	// lost has the cables that the packet layer has seen fail, both ways.
	lost map[virtual.Hop]bool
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
	ctx context.Context, d *desk.Desk, flowspace *slicing.Office, circuits Circuits, vlans virtual.Tags,
) (*Office, error) {
	o := &Office{
		desk: d, e: d.Engine, flowspace: flowspace, circuits: circuits, vlans: cmp.Or(vlans, virtual.DefaultVLANs),
		stirred: make(chan struct{}, 1), live: map[*provision.Service]struct{}{}, lost: map[virtual.Hop]bool{},
	}
	return o, o.resumeDelegates(ctx)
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
	if o.e.Unlock(); o.flowspace != nil {
		o.refresh()
		o.stir()
	}
	return nil
}

func (o *Office) stir() {
	select {
	case o.stirred <- struct{}{}:
	default:
	}
}

// Follow is told of every service that is resumed or has changed, with the engine's lock.
func (o *Office) Follow(s *provision.Service) {
	if s.Kind == Kind {
		if delete(o.live, s); s.Wanted() {
			o.live[s] = struct{}{}
		}
		o.stir()
	} else if o.UserOf(s) != nil {
		o.stir()
	}
}

// UserOf returns the network that has a lightpath for one of its links, or nil. It needs the engine's lock.
func (o *Office) UserOf(lightpath *provision.Service) *provision.Service {
	for s := range o.live {
		if circuits := s.Terms.(*Terms).Circuits; slices.ContainsFunc(circuits, func(id string) bool {
			return id != "" && id == lightpath.ID()
		}) {
			return s
		}
	}
	return nil
}

func hopOf(link packet.Link) virtual.Hop {
	return virtual.Hop{
		From: virtual.Socket{Switch: link.A.Switch, Port: link.A.Number},
		To:   virtual.Socket{Switch: link.B.Switch, Port: link.B.Number},
	}
}

// Observe hears from the packet layer, and does not wait.
func (o *Office) Observe(event packet.Event) {
	down, isDown := event.(packet.LinkDown)
	up, isUp := event.(packet.LinkUp)
	if !isDown && !isUp {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	hop := hopOf(cmp.Or(down.Link, up.Link))
	for _, way := range [2]virtual.Hop{hop, hop.Reverse()} {
		if delete(o.lost, way); isDown {
			o.lost[way] = true
		}
	}
	o.stir()
}

// cables returns those that work, and that are kept for no class.
func (o *Office) cables() (cables []virtual.Hop) {
	o.e.Fabric.Look(func(view packet.View) {
		for _, link := range view.Links() {
			if link.Class == "" {
				cables = append(cables, hopOf(link))
			}
		}
	})
	return cables
}

// breakage returns what tells whether a hop is known not to work. One that has not been heard of is taken to.
func (o *Office) breakage() func(virtual.Hop) bool {
	peers := map[virtual.Socket]virtual.Socket{}
	o.e.Fabric.Look(func(view packet.View) {
		for _, link := range view.Links() {
			hop := hopOf(link)
			peers[hop.From], peers[hop.To] = hop.To, hop.From
		}
	})
	o.mu.Lock()
	defer o.mu.Unlock()
	lost, translator := maps.Clone(o.lost), o.flowspace.Visor().Translator()
	return func(hop virtual.Hop) bool {
		isElsewhere := func(h virtual.Hop) bool { return cmp.Or(peers[h.From], h.To) != h.To }
		return lost[hop] || isElsewhere(hop) || isElsewhere(hop.Reverse()) || translator.IsDown(hop.From) ||
			translator.IsDown(hop.To)
	}
}

// Run follows the network until ctx ends.
func (o *Office) Run(ctx context.Context) {
	var mender sync.WaitGroup
	defer mender.Wait()
	ailing := make(chan struct{}, 1)
	mender.Go(func() { o.keepMending(ctx, ailing) })
	for {
		select {
		case <-ctx.Done():
			return
		case <-o.stirred:
		case <-o.flowspace.NetworkNews():
		}
		if o.refresh() {
			select {
			case ailing <- struct{}{}:
			default:
			}
		}
	}
}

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

// standing is what is known of one network's links.
type standing struct {
	// links is in their order.
	links      []virtual.Link
	trouble    string
	isMendable bool
}

// refresh gives the translators the plan as it now should be, and the engine each network's state. It reports whether
// one of them needs mending.
func (o *Office) refresh() (needsMending bool) {
	o.refreshing.Lock()
	defer o.refreshing.Unlock()
	o.e.Lock()
	services, dark := slices.SortedFunc(maps.Keys(o.live), byNumber), map[string]string{}
	terms := make([]*Terms, len(services))
	for i, s := range services {
		terms[i] = s.Terms.(*Terms)
		for _, id := range terms[i].Circuits {
			if circuit := o.e.Lookup(id); id != "" && (circuit == nil || circuit.Leaving()) {
				dark[id] = "its lightpath " + id + " has ended"
			}
		}
	}
	o.e.Unlock()
	plan, standings := virtual.Plan{VLANs: o.vlans}, map[*provision.Service]standing{}
	reports, isBroken := o.readReports(), func(virtual.Hop) bool { return false }
	if len(services) > 0 {
		isBroken = o.breakage()
	}
	for i, s := range services {
		n := terms[i].network(virtual.NetworkID(s.Number))
		stands := o.judge(terms[i], n, isBroken, dark, reports)
		standings[s], plan.Networks, needsMending = stands, append(plan.Networks, n), needsMending || stands.isMendable
	}
	o.publish(plan, standings)
	o.e.Lock()
	defer o.e.Unlock()
	for s, stands := range standings {
		o.e.Ail(s, stands.trouble)
	}
	return needsMending
}

func byNumber(a, b *provision.Service) int { return cmp.Compare(a.Number, b.Number) }

// judge marks the links of a network that are down, or on their standby.
func (o *Office) judge(
	t *Terms, n *virtual.Network, isBroken func(virtual.Hop) bool, dark map[string]string,
	reports map[topology.DatapathID]virtual.Report,
) standing {
	stands := standing{links: n.Links}
	complain := func(format string, args ...any) {
		stands.trouble = cmp.Or(stands.trouble, fmt.Sprintf(format, args...))
	}
	name := func(id topology.DatapathID) string { return intake.SwitchName(o.e.Network, id) }
	for i := range n.Links {
		link, named := &n.Links[i], &t.Request.Links[i]
		works := slices.IndexFunc(link.Ways, func(way virtual.Way) bool { return !slices.ContainsFunc(way.Hops, isBroken) })
		why := dark[t.Circuits[i]]
		if link.Down, link.OnStandby = works < 0 || why != "", works > 0; !link.Down {
			continue
		} else if at := slices.IndexFunc(link.Ways[0].Hops, isBroken); why == "" && at >= 0 {
			why = fmt.Sprintf("%s cannot reach %s", name(link.Ways[0].Hops[at].From.Switch), name(link.Ways[0].Hops[at].To.Switch))
		}
		complain("the link from %s to %s is down: %s", named.From, named.To, why)
		stands.isMendable = stands.isMendable || !named.hasCircuit() && named.Recovery != intake.NoRecovery
	}
	for i := range n.Switches {
		v := &n.Switches[i]
		for j := range v.Sites {
			if lost := stranded(v, &v.Sites[j], isBroken); len(lost) > 0 {
				complain("%s is split: %s cannot reach %s", v.Name, name(lost[0]), name(v.Sites[j].Switch))
				stands.isMendable = true
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(n.Physical())) {
		if trouble := reports[id].Networks[n.ID].Trouble; trouble != "" {
			complain("%s refused a part of it: %s", name(id), trouble)
		}
	}
	return stands
}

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
	if o.mu.Unlock(); !isNew {
		return
	}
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
