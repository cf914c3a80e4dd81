// Package rib holds what neighbours have said, decides whom to believe, and says what to pass on. It does no I/O,
// reads no clock and takes no lock.
package rib

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"lightloom/controller/internal/bgpls/internal/linkstate"
	"lightloom/controller/internal/bgpls/internal/message"
)

// Table is the routes of one speaker.
type Table struct {
	as           uint32
	destinations map[message.Key]*destination
	origins      map[uint32]*origin
	direct       map[uint32][]*Source // The neighbours in each AS.
	own          Own
	ownQueue     queue
	busy         []*queue             // Those that are not empty, in the order of their turns.
	disputed     map[*destination]int // For how many calls of Disputes nothing said of it has been believed.

	afterWithdrawal, afterLoss doubts
}

// destination is all that is said of one key.
type destination struct {
	key    message.Key
	offers []*offer
	sent   *message.Route
	queued bool
}

// offer is one neighbour's word on a destination.
type offer struct {
	message.Attributes
	source      *Source
	heardAs     message.Key
	destination *destination
	origin      uint32
	item        linkstate.Item // Of a link-state route.
	prefix      netip.Prefix   // Of a unicast route.
	held        bool           // Its session has ended, and no later one has repeated it.
	ours        bool           // It claims what we export, and is rejected for as long as we do.
	doubted     bool           // It is believed here, but not passed on.
}

// origin is all that one AS has sent into the world.
type origin struct {
	offers  map[*offer]struct{}
	network func() Network // Nil if out of date.
}

// New returns the empty table of a speaker in an AS.
func New(as uint32) *Table {
	return &Table{
		as: as, destinations: map[message.Key]*destination{}, origins: map[uint32]*origin{},
		direct: map[uint32][]*Source{}, disputed: map[*destination]int{},
		afterWithdrawal: doubts{last: HoldDown}, afterLoss: doubts{last: StaleHoldDown},
	}
}

func (t *Table) destination(key message.Key) *destination {
	d := t.destinations[key]
	if d == nil {
		d = &destination{key: key}
		t.destinations[key] = d
	}
	return d
}

func (t *Table) insert(o *offer) {
	if t.origins[o.origin] == nil {
		t.origins[o.origin] = &origin{offers: map[*offer]struct{}{}}
	}
	t.origins[o.origin].offers[o] = struct{}{}
	o.destination.offers = append(o.destination.offers, o)
	o.source.offers[o.heardAs] = o
	o.source.count(o, 1)
	t.touch(o.destination, &o.source.queue)
}

func (t *Table) remove(o *offer) {
	t.touch(o.destination, &o.source.queue)
	o.source.count(o, -1)
	delete(o.source.offers, o.heardAs)
	o.destination.offers = slices.DeleteFunc(o.destination.offers, func(other *offer) bool { return other == o })
	if delete(t.origins[o.origin].offers, o); len(t.origins[o.origin].offers) == 0 {
		delete(t.origins, o.origin)
	}
}

// amend changes an offer's flags.
func (t *Table) amend(o *offer, change func()) {
	o.source.count(o, -1)
	change()
	o.source.count(o, 1)
	t.touch(o.destination, &o.source.queue)
}

func (o *offer) firstHand() bool { return o.source.as == o.origin }

func (o *offer) stale() bool { return o.held || o.StaleAt != 0 }

// ranked is an offer as it was at some moment. What it uses of the offer never changes.
type ranked struct {
	*offer
	wasStale bool
}

func (o *offer) rank() ranked { return ranked{o, o.stale()} }

// compare puts the better offer first.
func (o ranked) compare(other ranked) int {
	if (o.RouterAt != 0) != (other.RouterAt != 0) { // Packets take only the other.
		return lastIf(o.RouterAt != 0)
	}
	if o.wasStale != other.wasStale {
		return lastIf(o.wasStale)
	}
	if o.firstHand() != other.firstHand() {
		return lastIf(!o.firstHand())
	}
	return cmp.Or(cmp.Compare(len(o.Path), len(other.Path)), strings.Compare(o.source.name, other.source.name),
		slices.Compare(o.Path, other.Path), strings.Compare(o.heardAs.NLRI, other.heardAs.NLRI))
}

func lastIf(condition bool) int {
	if condition {
		return 1
	}
	return -1
}

// believed is false for hearsay that its origin, as our neighbour, does not confirm. That also makes a withdrawal
// final at once, whatever copies are still on their way round.
func (t *Table) believed(o *offer) bool {
	if o.ours || o.firstHand() {
		return !o.ours
	}
	family := o.destination.key.Family
	return !slices.ContainsFunc(t.direct[o.origin], func(s *Source) bool { return s.complete[family] }) ||
		slices.ContainsFunc(o.destination.offers, func(other *offer) bool {
			return other.origin == o.origin && other.firstHand()
		})
}

func (t *Table) best(d *destination, evenDoubted bool) (best *offer) {
	for _, o := range d.offers {
		if (evenDoubted || !o.doubted) && t.believed(o) && (best == nil || o.rank().compare(best.rank()) < 0) {
			best = o
		}
	}
	return best
}
