package fabric

import (
	"net/netip"
	"slices"
	"time"

	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
)

const (
	maxAddresses = 16
	// answerTimeout is how long a host has to say that an address is still its own.
	answerTimeout = 3 * time.Second
	// freshClaim is how long after a host has claimed an address the controller answers for it.
	freshClaim = time.Second
	// overdue is how long after a host was asked about an address a request for it is meant for everybody.
	overdue = 500 * time.Millisecond
)

// address is an IP address within its VLAN.
type address struct {
	vlan packet.VLAN
	ip   netip.Addr
}

// binding is an address that a host has claimed by ARP.
type binding struct {
	address
	host *host
	// doubted is when the host was asked about it, or zero if it has claimed it since.
	claimed, doubted time.Time
	// proven says that the host has answered for it to the controller, by the port where it now is.
	proven bool
}

// bind gives an address to the host that claimed it last, and reports whether that is news.
func (f *Fabric) bind(h *host, a address, isAnswer bool, now time.Time) bool {
	if isAnswer {
		h.port.stationSeen = now
	}
	former := f.byIP[a]
	if former != nil && former.host == h {
		former.claimed, former.doubted, former.proven = now, time.Time{}, former.proven || isAnswer
		return false
	}
	if len(h.bindings) > 0 && !h.port.sw.afford(leastCost, now) {
		return false
	}
	if former != nil {
		f.unbind(former)
	}
	if len(h.bindings) == maxAddresses {
		f.unbind(h.bindings[0])
	}
	b := &binding{address: a, host: h, claimed: now, proven: isAnswer}
	if f.byIP[a], h.bindings = b, append(h.bindings, b); !isAnswer {
		h.ask(a) // Its answer tells a station's port from a link not yet found, and shows that it can be asked.
	}
	f.aim(b, now)
	return true
}

func (f *Fabric) unbind(b *binding) {
	f.unroute(b)
	delete(f.byIP, b.address)
	b.host.bindings = slices.DeleteFunc(b.host.bindings, func(other *binding) bool { return other == b })
	if b.proven && b.host.hint == b.address {
		b.host.hint = address{}
	}
}

// ask has the host answer to the controller, if the address is its own.
func (h *host) ask(a address) (sent bool) {
	return h.port.sw.emit(ether.WhoHas(a.ip, a.vlan, h.mac), h.port.number)
}

// guess asks a host that has shown no IPv4 address about one that is being sent to at its Ethernet address.
func (h *host) guess(a address) {
	if a.ip.Is4() && len(h.bindings) == 0 && !h.hint.ip.Is4() {
		h.hint = a
		h.ask(a)
	}
}

func (b *binding) doubt(now time.Time) {
	if b.doubted.IsZero() {
		b.doubted = now
		b.host.ask(b.address)
	}
}

// doubt asks a host about each of its addresses.
func (h *host) doubt(now time.Time) {
	for _, b := range h.bindings {
		b.doubt(now)
	}
}

// sweepBindings drops the addresses for which a host does not answer. A host that once did answer goes with
// its last address, if it has long been silent.
func (f *Fabric) sweepBindings(h *host, now time.Time) {
	for _, b := range slices.Clone(h.bindings) {
		switch deadline := b.doubted.Add(answerTimeout); {
		case b.doubted.IsZero() && b.proven:
			h.port.stationSeen = now
		case b.doubted.IsZero():
		case now.Before(deadline) || !h.port.sw.responsiveAfter(deadline, now):
			if !h.ask(b.address) {
				b.doubted = now
			}
		case len(h.bindings) == 1 && b.proven && now.Sub(h.heard) > hostTimeout:
			f.forget(h)
		default:
			f.unbind(b)
			f.announce(packet.HostSeen{Host: h.view()}, h.port.sw)
		}
	}
}

// answer sees to a broadcast request for an address that is known, and reports whether it did. An address
// can change hands in silence, so unless it has just been claimed, its holder must answer for itself, if
// it can be reached.
func (f *Fabric) answer(a *arrival, request ether.ARP, now time.Time) bool {
	b := f.byIP[address{a.headers.VLAN, request.TargetIP}]
	switch {
	case !request.Request || request.SenderIP.IsUnspecified() || request.SenderIP == request.TargetIP:
		return false // Probes and announcements are meant for everybody.
	case b == nil || f.apart(a.at.sw, b.host.port.sw):
		return false
	case b.host.port != a.at && (now.Sub(b.claimed) < freshClaim || b.host.port.sw.device == nil):
		a.at.sw.emit(request.Reply(b.host.mac).Frame(request.SenderMAC, b.vlan), a.at.number)
		return true
	case !b.doubted.IsZero() && now.Sub(b.doubted) > overdue:
		return false
	case b.host.port == a.at: // It has heard the request itself.
	case a.at.sw.afford(leastCost, now):
		f.echoes.add(a.frame, a.at)
		b.host.port.sw.emit(a.frame, b.host.port.number)
	}
	b.doubt(now)
	return true
}
