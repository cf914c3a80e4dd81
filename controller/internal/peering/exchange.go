// Package peering is a controller's side of its dealings with other islands and with routers: who they are, the BGP
// sessions and the control channel, the clients of their APIs, and the atlas that comes of it. It knows no service,
// and outlasts a change of the network.
package peering

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/bgpls"
	"lightloom/controller/internal/driver/channel"
	"lightloom/controller/internal/intake"
	"lightloom/internal/problem"
	"lightloom/internal/wait"
	"lightloom/packet"
	"lightloom/topology"
)

// MaxPeers limits the peers of one island.
const MaxPeers = 256

// The services of the control channel.
const (
	bgpService = "bgp"
	apiService = "api"
)

// Identity is how an island appears to others. All of it may be left out.
type Identity struct {
	// Name is that of the network by default. With another, only that island's part of the network is controlled.
	Name string
	// AS and RouterID follow from the name by default.
	AS       uint32
	RouterID netip.Addr
	// Listen is where BGP sessions are taken, and the address that they are made from. Without it they are only made.
	Listen netip.AddrPort
	// AwaitListen is for a process that takes over: it does without that address until it can have it.
	AwaitListen bool
	// BordersOnly keeps all other nodes and links from the peers.
	BordersOnly bool
	// Prefixes are announced beside the subnets of the gateways.
	Prefixes []netip.Prefix
}

// Exchange deals with the peers of one island. It is safe for concurrent use, and calls nobody with its lock held.
type Exchange struct {
	Identity
	// Channel is to be told of the control ports.
	Channel *channel.Channel

	log   *slog.Logger
	stirs wait.Bell
	atlas atomic.Pointer[atlas.Atlas]
	// described says that home is up to date.
	described atomic.Bool
	// These belong to whoever is in [Exchange.Serve].
	home     *atlas.Home
	editor   atlas.Editor
	disputes []atlas.Dispute
	told     map[string]Peer

	mu sync.Mutex
	// speaker is nil until there is a peer, or an address to listen on. rosterChanged says that it has yet to hear of
	// the peers.
	speaker       *bgpls.Speaker
	rosterChanged bool
	peers         map[string]*peer
}

// peer is replaced when its settings change.
type peer struct {
	Settings
	// client is nil in a router, and token is the hash of what an island shows.
	client *Client
	token  [sha256.Size]byte
	standing
}

// Open is given the way to send a frame out of a control port.
func Open(id Identity, emit func(packet.Port, []byte) bool, log *slog.Logger) (*Exchange, error) {
	id.AS = cmp.Or(id.AS, atlas.DefaultAS(id.Name))
	if n := atlas.DefaultAS(id.Name); !id.RouterID.IsValid() { // Some routers take only what could be a host's address.
		id.RouterID = netip.AddrFrom4([4]byte{10, byte(n >> 16), byte(n >> 8), byte(n)})
	}
	x := &Exchange{Identity: id, log: log, stirs: wait.NewBell(), peers: map[string]*peer{}}
	x.Channel = channel.New(channel.Config{Island: id.Name, Emit: emit, Changed: x.stirs.Ring, Log: log})
	if !id.Listen.IsValid() {
		return x, nil
	}
	return x, cmp.Or(x.checkName(), x.startSpeaker())
}

func (x *Exchange) checkName() error {
	if err := topology.CheckIslandName(x.Name); err != nil {
		return fmt.Errorf("the network's name will not do for an island, so give one with --island: %w", err)
	}
	return nil
}

func (x *Exchange) startSpeaker() (err error) {
	if x.speaker == nil {
		x.speaker, err = bgpls.Start(bgpls.Config{
			AS: x.AS, RouterID: x.RouterID, Listen: x.Listen, AwaitListen: x.AwaitListen,
			Log: x.log, Changed: x.stirs.Ring, Complain: x.complain,
		})
	}
	return err
}

// Close ends the sessions, so that the peers keep what they were told until the island is back.
func (x *Exchange) Close() {
	if speaker := x.currentSpeaker(); speaker != nil {
		speaker.Close()
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, p := range x.peers {
		p.hangUp()
	}
}

func (x *Exchange) currentSpeaker() *bgpls.Speaker {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.speaker
}

// Address returns where BGP sessions are taken, if anywhere.
func (x *Exchange) Address() (address netip.AddrPort) {
	if speaker := x.currentSpeaker(); speaker != nil {
		address = speaker.Addr()
	}
	return address
}

func (p *peer) hangUp() {
	if p.client != nil {
		p.client.http.CloseIdleConnections()
	}
}

// Run carries the control channel until ctx ends.
func (x *Exchange) Run(ctx context.Context) {
	var parts sync.WaitGroup
	defer parts.Wait()
	parts.Go(func() { x.Channel.Run(ctx) })
	sessions := x.Channel.Listen(bgpService)
	context.AfterFunc(ctx, func() { _ = sessions.Close() })
	for {
		conn, err := sessions.Accept()
		if err != nil {
			return
		}
		if speaker := x.currentSpeaker(); speaker != nil {
			speaker.Accept(conn.RemoteAddr().String(), conn)
		} else {
			_ = conn.Close()
		}
	}
}

// Listener yields the connections that other islands make to the API over the control channel.
func (x *Exchange) Listener() net.Listener { return x.Channel.Listen(apiService) }

// Stir says that the island may have changed. It never waits.
func (x *Exchange) Stir() {
	x.described.Store(false)
	x.stirs.Ring()
}

// Atlas returns the latest, or nil if the island has neither peers nor borders.
func (x *Exchange) Atlas() *atlas.Atlas { return x.atlas.Load() }

// Roster returns the settings of all peers, by name.
func (x *Exchange) Roster() (roster []Settings) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(x.peers)) {
		roster = append(roster, x.peers[name].Settings)
	}
	return roster
}

// With returns the roster as it would be with a peer's settings, which it checks and completes.
func (x *Exchange) With(s Settings) ([]Settings, error) {
	if err := x.checkName(); err != nil {
		return nil, intake.Refuse(problem.Conflict, "%v", err)
	} else if err := s.complete(); err != nil {
		return nil, err
	}
	roster := x.Without(s.Name)
	switch {
	case s.Name == x.Name:
		return nil, intake.Invalid("name", fmt.Errorf("%s is this island; a peer has the name of the other", s.Name))
	case s.AS == x.AS && s.IsIsland():
		return nil, intake.Invalid("as", fmt.Errorf("%d is this island's, and each island needs its own", s.AS))
	case len(roster) >= MaxPeers:
		return nil, intake.Refuse(problem.Conflict, "there are %d peers, which is the limit", MaxPeers)
	}
	for _, other := range roster {
		if err := s.checkBeside(other); err != nil {
			return nil, err
		}
	}
	return append(roster, s), nil
}

func (s *Settings) checkBeside(other Settings) error {
	isOwn := func(host netip.Addr) bool { return !slices.Contains(other.hosts(), host) }
	switch shared := slices.DeleteFunc(s.hosts(), isOwn); {
	case len(shared) > 0:
		return intake.Refuse(problem.Conflict, "address: %v is that of %s, and BGP tells peers apart by it alone",
			shared[0], other.Name)
	case s.AS == other.AS && (s.IsIsland() || other.IsIsland()):
		return intake.Refuse(problem.Conflict, "as: %d is that of %s, and each island needs its own", s.AS, other.Name)
	default:
		return nil
	}
}

// Without returns the roster as it would be without a peer.
func (x *Exchange) Without(name string) []Settings {
	return slices.DeleteFunc(x.Roster(), func(s Settings) bool { return s.Name == name })
}

// SetRoster takes one that [Exchange.With] or [Exchange.Without] has returned. Unchanged peers lose nothing.
func (x *Exchange) SetRoster(roster []Settings) (err error) {
	defer x.Stir()
	secrets := map[string]string{}
	defer func() { x.Channel.SetNeighbours(secrets) }()
	x.mu.Lock()
	defer x.mu.Unlock()
	former := x.peers
	x.peers, x.rosterChanged = map[string]*peer{}, true
	for _, s := range roster {
		if known := former[s.Name]; known != nil && known.Settings == s {
			x.peers[s.Name] = known
			delete(former, s.Name)
		} else {
			x.peers[s.Name] = x.newPeer(s)
		}
		if s.IsIsland() {
			secrets[s.Name] = s.Secret
		}
		err = x.startSpeaker()
	}
	for _, p := range former {
		p.hangUp()
	}
	return err
}

func (x *Exchange) newPeer(s Settings) *peer {
	p := &peer{Settings: s}
	if s.IsIsland() {
		p.client = newClient(x.Name, s, x.dialler(s.Name, apiService), x.followLeader)
		p.token = sha256.Sum256([]byte(token(s.Secret, s.Name, x.Name)))
	}
	return p
}

// followLeader has the speaker given the addresses of the processes that now lead.
func (x *Exchange) followLeader() {
	defer x.Stir()
	x.mu.Lock()
	defer x.mu.Unlock()
	x.rosterChanged = true
}

func (x *Exchange) dialler(island, service string) func(context.Context) (net.Conn, error) {
	return func(ctx context.Context) (net.Conn, error) { return x.Channel.Dial(ctx, island, service) }
}

// Client returns that of a neighbouring island, or refuses in its name.
func (x *Exchange) Client(island string) (*Client, error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if p := x.peers[island]; p != nil && p.client != nil {
		return p.client, nil
	}
	return nil, &intake.Refusal{
		Code: problem.NoRoute, Island: island, Detail: fmt.Sprintf("%s has no island %s among its peers", x.Name, island),
	}
}

// Clients returns that of each island. One is another after any change to the peer's settings.
func (x *Exchange) Clients() map[string]*Client {
	x.mu.Lock()
	defer x.mu.Unlock()
	clients := map[string]*Client{}
	for name, p := range x.peers {
		if p.client != nil {
			clients[name] = p.client
		}
	}
	return clients
}

// ErrNoPeerToken says that a token is not of the sort that islands show.
var ErrNoPeerToken = errors.New("it is no peer's token")

// Authenticate returns the island that has shown a token.
func (x *Exchange) Authenticate(shown string) (island string, _ error) {
	if !strings.HasPrefix(shown, tokenPrefix) {
		return "", ErrNoPeerToken
	}
	hash := sha256.Sum256([]byte(shown)) // The time that it takes to compare hashes tells nothing.
	x.mu.Lock()
	defer x.mu.Unlock()
	for name, p := range x.peers {
		if p.token == hash {
			return name, nil
		}
	}
	return "", problem.New(problem.Unauthorized, "no peer here has that name and secret; each end needs the other's "+
		"name, and both the same secret")
}
