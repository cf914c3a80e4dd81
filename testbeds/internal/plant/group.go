package plant

import (
	"cmp"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"lightloom/testbeds/internal/sonet"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// hitLength is how long a group carries nothing after a change that LCAS did not agree on beforehand.
const hitLength = 50 * time.Millisecond

// Group is one end of a VCG, or an Ethernet port at which timeslots are dropped. It outlasts its
// members, and with it its counts.
type Group struct {
	End topology.End
	// Meter counts both directions. What finds no way or no room is dropped where it was to enter.
	Meter wire.Meter

	clock *wire.Clock
	wire  wire.Wire
	state atomic.Pointer[GroupState]
}

// GroupState is what the latest trace found of a group.
type GroupState struct {
	// Members counts those at this end.
	Members int
	// Route is nil unless some members work.
	Route *wire.Route

	working  []path
	hitUntil wire.Time
}

// Working returns how many members carry frames.
func (s *GroupState) Working() int { return len(s.working) }

// path is a member that is complete, and a member of some group at its far end too.
type path struct {
	sonet.Chain
	far   *membership
	delay time.Duration
}

func (a path) same(b path) bool {
	return a.Ends == b.Ends && a.far.end == b.far.end && slices.Equal(a.Links, b.Links)
}

// Group returns the group at a port. Devices may call it with their locks held.
func (p *Plant) Group(end topology.End) *Group {
	p.groupsMu.Lock()
	defer p.groupsMu.Unlock()
	if p.groups[end] == nil {
		p.groups[end] = &Group{End: end, clock: p.clock}
		p.groups[end].state.Store(&GroupState{})
	}
	return p.groups[end]
}

// Groups returns all groups that have ever had a member, by node and port.
func (p *Plant) Groups() []*Group {
	p.groupsMu.Lock()
	defer p.groupsMu.Unlock()
	return slices.SortedFunc(maps.Values(p.groups), func(a, b *Group) int {
		return cmp.Or(cmp.Compare(a.End.Node, b.End.Node), cmp.Compare(a.End.Port, b.End.Port))
	})
}

// State returns what the group is like now.
func (g *Group) State() *GroupState { return g.state.Load() }

// Send is a [wire.Sender].
func (g *Group) Send(frame wire.Frame) bool {
	state := g.State()
	if state.Route == nil || frame.At < state.hitUntil || !g.wire.Send(g.clock, frame, state.Route) {
		g.Meter.Dropped.Add(1)
		return false
	}
	return true
}
