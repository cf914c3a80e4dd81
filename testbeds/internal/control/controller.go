package control

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"sync"
	"time"
)

const (
	dialTimeout       = 10 * time.Second
	betweenComplaints = time.Minute
)

// Controller is where devices dial. They all share it, so that its troubles are logged once and
// not once for each device and attempt.
type Controller struct {
	address string
	dial    func(ctx context.Context, network, address string) (net.Conn, error)
	log     *slog.Logger

	mu            sync.Mutex
	lastComplaint time.Time
}

// NewController describes the controller at a TCP address. A nil config means no TLS.
func NewController(address string, config *tls.Config, log *slog.Logger) *Controller {
	tcp := &net.Dialer{Timeout: dialTimeout}
	c := &Controller{address: address, dial: tcp.DialContext, log: log}
	if config != nil {
		c.dial = (&tls.Dialer{NetDialer: tcp, Config: config}).DialContext
	}
	return c
}

// connect dials until the controller answers or ctx ends.
func (c *Controller) connect(ctx context.Context) (net.Conn, error) {
	var pause backoff
	for {
		conn, err := c.dial(ctx, "tcp", c.address)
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
		c.log.Warn("emulated devices have no connection to a controller, and keep dialling",
			"controller", c.address, "error", err)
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
