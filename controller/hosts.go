package controller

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
	"lightloom/controller/internal/provision"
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

// roll names switches and hosts. It needs no lock.
type roll struct {
	nodes map[topology.DatapathID]string
	hosts map[topology.MAC]string
	// hostPorts has the ports of each node's hosts.
	hostPorts map[topology.NodeIndex][]topology.PortNumber
}

func newRoll(network *topology.Network) roll {
	r := roll{map[topology.DatapathID]string{}, map[topology.MAC]string{}, map[topology.NodeIndex][]topology.PortNumber{}}
	for i := range network.Nodes {
		if node := &network.Nodes[i]; !node.IsForeign() {
			r.nodes[node.Datapath] = node.Name
		}
	}
	for _, host := range network.Hosts {
		r.hosts[host.MAC], r.hostPorts[host.At.Node] = host.Name, append(r.hostPorts[host.At.Node], host.At.Port)
	}
	return r
}

func (r roll) node(id topology.DatapathID) string {
	if name, described := r.nodes[id]; described {
		return name
	}
	return id.String()
}

func (c *Controller) host(h packet.Host, state string) Host {
	return Host{
		MAC: h.MAC.String(), Name: c.roll.hosts[h.MAC], State: state, IPs: append([]netip.Addr{}, h.IPs...),
		Node: c.roll.node(h.At.Switch), Port: h.At.Number, HeardAt: h.Heard.UTC().Truncate(time.Millisecond),
	}
}

func (c *Controller) locatedHosts() (hosts []packet.Host) {
	c.engine.Fabric.Look(func(view packet.View) { hosts = view.Hosts() })
	return hosts
}

// Hosts lists the hosts that have been heard, in order of address.
func (c *Controller) Hosts(paging Paging) Page[Host] {
	items := []Host{}
	for _, h := range c.locatedHosts() {
		if len(items) > desk.SizeOf(paging) {
			break
		} else if h.MAC.String() > paging.Cursor {
			items = append(items, c.host(h, "located"))
		}
	}
	return desk.NewPage(items, paging, func(h Host) string { return h.MAC })
}

// Host finds a host that has been heard, by its Ethernet address, an IP address, or its name.
func (c *Controller) Host(_ context.Context, name string) (Host, error) {
	h, found := c.findHost(name)
	if !found {
		return Host{}, intake.Refuse(problem.NotFound, "no host is known as %s; one is located by its first frame",
			suggest.Quote(name))
	}
	return c.host(h, "located"), nil
}

func (c *Controller) findHost(name string) (packet.Host, bool) {
	mac, _ := net.ParseMAC(name)
	ip, _ := netip.ParseAddr(name)
	if index, err := c.network.FindHost(name); err == nil {
		mac = c.network.Hosts[index].MAC[:]
	}
	hosts := c.locatedHosts()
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

func (b *addressBook) recall(mac topology.MAC) netip.Addr { return b.stored[mac.String()] }

func (c *Controller) resumeAddresses(ctx context.Context) error {
	return provision.ReadSetting(ctx, c.engine, addressesSetting, &c.addresses.stored)
}

// keepAddresses stores the book now and then, and once more when ctx ends. Nobody waits for the disk.
func (c *Controller) keepAddresses(ctx context.Context) {
	for ticks := time.Tick(addressesInterval); ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case <-ticks:
		}
		if !c.addresses.changed.Swap(false) {
			continue
		}
		book := map[string]netip.Addr{}
		for _, h := range c.locatedHosts() {
			if len(h.IPs) > 0 {
				book[h.MAC.String()] = h.IPs[0]
			}
		}
		text, _ := json.Marshal(book) // Neither a string nor an address fails.
		c.engine.Lock()
		c.engine.Set(addressesSetting, string(text), func() {})
		c.engine.Unlock()
	}
}
