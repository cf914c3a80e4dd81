// Package engine embeds GoBGP's server, which runs each session's state machine and timers, holds what is advertised,
// and hands it to every session. It parses no message of a neighbour's: it hears only what this package writes.
package engine

import (
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"time"

	api "github.com/osrg/gobgp/v3/api"

	"lightloom/controller/internal/bgpls/internal/message"
)

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// Engine is one GoBGP server.
type Engine struct {
	loop    *loop
	address netip.AddrPort
	hold    time.Duration
	slots   slots
}

// Start runs a server until Close.
func Start(as uint32, id netip.Addr, hold time.Duration, log *slog.Logger) (*Engine, error) {
	e := &Engine{loop: startLoop(logger{log}), hold: hold, slots: slots{taken: map[message.Key]uint32{}}}
	var err error
	for range 10 { // GoBGP cannot choose a port, and another process may take ours before it does.
		if err = e.listen(as, id); err != nil {
			continue
		}
		if err = e.refuseRoutes(); err != nil {
			e.Close()
			return nil, fmt.Errorf("give GoBGP its policy: %w", err)
		}
		return e, nil
	}
	go e.loop.end() // It never returns if the hook of the last call above ends the loop first.
	return nil, fmt.Errorf("start GoBGP on the loopback interface: %w", err)
}

// listen opens the only door by which GoBGP takes a connection without waiting a second or two.
func (e *Engine) listen(as uint32, id netip.Addr) error {
	probe, err := net.ListenTCP("tcp4", net.TCPAddrFromAddrPort(netip.AddrPortFrom(loopback, 0)))
	if err != nil {
		return err
	}
	e.address = netip.AddrPortFrom(loopback, probe.Addr().(*net.TCPAddr).AddrPort().Port())
	_ = probe.Close()
	return e.loop.configure(&api.Global{
		Asn: as, RouterId: id.String(), ListenPort: int32(e.address.Port()), ListenAddresses: []string{loopback.String()},
	})
}

// Close stops the server. All its links must be closed, and no other call may be under way.
func (e *Engine) Close() {
	_, _ = e.addPeer(1) // With no other peer there, it cannot fail.
	e.loop.stop()
}

func apiFamily(f message.Family) *api.Family {
	return &api.Family{Afi: api.Family_Afi(f.AFI()), Safi: api.Family_Safi(f.SAFI())}
}
