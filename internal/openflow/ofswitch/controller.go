// Package ofswitch is the switch's side of a control channel: it dials a controller and dials again, keeps replies
// and events in order, and answers what every switch answers alike. It serves emulated devices and hypervisors, and
// knows nothing of what a switch switches.
package ofswitch

import (
	"context"
	"crypto/tls"
	"math/rand/v2"
	"net"
	"sync"
	"time"
)

const (
	dialTimeout       = 10 * time.Second
	betweenComplaints = time.Minute
)

// Controller is where switches dial. Many may share one, so that its troubles are told once and not once for each
// switch and attempt.
type Controller struct {
	// Dial makes one attempt. See [Dialer].
	Dial func(context.Context) (net.Conn, error)
	// The pause after a failure doubles from ShortestPause to LongestPause.
	ShortestPause, LongestPause time.Duration
	// BriefestWelcome is how long a connection must last to earn the shortest pause again. One that ends sooner was
	// turned away, and to dial straight back would spin.
	BriefestWelcome time.Duration
	// Complain hears why there is no connection, at most once a minute.
	Complain func(error)

	mu            sync.Mutex
	lastComplaint time.Time
	// lines has the connections that are being served, by their two addresses.
	lines map[[2]string]bool
}

// HasDialled reports whether a connection that this process has accepted is one of its own switches' to the controller.
func (c *Controller) HasDialled(from, to net.Addr) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.lines[[2]string{from.String(), to.String()}]
}

// noteLine returns what forgets it.
func (c *Controller) noteLine(conn net.Conn) func() {
	line := [2]string{conn.LocalAddr().String(), conn.RemoteAddr().String()}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.lines == nil {
		c.lines = map[[2]string]bool{}
	}
	c.lines[line] = true
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.lines, line)
	}
}

// Dialer returns the Dial of the controller at a TCP address. A nil config means no TLS.
func Dialer(address string, config *tls.Config) func(context.Context) (net.Conn, error) {
	tcp := &net.Dialer{Timeout: dialTimeout}
	dial := tcp.DialContext
	if config != nil {
		dial = (&tls.Dialer{NetDialer: tcp, Config: config}).DialContext
	}
	return func(ctx context.Context) (net.Conn, error) { return dial(ctx, "tcp", address) }
}

// ServeFunc speaks to a controller until the connection ends, and returns an error if it ended in a way that an
// operator should hear of.
type ServeFunc func(net.Conn) error

// Call keeps a switch connected until ctx ends. It serves one connection at a time, so that a controller which
// restarts and reads the switch never races the last messages of its predecessor.
func (c *Controller) Call(ctx context.Context, serve ServeFunc) {
	pause := backoff{Controller: c}
	for {
		conn, err := c.connect(ctx)
		if err != nil {
			return
		}
		start := time.Now()
		c.talk(ctx, conn, serve)
		if time.Since(start) > c.BriefestWelcome {
			pause.ceiling = 0
		}
		if pause.wait(ctx) != nil {
			return
		}
	}
}

// connect dials until the controller answers or ctx ends.
func (c *Controller) connect(ctx context.Context) (net.Conn, error) {
	pause := backoff{Controller: c}
	for {
		conn, err := c.Dial(ctx)
		if err == nil {
			return conn, nil
		}
		c.complain(ctx, err)
		if err := pause.wait(ctx); err != nil {
			return nil, err
		}
	}
}

// talk serves a connection until it or ctx ends.
func (c *Controller) talk(ctx context.Context, conn net.Conn, serve ServeFunc) {
	defer sever(conn)
	defer c.noteLine(conn)()
	stop := context.AfterFunc(ctx, func() { sever(conn) })
	defer stop()
	if err := serve(conn); err != nil {
		c.complain(ctx, err)
	}
}

// sever skips the farewell of TLS, which waits for seconds on a controller that does not read.
func sever(conn net.Conn) {
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn()
	}
	conn.Close()
}

func (c *Controller) complain(ctx context.Context, err error) {
	if ctx.Err() == nil && c.complaintIsDue() {
		c.Complain(err)
	}
}

func (c *Controller) complaintIsDue() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.lastComplaint) < betweenComplaints {
		return false
	}
	c.lastComplaint = time.Now()
	return true
}

// backoff is a pause that doubles.
type backoff struct {
	*Controller
	ceiling time.Duration
}

// wait has jitter, so that switches which lost their controller together do not return together.
func (b *backoff) wait(ctx context.Context) error {
	b.ceiling = min(max(2*b.ceiling, b.ShortestPause), b.LongestPause)
	select {
	case <-time.After(b.ceiling - rand.N(b.ceiling/2+1)):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
