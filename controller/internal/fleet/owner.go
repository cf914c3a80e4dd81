package fleet

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/packet"
)

// owner is a node as its converge loop sees it. Its methods take the lock.
type owner struct{ *Node }

// Owns knows what is no longer wanted too: a device may come back with an old table.
func (o owner) Owns(ctx context.Context, entry converge.Entry) (bool, error) {
	if _, isOpaque := entry.Rule.(packet.Opaque); isOpaque {
		return false, nil
	}
	if o.fleet.IsSoft(entry.Cookie) {
		return true, nil
	}
	return o.fleet.client.Owns(ctx, entry.Cookie)
}

func (owner) Collide(ours, foreign converge.Rule) bool {
	switch foreign := foreign.(type) {
	case circuit.CrossConnect:
		x, is := ours.(circuit.CrossConnect)
		return is && x.Collides(foreign)
	case packet.Flow:
		// Every controller wants a table-miss entry. To write ours over its like changes nothing.
		flow, is := ours.(packet.Flow)
		isStatic := flow.Priority >= packet.MinPriority && flow.Priority <= packet.MaxPriority
		return is && flow.Place() == foreign.Place() && (flow != foreign || isStatic)
	case packet.Opaque:
		flow, is := ours.(packet.Flow)
		return is && foreign.Table == 0 && !foreign.Narrower &&
			flow.Place() == packet.Place{Priority: foreign.Priority, Match: foreign.Match}
	default:
		return ours == foreign
	}
}

func (o owner) Read(foreign, orphans []converge.Entry) {
	if o.Switch != nil {
		o.Switch.Adopt(orphans)
	}
	var crossConnects []circuit.CrossConnect
	var groups []circuit.Membership
	for _, entry := range slices.Concat(foreign, orphans) {
		switch rule := entry.Rule.(type) {
		case circuit.CrossConnect:
			crossConnects = append(crossConnects, rule)
		case circuit.Membership:
			crossConnects = append(crossConnects, circuit.CrossConnect{In: rule.Mapper, Out: rule.Mapper})
			groups = append(groups, rule)
		}
	}
	o.fleet.lock.Lock()
	defer o.fleet.lock.Unlock()
	if len(foreign) > o.foreign {
		o.fleet.Log.Add(slog.LevelWarn, "entries that are not ours count as occupied, and are left alone",
			"node", o.Name, "entries", len(foreign))
	}
	o.setUnusable(crossConnects, o.lacking)
	o.foreign, o.ForeignMembers, o.everRead = len(foreign), groups, true
	o.changed.Raise()
}

func (o owner) Moved(cookies []converge.Cookie) {
	services := 0
	for _, cookie := range cookies {
		_, refusal := o.Loop.Standing(cookie)
		isSoft := o.fleet.IsSoft(cookie)
		switch {
		case errors.Is(refusal, converge.ErrFull):
			o.complain(tableFull, refusal)
		case refusal != nil && isSoft:
			o.complain(refusedEntry, fmt.Errorf("%v: %w", o.Loop.Wanted(cookie), refusal))
		}
		if !isSoft {
			services++
		}
	}
	if services < len(cookies) && o.Switch != nil {
		o.Switch.Confirmed()
	}
	if services == 0 {
		return
	}
	o.fleet.lock.Lock()
	defer o.fleet.lock.Unlock()
	o.fleet.client.Moved(cookies)
}

func (o owner) CaughtUp() {
	o.fleet.lock.Lock()
	defer o.fleet.lock.Unlock()
	if o.Switch != nil {
		o.Switch.CaughtUp()
	}
	delete(o.fleet.absent, o.Index)
	o.inSync, o.everInSync = true, true
	o.changed.Raise()
	o.fleet.Log.Add(slog.LevelInfo, "device in sync", "node", o.Name)
	o.fleet.client.NodeChanged(o.Node)
}
