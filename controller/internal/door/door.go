// Package door takes devices' connections, a bounded number at once, and keeps those that are turned
// away again and again from filling the log. It does not know what is spoken on them.
package door

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"lightloom/internal/wait"
)

const (
	// acceptPause lets file descriptors come free before a failed accept is tried again.
	acceptPause = 100 * time.Millisecond
	// maxComplaints is how many different causes are reported in a minute.
	maxComplaints = 20
)

// Door is the way in for devices.
type Door struct {
	// Room says how many connections are served at once. Further ones wait in the listener's queue.
	Room func() int
	// Admit serves a connection until it or ctx ends. An error says why it was turned away.
	Admit func(ctx context.Context, conn net.Conn) error
	// Complain hears of each cause for turning a connection away, once a minute.
	Complain func(from net.Addr, cause error)

	mu     sync.Mutex
	causes map[string]bool
	since  time.Time
	inside int
	left   wait.Signal
}

// Serve takes connections until ctx ends. It then closes the listener, and waits for Admit to return.
func (d *Door) Serve(ctx context.Context, listener net.Listener) error {
	var sessions sync.WaitGroup
	defer sessions.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	for {
		d.takeRoom(ctx)
		switch conn, err := listener.Accept(); {
		case err == nil:
			sessions.Go(func() {
				defer d.freeRoom()
				if err := d.Admit(ctx, conn); err != nil && ctx.Err() == nil {
					d.complain(conn.RemoteAddr(), err)
				}
			})
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			d.freeRoom()
			d.complain(listener.Addr(), err)
			time.Sleep(acceptPause)
		}
	}
}

func (d *Door) takeRoom(ctx context.Context) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.left.Until(ctx, &d.mu, func() bool { return d.inside < d.Room() })
	d.inside++
}

func (d *Door) freeRoom() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.inside--
	d.left.Raise()
}

func (d *Door) complain(from net.Addr, cause error) {
	root := cause // An error of the network is wrapped in the address, which differs every time.
	for errors.Unwrap(root) != nil {
		root = errors.Unwrap(root)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if time.Since(d.since) > time.Minute {
		d.causes, d.since = map[string]bool{}, time.Now()
	}
	if !d.causes[root.Error()] && len(d.causes) < maxComplaints {
		d.causes[root.Error()] = true
		d.Complain(from, cause)
	}
}
