package wire

import (
	"sync/atomic"
	"time"

	"lightloom/topology"
)

const (
	// MaxFrame is the longest frame that is carried: a jumbo frame, with room for tags.
	MaxFrame = 9216
	// hopLimit is how many wires a frame may cross. Ethernet has no such limit, but a loop would then
	// take the whole machine.
	hopLimit = 128
	// longestQueue is how long a frame may wait for its turn on a wire.
	longestQueue = 20 * time.Millisecond
)

// Delay returns how long light takes through a length of fibre: 4.9 µs a kilometre.
func Delay(length topology.Length) time.Duration { return time.Duration(length) * 49 / 10 }

// Route is where a wire leads at the moment.
type Route struct {
	To    Receiver
	Delay time.Duration
	Rate  topology.BitRate
	// Meters are those of all that the route crosses.
	Meters []*Meter
}

// Wire is a transmitter with its queue. Only the clock's goroutine uses it.
type Wire struct {
	free        Time // when the queue will be empty
	lastArrival Time
}

// Send reports whether the frame will arrive. Frames stay in order even when the route gets shorter.
func (w *Wire) Send(clock *Clock, frame Frame, route *Route) bool {
	start := max(frame.At, w.free)
	if frame.hops++; frame.hops > hopLimit || start-frame.At > longestQueue || len(frame.Data) > MaxFrame {
		return false
	}
	sent := start + time.Duration(8*len(frame.Data))*time.Second/time.Duration(route.Rate)
	frame.At = max(sent+route.Delay, w.lastArrival)
	if !clock.deliver(frame, route.To) {
		return false
	}
	w.free, w.lastArrival = sent, frame.At
	for _, meter := range route.Meters {
		meter.Count(frame)
	}
	return true
}

// Meter counts frames. It is safe for concurrent use.
type Meter struct{ Frames, Bytes, Dropped atomic.Uint64 }

// Count adds a frame that was carried.
func (m *Meter) Count(frame Frame) {
	m.Frames.Add(1)
	m.Bytes.Add(uint64(len(frame.Data)))
}
