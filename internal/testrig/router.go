package testrig

import (
	"context"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"lightloom/internal/wait"

	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/gmpls-uni/uniconn"
	"lightloom/topology"
)

// Router is a plain speaker on the loopback network, for the UNI's network side to serve.
type Router struct {
	*uniconn.Conn
	// Address is the router's, and Core the controller's once the router has started.
	Address, Core netip.AddrPort

	t      testing.TB
	socket *keptSocket
	stop   func()
	// The speaker's lock guards the rest.
	answer uniconn.Handler
	events []uni.Event
	raised wait.Bell
}

// NewRouter takes a UDP port at an address such as 127.0.0.2, and sends nothing before [Router.Start].
func NewRouter(t testing.TB, ip string) *Router {
	t.Helper()
	return newRouter(t, ip, false)
}

// NewRawRouter is NewRouter on raw IP, which needs root. The controller's address has the port zero for it.
func NewRawRouter(t testing.TB, ip string) *Router {
	t.Helper()
	r := newRouter(t, ip, true)
	r.Address = netip.AddrPortFrom(r.Address.Addr(), 0)
	return r
}

func newRouter(t testing.TB, ip string, raw bool) *Router {
	t.Helper()
	socket, err := uniconn.Listen(netip.AddrPortFrom(netip.MustParseAddr(ip), 0), raw)
	if err != nil {
		t.Fatal(err)
	}
	r := &Router{Address: socket.Addr(), t: t, socket: keep(t, socket), answer: Accept, raised: wait.NewBell()}
	t.Cleanup(r.Stop)
	return r
}

// Accept is how a router answers a Path unless it is told otherwise: with the first label that is offered.
func Accept(speaker *uni.Speaker, now time.Time, event uni.Event) {
	speaker.Grant(now, event.LSP, event.Path.Labels[0].Labels[0])
}

// Start starts a speaker without connections, whose one neighbour is at core. edits change its configuration.
func (r *Router) Start(core string, edits ...func(*uni.Config)) {
	r.t.Helper()
	r.Core, r.events = netip.MustParseAddrPort(core), nil
	config := uni.Config{Neighbours: []uni.Neighbour{{Name: "core", Address: r.Core}}}
	for _, edit := range edits {
		edit(&config)
	}
	conn, err := uniconn.New(r.socket.lend(), config, r.handle)
	if err != nil {
		r.t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if err := conn.Run(ctx); err != nil {
			r.t.Error(err)
		}
	})
	r.Conn, r.stop = conn, func() {
		cancel()
		running.Wait()
	}
}

// Stop silences the router, which tears nothing down.
func (r *Router) Stop() {
	if r.stop != nil {
		r.stop()
		r.stop = nil
	}
}

// StopWith silences the router but for one last message, which has no id and is not repeated.
func (r *Router) StopWith(last rsvp.Body) {
	r.t.Helper()
	r.Stop()
	data, err := rsvp.Append(nil, &rsvp.Message{Body: last}, nil)
	if err == nil {
		err = r.socket.Send(uni.Datagram{To: r.Core, Data: data})
	}
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *Router) handle(speaker *uni.Speaker, now time.Time, event uni.Event) {
	r.events = append(r.events, event)
	r.raised.Ring()
	if event.Kind == uni.Requested && r.answer != nil {
		r.answer(speaker, now, event)
	}
}

// Answer says what the router does about a Path from now on. Nil is nothing.
func (r *Router) Answer(answer uniconn.Handler) {
	r.Do(func(*uni.Speaker, time.Time) { r.answer = answer })
}

// Request sends a Path to the controller.
func (r *Router) Request(path rsvp.Path) {
	r.Do(func(speaker *uni.Speaker, now time.Time) { speaker.Request(now, r.Core, path) })
}

// Await returns the oldest event of a kind that it has not returned before.
func (r *Router) Await(kind uni.EventKind) (event uni.Event) {
	r.t.Helper()
	patience := time.NewTimer(Patience)
	defer patience.Stop()
	for {
		var others []uni.Event
		r.Do(func(*uni.Speaker, time.Time) {
			if i := slices.IndexFunc(r.events, func(e uni.Event) bool { return e.Kind == kind }); i >= 0 {
				event = r.events[i]
				r.events = slices.Delete(r.events, i, i+1)
			} else {
				others = slices.Clone(r.events)
			}
		})
		if event.Kind == kind {
			return event
		}
		select {
		case <-r.raised:
		case <-patience.C:
			r.t.Fatalf("the router at %v gave up waiting for the event %q; it has had %+v", r.Address, kind, others)
		}
	}
}

// Sessions returns the halves of connections that the router holds.
func (r *Router) Sessions() (sessions []uni.SessionStatus) {
	r.Do(func(speaker *uni.Speaker, _ time.Time) { sessions = speaker.Sessions() })
	return sessions
}

// LambdaPath returns a Path for a wavelength both ways, which leaves the choice to the network.
func LambdaPath(from, to netip.Addr, tunnel uint16) rsvp.Path {
	return rsvp.Path{
		LSP:      rsvp.LSP{From: from, To: to, Tunnel: tunnel, ID: 1},
		Request:  rsvp.LabelRequest{Encoding: rsvp.EncodingLambda, Switching: rsvp.SwitchingLambda},
		Traffic:  rsvp.Traffic{Kind: rsvp.RateTraffic, Rate: topology.DefaultRate},
		Upstream: rsvp.Unassigned(),
	}
}
