package fabric

import (
	"fmt"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
	"lightloom/topology"
)

const (
	// Past these limits, hosts are not located: they can send, and what is sent to them is flooded.
	maxHostsOnPort   = 4096
	maxHostsOnSwitch = 16_384

	// A host's frames pass the controller by, so one that has been silent for hostTimeout is asked. One that
	// has claimed no address may be unable to answer: if it has entries, it is given muteHostTimeout.
	hostTimeout     = 5 * time.Minute
	muteHostTimeout = 30 * time.Minute
)

type host struct {
	destination
	bindings []*binding
	// hint is an address that the host seems to have, such as the source of its packets, which in a router
	// is not its own. It is shown and asked for, and never answered for.
	hint address

	// active is set by the fast path, which reads no clock.
	active atomic.Bool
	heard  time.Time
}

func (h *host) view() packet.Host {
	view := packet.Host{MAC: h.mac, At: h.port.name(), Heard: h.heard}
	for _, b := range h.bindings {
		view.IPs = append(view.IPs, b.ip)
	}
	if len(view.IPs) == 0 && h.hint.ip.IsValid() {
		view.IPs = append(view.IPs, h.hint.ip)
	}
	return view
}

// located returns the host with an address, if it is known where that is.
func (f *Fabric) located(mac topology.MAC) *host {
	if h := f.hosts[mac]; h != nil && h.port != nil {
		return h
	}
	return nil
}

func (f *Fabric) host(mac topology.MAC, now time.Time) *host {
	h := f.hosts[mac]
	if h == nil {
		h = &host{destination: destination{mac: mac}, heard: now}
		f.hosts[mac] = h
	}
	return h
}

func (p *port) full() bool { return len(p.hosts) >= maxHostsOnPort || p.sw.hosts >= maxHostsOnSwitch }

// learn takes note of the sender of a frame at an edge port, and of the address that it claims, if any.
func (f *Fabric) learn(at *port, headers *packet.Headers, claimed netip.Addr, now time.Time) {
	known := f.located(headers.Source)
	isNews := known == nil || known.port != at
	if isNews && at.full() {
		return
	}
	if isNews && known != nil && !at.sw.afford(leastCost, now) {
		return
	}
	h := f.host(headers.Source, now)
	h.heard = now
	if isNews {
		f.place(h, at, now)
	}
	if ip := headers.SourceIP; (ip.IsGlobalUnicast() || ip.IsLinkLocalUnicast()) && !h.hint.ip.Is4() {
		h.hint = address{headers.VLAN, ip}
	}
	if a := (address{headers.VLAN, claimed}); claimed.IsValid() && !claimed.IsUnspecified() && at.sw.mayClaim(a) {
		isNews = f.bind(h, a, headers.Destination == ether.OwnMAC, now) || isNews
	}
	if isNews {
		f.announce(packet.HostSeen{Host: h.view()}, at.sw)
	}
}

func (f *Fabric) place(h *host, at *port, now time.Time) {
	h.leavePort()
	h.port, at.hosts = at, append(at.hosts, h)
	if at.sw.hosts++; at.full() {
		at.sw.Complain(TooManyHosts, fmt.Errorf("port %d: no more are located; the limits are %d on a port and %d "+
			"on a switch", at.number, maxHostsOnPort, maxHostsOnSwitch))
	}
	for _, b := range slices.Clone(h.bindings) {
		if b.proven = false; at.sw.mayClaim(b.address) {
			f.aim(b, now)
		} else {
			f.unbind(b)
		}
	}
	f.steerAll(&h.destination, now)
}

func (h *host) leavePort() {
	if p := h.port; p != nil {
		p.hosts = slices.DeleteFunc(p.hosts, func(other *host) bool { return other == h })
		p.sw.hosts--
	}
}

func (f *Fabric) forget(h *host) {
	h.fell()
	for _, b := range h.bindings {
		f.unroute(b)
		delete(f.byIP, b.address)
	}
	delete(f.hosts, h.mac)
	if h.leavePort(); h.port != nil {
		f.announce(packet.HostLost{Host: h.view()}, h.port.sw)
	}
}

func (f *Fabric) sweepHost(h *host, now time.Time) {
	if h.active.Swap(false) {
		h.heard = now
	}
	switch silence := now.Sub(h.heard); {
	case h.port == nil && len(h.trees) == 0:
		f.forget(h)
	case h.port == nil || h.port.sw.device == nil:
	case len(h.bindings) > 0:
		if silence > hostTimeout {
			h.doubt(now)
		}
		f.sweepBindings(h, now)
	case silence < hostTimeout:
	case len(h.trees) == 0 || silence > muteHostTimeout:
		f.forget(h)
	case h.hint.ip.IsValid() && silence%time.Minute < sweepInterval:
		h.ask(h.hint)
	}
}
