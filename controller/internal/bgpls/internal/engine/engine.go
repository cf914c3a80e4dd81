// Package engine embeds GoBGP's server, which runs each session's state machine and timers, holds what is advertised,
// and hands it to every session. No byte of a neighbour's reaches it: it hears only what this package writes.
package engine

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	api "github.com/osrg/gobgp/v3/api"
	"github.com/osrg/gobgp/v3/pkg/server"

	"lightloom/controller/internal/bgpls/internal/message"
)

// globals guards the options of route selection, which all of GoBGP's servers in a process share. Each writes them
// when it starts, and reads them when its table changes.
var globals sync.RWMutex

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// Engine is one GoBGP server.
type Engine struct {
	server  *server.BgpServer
	address netip.AddrPort
	hold    time.Duration
	exit    *exit
	slots   slots
}

// exit ends GoBGP's loop, which has no end of its own, from a hook that runs in it.
type exit struct {
	wanted atomic.Bool
	done   chan struct{}
}

func (e *exit) Observe(op server.FSMOperation, _, _ time.Duration) {
	if op == server.FSMMgmtOp && e.wanted.Load() {
		runtime.Goexit()
	}
}

// Start runs a server until Close.
func Start(as uint32, id netip.Addr, hold time.Duration, log *slog.Logger) (*Engine, error) {
	e := &Engine{hold: hold, exit: &exit{done: make(chan struct{})}, slots: slots{taken: map[message.Key]uint32{}}}
	e.server = server.NewBgpServer(server.LoggerOption(logger{log}), server.TimingHookOption(e.exit))
	go func() {
		defer close(e.exit.done)
		e.server.Serve()
	}()
	var err error
	for range 10 { // GoBGP cannot choose a port, and another process may take ours before it does.
		if err = e.listen(as, id); err == nil {
			return e, nil
		}
	}
	go e.stopLoop() // It never returns if the loop ends after the last call above instead.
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
	globals.Lock()
	defer globals.Unlock()
	return e.server.StartBgp(context.Background(), &api.StartBgpRequest{Global: &api.Global{
		Asn: as, RouterId: id.String(), ListenPort: int32(e.address.Port()), ListenAddresses: []string{loopback.String()},
	}})
}

// Close stops the server. All its links must be closed, and no other call may be under way.
func (e *Engine) Close() {
	// Only if it has a peer does GoBGP wait for the goroutines of those that were deleted before.
	_, _ = e.addPeer(1)
	e.server.Stop()
	e.stopLoop()
}

func (e *Engine) stopLoop() {
	e.exit.wanted.Store(true)
	e.server.Stop()
	<-e.exit.done
}

func apiFamily(f message.Family) *api.Family {
	return &api.Family{Afi: api.Family_Afi(f.AFI()), Safi: api.Family_Safi(f.SAFI())}
}
