package fabric

import (
	"fmt"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"lightloom/packet"
	"lightloom/topology"
)

const (
	// Past these limits, hosts are not located: they can send, and what is sent to them is flooded.
	maxHostsOnPort   = 4096
	maxHostsOnSwitch = 16_384
	maxAddresses     = 16

	// A host's frames pass the controller by, so one that has been silent for hostTimeout is asked by
	// ARP. One that cannot be asked, and has entries, is given muteHostTimeout.
	hostTimeout     = 5 * time.Minute
	muteHostTimeout = 30 * time.Minute
	answerTimeout   = 3 * time.Second
)

// address is an IP address within its VLAN.
type address struct {
	vlan packet.VLAN
	ip   netip.Addr
}

type host struct {
	mac topology.MAC
	// port is nil in a host that only entries from before a restart speak of.
	port *port
	// addresses are those that the host has claimed by ARP. hint is the source of its first IP packet,
	// which in a router is not its own: it is shown, and never answered for.
	addresses []address
	hint      netip.Addr
	trees     []*tree

	// active is set by the fast path, which reads no clock.
	active         atomic.Bool
	heard, doubted time.Time
}

func (h *host) view() packet.Host {
	view := packet.Host{MAC: h.mac, At: h.port.name(), Heard: h.heard}
	for _, a := range h.addresses {
		view.IPs = append(view.IPs, a.ip)
	}
	if len(view.IPs) == 0 && h.hint.IsValid() {
		view.IPs = append(view.IPs, h.hint)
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
		h = &host{mac: mac, heard: now}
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
	h.heard, h.doubted = now, time.Time{}
	if isNews {
		f.place(h, at, now)
	}
	if ip := headers.SourceIP; !h.hint.IsValid() && ip.IsGlobalUnicast() {
		h.hint = ip
	}
	if claimed.IsValid() && !claimed.IsUnspecified() && f.bind(h, address{headers.VLAN, claimed}) || isNews {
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
	for _, t := range slices.Clone(h.trees) {
		f.steer(t, now)
	}
}

func (h *host) leavePort() {
	if p := h.port; p != nil {
		p.hosts = slices.DeleteFunc(p.hosts, func(other *host) bool { return other == h })
		p.sw.hosts--
	}
}

// bind gives an address to the host that claimed it last, and reports whether that is news.
func (f *Fabric) bind(h *host, a address) bool {
	former := f.byIP[a]
	if former == h {
		return false
	}
	if former != nil {
		former.addresses = slices.DeleteFunc(former.addresses, func(other address) bool { return other == a })
	}
	if len(h.addresses) == maxAddresses {
		delete(f.byIP, h.addresses[0])
		h.addresses = slices.Delete(h.addresses, 0, 1)
	}
	f.byIP[a], h.addresses = h, append(h.addresses, a)
	return true
}

func (f *Fabric) forget(h *host) {
	for _, t := range slices.Clone(h.trees) {
		t.fell()
	}
	for _, a := range h.addresses {
		delete(f.byIP, a)
	}
	delete(f.hosts, h.mac)
	if h.leavePort(); h.port != nil {
		f.announce(packet.HostLost{Host: h.view()}, h.port.sw)
	}
}

// doubt asks a host whether it is still there, if it can be asked.
func (h *host) doubt(now time.Time) {
	if len(h.addresses) > 0 && h.doubted.IsZero() {
		h.doubted = now
		h.ask()
	}
}

func (h *host) ask() {
	h.port.sw.emit(whoHas(h.addresses[len(h.addresses)-1], h.mac), h.port.number)
}

func (f *Fabric) sweepHost(h *host, now time.Time) {
	if h.active.Swap(false) {
		h.heard = now
	}
	if h.heard.After(h.doubted) || len(h.addresses) == 0 {
		h.doubted = time.Time{}
	}
	switch silence := now.Sub(h.heard); {
	case h.port == nil && len(h.trees) == 0:
		f.forget(h)
	case h.port == nil || h.port.sw.device == nil:
	case !h.doubted.IsZero() && now.Sub(h.doubted) > answerTimeout:
		f.forget(h)
	case !h.doubted.IsZero():
		h.ask()
	case silence < hostTimeout:
	case len(h.addresses) > 0:
		h.doubt(now)
	case len(h.trees) == 0 || silence > muteHostTimeout:
		f.forget(h)
	}
}
