// Package control keeps an emulated device connected to its controllers, as the management side of
// a real switch does. It knows nothing of what is said on a connection.
package control

import (
	"context"
	"net"
	"sync"
	"time"
)

// briefestWelcome is how long a connection must last to earn a quick retry. One that ends sooner was
// turned away, and to dial straight back would spin.
const briefestWelcome = 50 * time.Millisecond

// ServeFunc speaks to a controller until the connection ends, and returns an error if it ended
// in a way that an operator should hear of.
type ServeFunc func(net.Conn) error

// Channel is one device's connections, one to each controller. It starts down.
type Channel struct {
	controllers []*Controller
	serve       ServeFunc

	mu      sync.Mutex
	hangUp  context.CancelFunc // nil while the channel is down
	closed  bool
	callers sync.WaitGroup
}

// NewChannel returns a channel that hands each connection to serve.
func NewChannel(controllers []*Controller, serve ServeFunc) *Channel {
	return &Channel{controllers: controllers, serve: serve}
}

// Up dials every controller, and dials it again whenever its connection ends.
func (c *Channel) Up() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.up()
}

// Down drops the connections. Once it returns, nothing that came over them is still being served.
func (c *Channel) Down() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.down()
}

// Interrupt runs f with the channel down, and then leaves the channel as it was.
func (c *Channel) Interrupt(f func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.hangUp != nil {
		c.down()
		defer c.up()
	}
	f()
}

// Close takes the channel down for good.
func (c *Channel) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
	c.down()
}

func (c *Channel) up() {
	if c.hangUp != nil || c.closed {
		return
	}
	ctx, cancel := context.WithCancel(context.Background())
	c.hangUp = cancel
	for _, controller := range c.controllers {
		c.callers.Go(func() { c.keepCalling(ctx, controller) })
	}
}

func (c *Channel) down() {
	if c.hangUp == nil {
		return
	}
	c.hangUp()
	c.hangUp = nil
	c.callers.Wait()
}

// keepCalling serves one connection at a time, so that a controller which restarts and reads the
// device never races the last messages of its predecessor.
func (c *Channel) keepCalling(ctx context.Context, controller *Controller) {
	var pause backoff
	for {
		conn, err := controller.connect(ctx)
		if err != nil {
			return
		}
		start := time.Now()
		controller.talk(ctx, conn, c.serve)
		if time.Since(start) > briefestWelcome {
			pause = backoff{}
		}
		if pause.wait(ctx) != nil {
			return
		}
	}
}
