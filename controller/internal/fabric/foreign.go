package fabric

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
	"lightloom/topology"
)

const (
	// Past maxBlocks, packets cross by way of the controller, and each sweep makes room for blocksInTurn more.
	maxBlocks    = 4096
	blocksInTurn = 64
	// After a restart, a block stays for trustPeriod although routes say otherwise, since a better one may be about to
	// come, and for routeTimeout if none speaks of it.
	routeTimeout = time.Minute
)

// martians, which are in order, are never routed (RFC 1812, 5.3.7).
var martians = []netip.Prefix{
	netip.MustParsePrefix("0.0.0.0/8"), netip.MustParsePrefix("127.0.0.0/8"),
	netip.MustParsePrefix("169.254.0.0/16"), netip.MustParsePrefix("224.0.0.0/3"),
}

// ForeignRoute leads to addresses in the islands of other controllers.
type ForeignRoute struct {
	Prefix netip.Prefix
	// Via has border ports, best first. The first that is up is used.
	Via []packet.Port
}

// abroad is what lies beyond the borders.
type abroad struct {
	routes map[netip.Prefix][]packet.Port
	// A bound is a prefix at whose edge packets begin to be treated otherwise. Both lists are in order.
	routeBounds, ownBounds []netip.Prefix
	// blocks is in order. crowded says that one more was wanted than there is room for.
	blocks  []*block
	crowded bool
}

// block is a prefix that packets have been sent to, and all of whose addresses take the same route. Blocks never
// overlap, so the longest prefix wins without priorities of its own, and a sweep of addresses makes few of them.
type block struct {
	destination
	made time.Time
	// inherited marks one that is known from the entries of a former process, until a route bears it out.
	inherited bool
}

// SetForeignRoutes replaces the routes to other controllers' islands. The longest prefix wins, but never over the
// subnet of a gateway. Prefixes other than IPv4, and ports other than borders, are passed over.
func (f *Fabric) SetForeignRoutes(routes []ForeignRoute) {
	table := make(map[netip.Prefix][]packet.Port, len(routes))
	for _, r := range routes {
		if prefix := r.Prefix.Masked(); prefix.Addr().Is4() {
			table[prefix] = append(table[prefix], r.Via...)
		}
	}
	bounds := slices.SortedFunc(maps.Keys(table), netip.Prefix.Compare)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.abroad.routes, f.abroad.routeBounds = table, bounds
	f.reviewBlocks(time.Now())
}

// drawBounds follows a change of subnets or classes.
func (f *Fabric) drawBounds() {
	bounds := slices.Clone(martians)
	for _, s := range f.gateways {
		bounds = append(bounds, s.Gateway.Masked())
	}
	for _, l := range f.lanes {
		if l.match.DestinationIP.Addr().Is4() {
			bounds = append(bounds, l.match.DestinationIP)
		}
	}
	slices.SortFunc(bounds, netip.Prefix.Compare)
	f.abroad.ownBounds = slices.Compact(bounds)
	f.reviewBlocks(time.Now())
}

// divides reports whether a bound lies within a prefix.
func (a *abroad) divides(prefix netip.Prefix) bool {
	hasOneWithin := func(bounds []netip.Prefix) bool {
		i, isBound := slices.BinarySearchFunc(bounds, prefix, netip.Prefix.Compare)
		if isBound {
			i++
		}
		return i < len(bounds) && prefix.Contains(bounds[i].Addr())
	}
	return hasOneWithin(a.routeBounds) || hasOneWithin(a.ownBounds)
}

// find returns a block that overlaps a prefix, or else the place for one.
func (a *abroad) find(prefix netip.Prefix) (index int, found *block) {
	i, overlaps := slices.BinarySearchFunc(a.blocks, prefix, func(b *block, prefix netip.Prefix) int {
		if b.prefix.Overlaps(prefix) {
			return 0
		}
		return b.prefix.Addr().Compare(prefix.Addr())
	})
	if overlaps {
		return i, a.blocks[i]
	}
	return i, nil
}

func alone(ip netip.Addr) netip.Prefix { return netip.PrefixFrom(ip, ip.BitLen()) }

// borderFor returns the port of the longest route that has an address, or nil.
func (f *Fabric) borderFor(ip netip.Addr) *port {
	for bits := ip.BitLen(); bits >= 0; bits-- {
		via, isRoute := f.abroad.routes[netip.PrefixFrom(ip, bits).Masked()]
		for _, name := range via {
			if s := f.byID[name.Switch]; s != nil && s.ports[name.Number].isOpenBorder() {
				return s.ports[name.Number]
			}
		}
		if isRoute {
			break
		}
	}
	return nil
}

// isOpenBorder takes a switch to have failed if it is out of reach and its links are down.
func (p *port) isOpenBorder() bool {
	return p != nil && p.Role == ToBorder && p.up && (!p.sw.lost || len(p.sw.trunks) > 0)
}

// addBlock returns nil if there is no room.
func (a *abroad) addBlock(prefix netip.Prefix, now time.Time) *block {
	if len(a.blocks) >= maxBlocks {
		a.crowded = true
		return nil
	}
	b := &block{destination: destination{prefix: prefix}, made: now}
	i, _ := a.find(prefix)
	a.blocks = slices.Insert(a.blocks, i, b)
	return b
}

// widest returns the largest block that an address could have, which has none yet.
func (a *abroad) widest(ip netip.Addr) netip.Prefix {
	for bits := 1; ; bits++ {
		prefix := netip.PrefixFrom(ip, bits).Masked()
		if _, other := a.find(prefix); other == nil && !a.divides(prefix) {
			return prefix
		}
	}
}

// export takes a packet for an address that may be in another controller's island.
func (f *Fabric) export(a *arrival, now time.Time) topology.PortNumber {
	ip := a.headers.DestinationIP
	border := f.borderFor(ip)
	_, b := f.abroad.find(alone(ip))
	if b != nil && b.inherited {
		border = b.port
	}
	var why string
	switch {
	case border == nil:
		why = "it is in no subnet, and has no route by a border that is up"
	case border == a.at:
		why = "its route leads back out of the border that it came in by"
	case ether.IsSpent(a.payload):
		why = "its time to live has run out"
	}
	if why != "" {
		a.at.sw.Complain(NoRoute, fmt.Errorf("dropped a packet for %v: %s", ip, why))
		return 0
	}
	if b == nil {
		b = f.abroad.addBlock(f.abroad.widest(ip), now)
	}
	if b != nil {
		f.aimBlock(b, border)
		return f.forward(a, &b.destination, now)
	}
	// Only at its entrance is it known which border a packet must not leave by.
	if a.whole && a.at.isEntrance() {
		border.sw.emit(a.exported(border), border.number)
	}
	return 0
}

func (f *Fabric) aimBlock(b *block, border *port) {
	if b.port != border {
		b.port = border
		for _, t := range b.trees {
			f.unsettled[t] = struct{}{}
			f.wake.Ring()
		}
	}
}

// reviewBlocks aims each block at the border that it should now have, and removes those that can have none.
func (f *Fabric) reviewBlocks(now time.Time) {
	f.abroad.blocks = slices.DeleteFunc(f.abroad.blocks, func(b *block) bool {
		border, isWhole := f.borderFor(b.prefix.Addr()), !f.abroad.divides(b.prefix)
		if b.inherited = b.inherited && b.awaitsRoute(border, isWhole, now); b.inherited {
			return false
		}
		if border == nil || !isWhole {
			b.fell()
			return true
		}
		f.aimBlock(b, border)
		return false
	})
}

// awaitsRoute reports whether an inherited block is still to be believed before what the routes so far say of it.
func (b *block) awaitsRoute(border *port, isWhole bool, now time.Time) bool {
	switch {
	case len(b.trees) == 0 || (b.port != nil && !b.port.isOpenBorder()):
		return false
	case border == nil && isWhole:
		return now.Sub(b.made) < routeTimeout
	default:
		return (border != b.port || !isWhole) && now.Sub(b.made) < trustPeriod
	}
}

// inherit returns where a former entry for a foreign prefix leads, or nil if that no longer holds.
func (f *Fabric) inherit(prefix netip.Prefix, out *port, delivers bool, now time.Time) *destination {
	_, b := f.abroad.find(prefix)
	if delivers != (out.Role == ToBorder) || (b != nil && b.prefix != prefix) {
		return nil
	}
	if b == nil {
		if b = f.abroad.addBlock(prefix, now); b == nil {
			return nil
		}
		b.inherited = true
	}
	if delivers && b.port == nil {
		b.port, b.made = out, now
	}
	return &b.destination
}

// sweepBlocks gives up the oldest if others want their room. One that is in use comes back with its next packet.
func (f *Fabric) sweepBlocks(now time.Time) {
	a := &f.abroad
	if a.crowded {
		byAge := slices.SortedFunc(slices.Values(a.blocks), func(x, y *block) int {
			return cmp.Or(x.made.Compare(y.made), x.prefix.Compare(y.prefix))
		})
		for _, b := range byAge[:min(blocksInTurn, len(byAge))] {
			b.fell()
		}
	}
	awaited := map[netip.Prefix]bool{}
	for stream := range f.held.queues {
		awaited[stream.to.prefix] = true
	}
	a.crowded = false
	a.blocks = slices.DeleteFunc(a.blocks, func(b *block) bool { return len(b.trees) == 0 && !awaited[b.prefix] })
	if slices.ContainsFunc(a.blocks, func(b *block) bool { return b.inherited }) {
		f.reviewBlocks(now)
	}
}
