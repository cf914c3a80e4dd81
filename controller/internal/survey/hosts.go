package survey

import (
	"context"
	"encoding/json"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/packet"
	"lightloom/topology"
)

// Host is an end system, and where it was last heard.
type Host struct {
	MAC string `json:"mac"`
	// Name is the topology's name for the host with this address, if it has one.
	Name string `json:"name,omitempty"`
	// State is "located", or "lost" in the event that says so.
	State   string              `json:"state"`
	IPs     []netip.Addr        `json:"ips"`
	Node    string              `json:"node"`
	Port    topology.PortNumber `json:"port"`
	HeardAt time.Time           `json:"heard_at"`
}

// HostView needs no lock.
func (o *Office) HostView(h packet.Host, state string) Host {
	return Host{
		MAC: h.MAC.String(), Name: o.hostNames[h.MAC], State: state, IPs: append([]netip.Addr{}, h.IPs...),
		Node: o.engine.NameOf(h.At.Switch), Port: h.At.Number, HeardAt: h.Heard.UTC().Truncate(time.Millisecond),
	}
}

func (o *Office) locatedHosts() (hosts []packet.Host) {
	o.engine.Fabric.Look(func(view packet.View) { hosts = view.Hosts() })
	return hosts
}

// Hosts lists the hosts that have been heard, in order of address.
func (o *Office) Hosts(paging desk.Paging) desk.Page[Host] {
	items := []Host{}
	for _, h := range o.locatedHosts() {
		if len(items) > desk.SizeOf(paging) {
			break
		} else if h.MAC.String() > paging.Cursor {
			items = append(items, o.HostView(h, "located"))
		}
	}
	return desk.NewPage(items, paging, func(h Host) string { return h.MAC })
}

// Host finds a host that has been heard, by its Ethernet address, an IP address, or its name.
func (o *Office) Host(name string) (Host, error) {
	h, found := o.findHost(name)
	if !found {
		return Host{}, intake.Refuse(problem.NotFound, "no host is known as %s; one is located by its first frame",
			suggest.Quote(name))
	}
	return o.HostView(h, "located"), nil
}

func (o *Office) findHost(name string) (packet.Host, bool) {
	mac, _ := net.ParseMAC(name)
	ip, _ := netip.ParseAddr(name)
	if index, err := o.network.FindHost(name); err == nil {
		mac = o.network.Hosts[index].MAC[:]
	}
	hosts := o.locatedHosts()
	i := slices.IndexFunc(hosts, func(h packet.Host) bool {
		return slices.Equal(h.MAC[:], mac) || slices.Contains(h.IPs, ip)
	})
	if i < 0 {
		return packet.Host{}, false
	}
	return hosts[i], true
}

const (
	addressesSetting  = "host_addresses"
	addressesInterval = 2 * time.Second
)

// addressBook keeps an IP address of each host across a restart. The switches' tables tell where hosts are,
// and with this each can be asked whether it still has its address.
type addressBook struct {
	// stored is as the ledger had it at start-up.
	stored  map[string]netip.Addr
	changed atomic.Bool
}

// Recall returns the address that a host had before this start. It needs no lock.
func (o *Office) Recall(mac topology.MAC) netip.Addr { return o.addresses.stored[mac.String()] }

// HostsChanged says that one has been located or lost. It needs no lock.
func (o *Office) HostsChanged() { o.addresses.changed.Store(true) }

// Run stores the book now and then, and once more when ctx ends. Nobody waits for the disk.
func (o *Office) Run(ctx context.Context) {
	for ticks := time.Tick(addressesInterval); ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case <-ticks:
		}
		if !o.addresses.changed.Swap(false) {
			continue
		}
		book := map[string]netip.Addr{}
		for _, h := range o.locatedHosts() {
			if len(h.IPs) > 0 {
				book[h.MAC.String()] = h.IPs[0]
			}
		}
		text, _ := json.Marshal(book) // Neither a string nor an address fails.
		o.engine.Lock()
		o.engine.Set(addressesSetting, string(text), func() {})
		o.engine.Unlock()
	}
}
