// Package wire carries frames between emulated devices, with delay and at a rate. It knows nothing
// of what is in a frame, or of why a route leads where it does.
package wire

import (
	"container/heap"
	"sync"
	"time"

	"lightloom/internal/wait"
)

// What all wires together may hold. Past it, frames are dropped.
const (
	maxFrames = 1 << 16
	maxBytes  = 64 << 20
)

// Time is the time since a [Clock] started.
type Time = time.Duration

// Frame is an Ethernet frame on its way.
type Frame struct {
	// Data is shared by the copies of a frame, so nobody changes it.
	Data []byte
	// At is when the frame is due where it is now. The machine gets there a little later, but the next
	// hop counts from At, so that lateness neither adds up nor makes bursts that overflow a queue.
	At   Time
	hops int
}

// Receiver takes a frame. It runs on the clock's goroutine, and must not wait.
type Receiver func(Frame)

// Sender is a [Receiver] that reports whether the frame went on its way.
type Sender func(Frame) bool

// Clock moves all frames of a testbed, on one goroutine and in the order of their times.
type Clock struct {
	start      time.Time
	wake       wait.Bell
	stop, done chan struct{}
	stopOnce   sync.Once

	mu       sync.Mutex
	events   agenda
	spare    []*event
	serial   uint64
	bytes    int
	running  *event // nil between events
	sleeping bool
}

// NewClock starts a clock, which runs until [Clock.Stop].
func NewClock() *Clock {
	c := &Clock{start: time.Now(), wake: wait.NewBell(), stop: make(chan struct{}), done: make(chan struct{})}
	go c.run()
	return c
}

// Stop loses the frames that are on their way. Once it returns, no receiver runs.
func (c *Clock) Stop() {
	c.stopOnce.Do(func() { close(c.stop) })
	<-c.done
}

// Stopped returns a channel that is closed when the clock has stopped.
func (c *Clock) Stopped() <-chan struct{} { return c.done }

// Now returns the machine's time.
func (c *Clock) Now() Time { return time.Since(c.start) }

// Reached returns the time up to which all frames have been moved.
func (c *Clock) Reached() Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.running != nil:
		return c.running.frame.At
	case len(c.events) > 0:
		return min(c.events[0].frame.At, c.Now())
	}
	return c.Now()
}

// Inject brings in a frame from another goroutine, and reports whether there was room. It keeps data.
func (c *Clock) Inject(data []byte, to Receiver) bool {
	return c.deliver(Frame{Data: data, At: c.Now()}, to)
}

// Alarm calls a receiver with an empty frame, however full the wires are. The caller bounds its alarms.
func (c *Clock) Alarm(at Time, to Receiver) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.push(Frame{At: at}, to)
}

func (c *Clock) deliver(frame Frame, to Receiver) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.events) >= maxFrames || c.bytes >= maxBytes {
		return false
	}
	c.push(frame, to)
	return true
}

func (c *Clock) push(frame Frame, to Receiver) {
	var e *event
	if last := len(c.spare) - 1; last >= 0 {
		e, c.spare = c.spare[last], c.spare[:last]
	} else {
		e = new(event)
	}
	c.serial++
	*e = event{frame: frame, to: to, serial: c.serial}
	heap.Push(&c.events, e)
	c.bytes += len(frame.Data)
	if c.sleeping && c.events[0] == e {
		c.wake.Ring()
	}
}

func (c *Clock) run() {
	defer close(c.done)
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	for {
		due, wait := c.next()
		if due != nil {
			select {
			case <-c.stop:
				return
			default:
				due.to(due.frame)
				continue
			}
		}
		timer.Reset(wait)
		select {
		case <-c.stop:
			return
		case <-c.wake:
		case <-timer.C:
		}
	}
}

// next takes an event that is due, or says how long to wait for one.
func (c *Clock) next() (due *event, wait time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.running != nil {
		*c.running = event{}
		c.spare, c.running = append(c.spare, c.running), nil
	}
	wait = time.Hour
	if len(c.events) > 0 {
		wait = c.events[0].frame.At - c.Now()
	}
	if c.sleeping = wait > 0; !c.sleeping {
		c.running = heap.Pop(&c.events).(*event)
		c.bytes -= len(c.running.frame.Data)
	}
	return c.running, wait
}
