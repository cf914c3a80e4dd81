// Package whatif plays failures and maintenance through on paper, with the plans and in the order of package recovery,
// and tells what would come of them in each layer. It changes nothing, and has the engine's lock only for a copy.
package whatif

import (
	"context"
	"runtime"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/circuit/qot"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
	"lightloom/controller/internal/trail"
	"lightloom/packet"
	"lightloom/topology"
)

type service = provision.Service

// Client is whoever knows the bundles. It is called with the engine's lock.
type Client interface {
	// ShareOf says what a member adds to its bundle.
	ShareOf(member *service) Share
	// Classes needs only their names and policies.
	Classes() []packet.Class
}

// Share is a member's part in its bundle.
type Share struct {
	Rate topology.BitRate
	// Port is at one end of the link that it makes, or helps to make, in the packet topology, or is zero. Lent says
	// that all traffic may fall back on that link.
	Port packet.Port
	Lent bool
}

// Forecaster looks ahead for one engine. Its methods take the lock themselves.
type Forecaster struct {
	Engine *provision.Engine
	Client Client
}

// Inquiries and sweeps wait for room here. The cores are the process's, so the bounds are too.
var (
	inquiring = make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/2))
	sweeping  = make(chan struct{}, 1)
)

// Snapshot is the network and its services at one moment.
type Snapshot struct {
	Network *topology.Network
	Now     time.Time
	// Subjects has the live services, oldest first.
	Subjects []*Subject

	// newPlanner's choose as the mender's does.
	newPlanner func() *planning.Planner
	physics    *qot.Physics
	occupancy  *circuit.Occupancy
	doubts     fleet.Doubts
	away       []topology.NodeIndex
	packets    packetLayer

	of map[*service]*Subject
	// The rest leaves out the services that are leaving. onLink and atNode have those with entries, riders those on each
	// TDM link, and ailing those that lack a way or a standby already, or have yet to let go of one.
	onLink map[topology.LinkIndex][]*Subject
	atNode map[topology.NodeIndex][]*Subject
	riders map[string][]*Subject
	ailing []*Subject
	// inside has the services within each slice, whether they are leaving or not.
	inside map[*service][]*Subject
	// tenures has the leases and slices on each link.
	tenures map[topology.LinkIndex][]*Subject
}

// Subject is the likeness of a service, with what is known of its recovery.
type Subject struct {
	*provision.Service
	Identity
	// Mendable says that it can take another way at all.
	Mendable bool
	// Links and StandbyLinks are those that its ways cross, and Lines the TDM links that the first rides.
	Links, StandbyLinks []topology.LinkIndex
	Lines               []string

	wish recovery.Wish
	// misfit says why it cannot be planned again, if that is so.
	misfit error
	turn   recovery.Turn
	share  Share
	// failing says that it is down already, and unprotected that it has no standby that works.
	failing, unprotected bool
	// stalled says that a device lacks entries of its standby, and is not about to get them.
	stalled bool
	// weak and weakStandby say that its ways have lost their margins.
	weak, weakStandby bool
}

// Look runs work on a snapshot, once few others are at work. The bookings that have not begun are among its subjects
// only if they overlap a window, which may be nil; they are in the way of plans in any case.
func (f Forecaster) Look(ctx context.Context, bookings *circuit.Window, work func(*Snapshot)) error {
	return f.look(ctx, inquiring, bookings, work)
}

func (f Forecaster) look(ctx context.Context, room chan struct{}, w *circuit.Window, work func(*Snapshot)) error {
	select {
	case room <- struct{}{}:
		defer func() { <-room }()
	case <-ctx.Done():
		return ctx.Err()
	}
	s := f.take(w)
	s.index()
	work(s)
	return ctx.Err()
}

func (f Forecaster) take(bookings *circuit.Window) *Snapshot {
	e := f.Engine
	e.Lock()
	defer e.Unlock()
	e.CatchUp()
	s := &Snapshot{Network: e.Network, Now: e.Now(), occupancy: e.Occupancy.Clone(), doubts: e.Doubts(), away: e.Away()}
	s.newPlanner, s.physics, s.packets = e.NewPlanner, e.Physics(), surveyPackets(e, f.Client.Classes())
	asked := func(live *service) bool { return !live.Booked() || bookings != nil && bookings.Overlaps(live.Window()) }
	for _, likeness := range e.Likenesses(func(live *service) bool {
		return asked(live) || live.Slice != nil && asked(live.Slice)
	}) {
		subject, live := &Subject{Service: likeness}, e.Numbered(likeness.Number)
		if _, subject.Mendable = recovery.PolicyOf(live); subject.Mendable && !live.Leaving() {
			subject.wish, subject.misfit = recovery.WishOf(e, live)
			subject.turn = recovery.TurnOf(live, subject.wish.Policy)
			subject.stalled = live.Readiness() == provision.Lost && e.StandbyTrouble(live).Node != nil
			subject.weak, subject.weakStandby = live.LacksMargin(), live.StandbyLacksMargin()
		}
		if live.Bundle != nil {
			subject.share = f.Client.ShareOf(live)
		}
		s.Subjects = append(s.Subjects, subject)
	}
	return s
}

func (s *Snapshot) index() {
	s.of, s.inside, s.riders = map[*service]*Subject{}, map[*service][]*Subject{}, map[string][]*Subject{}
	s.onLink, s.tenures = map[topology.LinkIndex][]*Subject{}, map[topology.LinkIndex][]*Subject{}
	s.atNode = map[topology.NodeIndex][]*Subject{}
	s.packets.noteLent(s.Subjects)
	for _, subject := range s.Subjects {
		subject.Identity, s.of[subject.Service] = identityOf(subject.Service), subject
		if subject.Slice != nil {
			s.inside[subject.Slice] = append(s.inside[subject.Slice], subject)
		}
		switch {
		case subject.Leaving():
		case subject.Service.Kind.Slice:
			s.indexTenure(subject)
		default:
			s.indexEntries(subject)
		}
	}
}

func (s *Snapshot) indexEntries(subject *Subject) {
	subject.Links = trail.Links(s.Network, subject.Legs)
	subject.StandbyLinks = trail.Links(s.Network, subject.Standby)
	for _, link := range slices.Concat(subject.Links, subject.StandbyLinks) {
		s.onLink[link] = append(s.onLink[link], subject)
	}
	for _, node := range subject.nodes() {
		s.atNode[node] = append(s.atNode[node], subject)
	}
	subject.Lines = trail.Lines(s.Network, s.occupancy, subject.Legs)
	for _, line := range slices.Concat(subject.Lines, trail.Lines(s.Network, s.occupancy, subject.Standby)) {
		s.riders[line] = append(s.riders[line], subject)
	}
	fails := func(legs []circuit.Leg) bool { return len(trail.Faults(s.Network, s.occupancy, legs)) > 0 }
	broken := fails(subject.Legs)
	subject.failing = broken || subject.IsDown()
	subject.unprotected = len(subject.Standby) == 0 || subject.stalled || subject.weakStandby || fails(subject.Standby)
	lacks := broken || subject.unprotected && subject.wish.Mode == intake.Protect
	if subject.Mendable && !subject.Booked() && (lacks || len(subject.Former()) > 0) {
		s.ailing = append(s.ailing, subject)
	}
}

func (s *Subject) nodes() (nodes []topology.NodeIndex) {
	for _, leg := range s.Legs {
		nodes = append(nodes, leg.Node)
	}
	for _, extra := range s.Extras {
		nodes = append(nodes, extra.Node.Index)
	}
	return nodes
}

// In returns the services that have entries in an area, or a standby there, oldest first.
func (s *Snapshot) In(a Area) (subjects []*Subject) {
	for _, link := range a.Links {
		subjects = append(subjects, s.onLink[link]...)
	}
	for _, node := range a.Nodes {
		subjects = append(subjects, s.atNode[node]...)
	}
	return oldestFirst(subjects)
}

// Crosses reports whether the way that a service now takes needs some of an area.
func (s *Subject) Crosses(a Area) bool {
	return slices.ContainsFunc(s.Links, a.Has) || s.nodeIn(a) >= 0
}

// nodeIn returns a node of the area on which the service has entries, or -1.
func (s *Subject) nodeIn(a Area) topology.NodeIndex {
	for _, node := range a.Nodes {
		if slices.Contains(s.nodes(), node) {
			return node
		}
	}
	return -1
}

// oldestFirst also leaves each only once.
func oldestFirst(subjects []*Subject) []*Subject {
	slices.SortFunc(subjects, func(a, b *Subject) int { return int(a.Number - b.Number) })
	return slices.Compact(subjects)
}
