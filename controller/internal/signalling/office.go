// Package signalling is the controller's end of the UNI, in both of its roles: one speaker asks domains for the legs
// that cross them, and makes lightpaths of what routers ask for. The two roles themselves are overlay and corenode.
package signalling

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"lightloom/controller/internal/corenode"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/overlay"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/registrar"
	"lightloom/controller/internal/tenancy"
	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/gmpls-uni/uniconn"
	"lightloom/topology"
)

// UNIConfig is how the controller signals, to the core nodes of domains and to the routers that it serves.
type UNIConfig struct {
	// Refresh is the period of soft state, Hello the time between Hellos, and Recovery how long neighbours
	// have to claim their connections after a start. Zero means 30 s, 1 s and 1 min.
	Refresh, Hello, Recovery time.Duration
	Keys                     []UNIKey
	Clients                  []corenode.Client
}

// UNIKey signs the messages of one neighbour, or of all the core nodes of a domain. A neighbour's first
// key signs what it is sent, and any of its keys may sign what it sends.
type UNIKey struct {
	// Neighbour with the port zero stands for all that have its IP address.
	Neighbour netip.AddrPort
	Domain    string
	Key       rsvp.Key
}

type service = provision.Service

// Journal begins the entry of something that is done for a caller.
type Journal func(ctx context.Context, action tenancy.Action, target string) *registrar.Attempt

// Office signals for one desk. Its methods need no lock, unless they say otherwise.
type Office struct {
	desk       *desk.Desk
	engine     *provision.Engine
	network    *topology.Network
	lightpaths *lightpaths.Office
	journal    Journal
	config     UNIConfig
	node       *corenode.Node
	// open is nil until there is a socket.
	open atomic.Pointer[openUNI]
}

// New comes before the engine resumes its services. patience is how long a router's request may take.
func New(
	d *desk.Desk, l *lightpaths.Office, journal Journal, config UNIConfig, patience time.Duration,
) (_ *Office, err error) {
	o := &Office{desk: d, engine: d.Engine, network: d.Engine.Network, lightpaths: l, journal: journal, config: config}
	o.node, err = corenode.New(corenode.Config{
		Network: o.network, Clients: config.Clients, Lightpaths: signalledLightpaths{o}, Patience: patience,
	})
	if err == nil && !o.IsNeeded() && len(config.Keys) > 0 {
		return nil, errors.New("there is a UNI key, and neither a domain nor a client to use it with")
	}
	return o, err
}

type openUNI struct {
	address netip.AddrPort
	conn    *uniconn.Conn
	client  *overlay.Client
	// domains has the name of each core node's domain.
	domains map[netip.AddrPort]string
	names   addressNames
}

// IsNeeded reports whether there is anybody to signal to: a domain in the network, or a client.
func (o *Office) IsNeeded() bool { return len(o.network.Domains())+len(o.config.Clients) > 0 }

// Listen opens a socket for [Office.Prepare]: on UDP, and on raw IP as well if a neighbour uses
// that. Messages name their sender, so an unspecified address stands for the one that leads to the neighbours.
func (o *Office) Listen(address netip.AddrPort) (uniconn.Socket, error) {
	var neighbours []netip.Addr
	raw := false
	for core := range o.coreNodes(1) {
		neighbours, raw = append(neighbours, core.Addr()), raw || core.Port() == 0
	}
	for _, client := range o.config.Clients {
		if client.Neighbour.IsValid() {
			neighbours, raw = append(neighbours, client.Neighbour.Addr()), raw || client.Raw
		}
	}
	ip := address.Addr().Unmap()
	if ip.IsUnspecified() || !ip.IsValid() {
		var err error
		if ip, err = sourceTowards(neighbours); err != nil {
			return nil, err
		}
	}
	return uniconn.Listen(netip.AddrPortFrom(ip, address.Port()), raw)
}

// sourceTowards asks the routing table, and sends nothing.
func sourceTowards(neighbours []netip.Addr) (source netip.Addr, err error) {
	slices.SortFunc(neighbours, netip.Addr.Compare)
	for _, neighbour := range neighbours {
		conn, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(neighbour, 1)))
		if err != nil {
			return source, fmt.Errorf("no address of this machine leads to %v: %w", neighbour, err)
		}
		local := conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap()
		_ = conn.Close()
		if source = cmp.Or(source, local); source != local {
			return source, fmt.Errorf("%v is reached from %v, but %v from %v", neighbours[0], source, neighbour, local)
		}
	}
	return cmp.Or(source, netip.AddrFrom4([4]byte{127, 0, 0, 1})), nil
}

// coreNodes returns the domain of each. port is that of the ones on UDP that name none.
func (o *Office) coreNodes(port uint16) map[netip.AddrPort]string {
	domains := map[netip.AddrPort]string{}
	for _, index := range o.network.Domains() {
		domain := &o.network.Nodes[index]
		for _, core := range domain.UNI.CoreNodes {
			if !domain.UNI.Raw {
				core.Port = cmp.Or(core.Port, port)
			}
			domains[netip.AddrPortFrom(core.Address, core.Port)] = domain.Name
		}
	}
	return domains
}

// Prepare makes one speaker for the domains and the clients.
func (o *Office) Prepare(socket uniconn.Socket) error {
	address := socket.Addr()
	u := &openUNI{address: address, domains: o.coreNodes(address.Port())}
	u.client = overlay.NewClient(o.network, address.Port(), o.wishOfDomain)
	neighbours := u.client.Neighbours()
	for _, router := range o.node.Bind(address) {
		if domain, taken := u.domains[router.Address]; taken {
			return fmt.Errorf("UNI client %q: %v is a core node of %s", router.Name, router.Address, domain)
		}
		neighbours = append(neighbours, router)
	}
	for _, n := range neighbours {
		if n.Address == address || n.Address == netip.AddrPortFrom(address.Addr(), 0) {
			return fmt.Errorf("UNI neighbour %q: %v is the controller's own address", n.Name, intake.FormatAddress(n.Address))
		}
	}
	for _, key := range o.config.Keys {
		if err := o.assignKey(key, neighbours, u.domains); err != nil {
			return fmt.Errorf("the UNI key for %s: %w", cmp.Or(key.Domain, intake.FormatAddress(key.Neighbour)), err)
		}
	}
	u.names = o.nameAddresses(address.Addr(), neighbours)
	config := o.config
	var err error
	u.conn, err = uniconn.New(socket, uni.Config{
		Neighbours: neighbours, Refresh: config.Refresh, Hello: config.Hello, RecoveryTime: config.Recovery,
	}, func(speaker *uni.Speaker, now time.Time, event uni.Event) {
		if _, isCore := u.domains[event.Neighbour]; isCore {
			u.client.Handle(speaker, now, event)
		} else {
			o.node.Handle(speaker, now, event)
		}
	})
	if err == nil {
		o.open.Store(u)
	}
	return err
}

func (o *Office) assignKey(key UNIKey, neighbours []uni.Neighbour, domains map[netip.AddrPort]string) error {
	covers := func(n netip.AddrPort) bool {
		return n == key.Neighbour || n.Addr() == key.Neighbour.Addr() && key.Neighbour.Port() == 0
	}
	if key.Domain != "" {
		index, err := o.network.FindNode(key.Domain)
		if err != nil {
			return err
		}
		covers = func(n netip.AddrPort) bool { return domains[n] == o.network.Nodes[index].Name }
	}
	err := errors.New("that is no domain, core node or client's neighbour")
	for i := range neighbours {
		switch n := &neighbours[i]; {
		case !covers(n.Address):
		case n.Key != nil:
			n.OtherKeys, err = append(n.OtherKeys, &key.Key), key.Key.Check()
		default:
			n.Key, err = &key.Key, key.Key.Check()
		}
	}
	return err
}

// Run signals until ctx ends or the socket fails. It comes after [Office.Prepare].
func (o *Office) Run(ctx context.Context) error {
	u := o.open.Load()
	var sides sync.WaitGroup
	defer sides.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	sides.Go(func() { o.engine.Dial(ctx, u.client.Over(u.conn)) })
	sides.Go(func() { o.node.Run(ctx, u.conn) })
	sides.Go(func() { o.warnOfWrongKeys(ctx) })
	return u.conn.Run(ctx)
}

// warnOfWrongKeys logs what would otherwise look like a dead link, once a minute for each neighbour.
func (o *Office) warnOfWrongKeys(ctx context.Context) {
	seen, warned := map[string]uint64{}, map[string]time.Time{}
	for ticks := time.Tick(time.Second); len(o.config.Keys) > 0; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		for _, n := range o.Status().Neighbours {
			if failed := n.Faults["integrity"]; failed > seen[n.Address] && time.Since(warned[n.Address]) > time.Minute {
				seen[n.Address], warned[n.Address] = failed, time.Now()
				o.engine.Log.Add(slog.LevelWarn, "messages fail the integrity check; compare the two ends' keys",
					"neighbour", n.Name, "address", n.Address, "messages", failed)
			}
		}
	}
}
