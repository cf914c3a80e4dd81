package bgpls

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"lightloom/controller/internal/bgpls/internal/message"
)

// Defaults.
const (
	DefaultMaxPrefixes = 10_000
	DefaultHoldTime    = 30 * time.Second
	DefaultRestartTime = 2 * time.Minute
)

const (
	maxPassword = 80 // What Linux takes.
	maxPrefixes = 100_000_000
	asTrans     = 23456
)

// Config describes a speaker.
type Config struct {
	AS       uint32
	RouterID netip.Addr
	// Listen is where neighbours may connect, and the source of our own connections. With the zero value they cannot,
	// and with port 0 any port is taken.
	Listen netip.AddrPort
	// AwaitListen starts the speaker even if that address cannot be had, and has it try until it can.
	AwaitListen bool
	// HoldTime is how long a neighbour may be silent, and RestartTime how long neighbours are asked to keep our routes.
	HoldTime, RestartTime time.Duration
	Log                   *slog.Logger
	// Changed says that Sessions or Learned may differ now. It is called from any goroutine, and must not wait.
	Changed func()
	// Complain has news for the operator, at a limited rate. It may wait, but Close waits for it.
	Complain func(neighbour string, cause error)

	pace pace
}

// pace has the times that tests shorten.
type pace struct {
	tick      time.Duration // Of the housekeeping.
	deferral  time.Duration // For which a speaker that has started waits for its neighbours' tables.
	refilling time.Duration // For which a neighbour that has come back may take to send its table.
	handshake time.Duration
	collision time.Duration // Within which two connections are taken for both ends' dialling at once.
	penalty   time.Duration // The first wait of a neighbour that is damped.
}

var usualPace = pace{
	tick: 500 * time.Millisecond, deferral: 10 * time.Second, refilling: time.Minute, handshake: 10 * time.Second,
	collision: 2 * time.Second, penalty: time.Second,
}

func (c Config) completed() (Config, error) {
	c.HoldTime, c.RestartTime = cmp.Or(c.HoldTime, DefaultHoldTime), cmp.Or(c.RestartTime, DefaultRestartTime)
	c.Log, c.pace = cmp.Or(c.Log, slog.New(slog.DiscardHandler)), cmp.Or(c.pace, usualPace)
	c.RouterID, c.Listen = c.RouterID.Unmap(), unmapped(c.Listen)
	if c.Changed == nil {
		c.Changed = func() {}
	}
	if c.Complain == nil {
		c.Complain = func(string, error) {}
	}
	switch {
	case !c.RouterID.Is4() || c.RouterID.IsUnspecified():
		return c, fmt.Errorf("the router id is %v, and must be an IPv4 address such as 192.0.2.1", c.RouterID)
	case c.HoldTime < 3*time.Second || c.HoldTime > time.Hour:
		return c, fmt.Errorf("the hold time is %v, and must be from 3s to 1h", c.HoldTime)
	case c.RestartTime < 0 || c.RestartTime > message.MaxRestartTime:
		return c, fmt.Errorf("the restart time is %v, and must be from 1s to %v", c.RestartTime, message.MaxRestartTime)
	}
	return c, checkAS(c.AS)
}

func checkAS(as uint32) error {
	if as == 0 || as == asTrans {
		return fmt.Errorf("AS %d is reserved; those from 64512 to 65534 are for private use", as)
	}
	return nil
}

func unmapped(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

// Neighbour is a speaker to keep a session with. It is internal if it is in our AS.
type Neighbour struct {
	Name string
	AS   uint32
	// Router says that it is no island, so that no packet is forwarded to it.
	Router bool
	// Address is where we connect to, and its host is where connections are taken from. With port 0, we only wait.
	Address netip.AddrPort
	// Password signs each TCP segment, RFC 2385.
	Password string
	// MaxPrefixes is how many nodes, links, prefixes and routes it may originate, or 0 for DefaultMaxPrefixes.
	MaxPrefixes int
	// Dial, if set, makes the streams that the session runs over, beside those given to Accept. Address is then not
	// used. The context bounds the dialling only. Closing a stream must end its reads and writes.
	Dial func(context.Context) (net.Conn, error)
}

func (n Neighbour) completed(listen netip.Addr) (Neighbour, error) {
	n.MaxPrefixes, n.Address = cmp.Or(n.MaxPrefixes, DefaultMaxPrefixes), unmapped(n.Address)
	if n.Dial != nil {
		n.Address = netip.AddrPort{}
	}
	switch host := n.Address.Addr(); {
	case n.Name == "":
		return n, errors.New("it needs a name")
	case n.MaxPrefixes < 0 || n.MaxPrefixes > maxPrefixes:
		return n, fmt.Errorf("its prefix limit is %d, and must be from 1 to %d", n.MaxPrefixes, maxPrefixes)
	case len(n.Password) > maxPassword:
		return n, fmt.Errorf("its password has %d bytes, and TCP MD5 takes at most %d", len(n.Password), maxPassword)
	case n.Dial != nil && n.Password != "":
		return n, errors.New("a password signs TCP segments, and so needs an address")
	case n.Dial != nil:
	case !host.IsValid() || host.IsUnspecified() || host.IsMulticast():
		return n, errors.New("it needs the address of a host, such as 192.0.2.2:179")
	case !listen.IsValid() && n.Address.Port() == 0:
		return n, errors.New("it has no port to connect to, and we listen nowhere; BGP's port is 179")
	case listen.IsValid() && !listen.IsUnspecified() && listen.Is4() != host.Is4():
		return n, fmt.Errorf("%v cannot be reached from %v; listen on [::] for both families", host, listen)
	}
	return n, checkAS(n.AS)
}

// clash says why two neighbours cannot both be.
func (n Neighbour) clash(other Neighbour) error {
	switch {
	case n.Name == other.Name:
		return errors.New("two neighbours have that name")
	case n.Dial != nil || n.Address.Addr() != other.Address.Addr():
	case n.AS == other.AS:
		return fmt.Errorf("it cannot be told from %q, which has the same host and AS", other.Name)
	case n.Password != other.Password:
		return fmt.Errorf("it shares its host with %q, and so must share its password", other.Name)
	}
	return nil
}

// sameSession reports whether a session with the one is a session with the other.
func (n Neighbour) sameSession(other Neighbour) bool {
	return n.AS == other.AS && n.Router == other.Router && n.Address == other.Address && n.Password == other.Password
}
