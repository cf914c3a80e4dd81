// Package control keeps an emulated device connected to its controllers, as the management side of
// a real switch does. It knows nothing of what is said on a connection.
package control

import (
	"context"
	"sync"

	"lightloom/internal/openflow/ofswitch"
)

// Channel is one device's connections, one to each controller. It starts down.
type Channel struct {
	controllers []*Controller
	serve       ofswitch.ServeFunc

	mu      sync.Mutex
	hangUp  context.CancelFunc // nil while the channel is down
	closed  bool
	callers sync.WaitGroup
}

// NewChannel returns a channel that hands each connection to serve.
func NewChannel(controllers []*Controller, serve ofswitch.ServeFunc) *Channel {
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
		c.callers.Go(func() { controller.Call(ctx, c.serve) })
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
