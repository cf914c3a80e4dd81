package bgpls

import (
	"bytes"
	"container/list"
	"net/netip"
	"slices"
	"sync"

	"lightloom/controller/internal/bgpls/internal/engine"
	"lightloom/controller/internal/bgpls/internal/message"
	"lightloom/internal/wait"
)

const batchSize = 32 << 10

// audience is what decides how a route is put to one neighbour.
type audience struct {
	as               uint32
	internal, router bool
	local, routerID  netip.Addr
}

// wants keeps one router's subnets from another, which would send the islands packets that they drop (RFC 4271
// section 2). Islands hear of them, for their atlases.
func (a audience) wants(r message.Route) bool {
	return !slices.Contains(r.Path, a.as) && (!a.internal || !r.Internal) && (!a.router || r.RouterAt == 0)
}

var (
	// A router id may be any number, but routers end the session over a next hop in one of these.
	reserved = []netip.Prefix{netip.MustParsePrefix("0.0.0.0/8"), netip.MustParsePrefix("240.0.0.0/4")}
	// dummyAddress stands for a host that has no IPv4 address, RFC 7600.
	dummyAddress = netip.MustParseAddr("192.0.0.8")
)

func isNextHop(a netip.Addr) bool {
	return a.IsGlobalUnicast() && !slices.ContainsFunc(reserved, func(p netip.Prefix) bool { return p.Contains(a) })
}

// nextHop is our end of the connection, or else our router id, if routers would take that.
func (a audience) nextHop(f message.Family) netip.Addr {
	switch {
	case isNextHop(a.local) && (a.local.Is4() || f != message.IPv4):
		return a.local
	case isNextHop(a.routerID):
		return a.routerID
	default:
		return dummyAddress
	}
}

// outbox has what a neighbour has yet to be sent. It keeps only the last word on each key, so a slow neighbour costs
// no more than a table.
type outbox struct {
	audience audience
	filled   wait.Bell

	mu        sync.Mutex
	urgent    []message.Message
	waiting   list.List // Of engine.Change.
	places    map[message.Key]*list.Element
	announced map[message.Key]bool
}

func newOutbox(to audience) *outbox {
	return &outbox{
		audience: to, filled: wait.NewBell(), places: map[message.Key]*list.Element{}, announced: map[message.Key]bool{},
	}
}

// say sends a message ahead of all routes, unless the same is waiting.
func (o *outbox) say(m message.Message) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !slices.ContainsFunc(o.urgent, func(other message.Message) bool { return bytes.Equal(m, other) }) {
		o.urgent = append(o.urgent, m)
	}
	o.filled.Ring()
}

func (o *outbox) put(change engine.Change) {
	change.Withdrawn = change.Withdrawn || !o.audience.wants(change.Route)
	o.mu.Lock()
	defer o.mu.Unlock()
	place, needless := o.places[change.Key], change.Withdrawn && !o.announced[change.Key]
	switch {
	case place != nil && needless:
		o.waiting.Remove(place)
		delete(o.places, change.Key)
	case place != nil:
		place.Value = change
	case !needless:
		o.places[change.Key] = o.waiting.PushBack(change)
		o.filled.Ring()
	}
}

func (o *outbox) takeUrgent(batch []byte) []byte {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.appendUrgent(batch)
}

func (o *outbox) appendUrgent(batch []byte) []byte {
	for _, m := range o.urgent {
		batch = append(batch, m...)
	}
	o.urgent = nil
	return batch
}

// take appends about one write's worth of messages.
func (o *outbox) take(batch []byte) []byte {
	o.mu.Lock()
	defer o.mu.Unlock()
	batch = o.appendUrgent(batch)
	for len(batch) < batchSize && o.waiting.Len() > 0 {
		change := o.waiting.Remove(o.waiting.Front()).(engine.Change)
		delete(o.places, change.Key)
		if change.Withdrawn || change.EndOfRIB {
			delete(o.announced, change.Key)
			batch = append(batch, change.Withdrawal()...)
		} else {
			o.announced[change.Key] = true
			batch = append(batch, change.Announcement(o.audience.nextHop(change.Family), o.audience.internal)...)
		}
	}
	return batch
}
