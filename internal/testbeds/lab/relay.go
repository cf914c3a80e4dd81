//go:build linux

package lab

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"sync"
	"time"
)

const (
	redialAfter  = 50 * time.Millisecond
	dialPatience = 10 * time.Second
	// pastHello is more bytes than a bridge's hello, and fewer than that and its features.
	pastHello = 32
)

// relay carries a bridge's control connections out of its namespace, byte for byte. It dials from the
// caller's namespace, so the bridge needs no interface there and still reaches its loopback.
type relay struct {
	tls         *tls.Config
	unreachable func(error)
	connected   func(context.Context)
	listeners   []net.Listener
	running     sync.WaitGroup

	mu   sync.Mutex
	up   context.Context // has ended while the bridge is kept from its controllers
	drop context.CancelFunc
}

func newRelay(config *tls.Config, unreachable func(error), connected func(context.Context)) *relay {
	r := &relay{tls: config, unreachable: unreachable, connected: connected}
	r.up, r.drop = context.WithCancel(context.Background())
	return r
}

// serve joins whoever connects to a socket to a controller. A new connection ends the one before it:
// the bridge has given that up.
func (r *relay) serve(socket, controller string) error {
	listener, err := net.Listen("unix", socket)
	if err != nil {
		return err
	}
	r.listeners = append(r.listeners, listener)
	r.running.Go(func() {
		endLast := func() {}
		for {
			bridge, err := listener.Accept()
			if endLast(); err != nil {
				return
			}
			ctx, cancel := context.WithCancel(r.state())
			context.AfterFunc(ctx, func() { _ = bridge.Close() })
			endLast = cancel
			r.running.Go(func() {
				defer cancel()
				if conn := r.dial(ctx, controller); conn != nil {
					r.join(ctx, bridge, conn)
				}
			})
		}
	})
	return nil
}

// dial tries until ctx ends. The bridge waits for a hello meanwhile, and so finds a controller that
// comes back sooner than its own back-off would.
func (r *relay) dial(ctx context.Context, address string) net.Conn {
	dialer := &net.Dialer{Timeout: dialPatience}
	dial := dialer.DialContext
	if r.tls != nil {
		dial = (&tls.Dialer{NetDialer: dialer, Config: r.tls}).DialContext
	}
	for ctx.Err() == nil {
		conn, err := dial(ctx, "tcp", address)
		if err == nil {
			context.AfterFunc(ctx, func() { _ = conn.Close() })
			return conn
		}
		if ctx.Err() == nil {
			r.unreachable(err)
		}
		select {
		case <-time.After(redialAfter):
		case <-ctx.Done():
		}
	}
	return nil
}

// join copies both ways until either end hangs up.
func (r *relay) join(ctx context.Context, bridge, controller net.Conn) {
	pass := func(to, from net.Conn) {
		_, _ = io.Copy(to, from) // However it ends, both ends learn of it by the close.
		_, _ = to.Close(), from.Close()
	}
	var others sync.WaitGroup
	others.Go(func() { pass(bridge, controller) })
	if _, err := io.CopyN(controller, bridge, pastHello); err == nil {
		others.Go(func() { r.connected(ctx) })
	}
	pass(controller, bridge)
	others.Wait()
}

// complain logs that a controller is out of reach, at most once a minute for all bridges.
func (l *Lab) complain(err error) {
	l.complaints.Do(func() { l.log.Warn("the bridges cannot reach a controller, and keep trying", "error", err) })
}

func (r *relay) state() context.Context {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.up
}

// setUp lets the bridge reach its controllers, or drops its connections and keeps it away.
func (r *relay) setUp(up bool) (wasUp bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	wasUp = r.up.Err() == nil
	switch {
	case !up:
		r.drop()
	case !wasUp:
		r.up, r.drop = context.WithCancel(context.Background())
	}
	return wasUp
}

func (r *relay) close() {
	for _, listener := range r.listeners {
		_ = listener.Close()
	}
	r.setUp(false)
	r.running.Wait()
}
