package testbeds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"sync"
	"time"

	"lightloom/internal/suggest"
	"lightloom/testbeds/internal/host"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// What the traffic generator takes on, in all its streams together.
const (
	maxStreams         = 256
	maxMbps            = 2000
	maxFramesPerSecond = 200_000
)

// Why the traffic generator refuses.
var (
	ErrNoStream     = errors.New("no such stream")
	ErrTrafficLimit = errors.New("the traffic generator is at its limit")
	ErrStreamExists = errors.New("a stream has that name already")
)

// Traffic describes a stream of evenly spaced frames from one host to another.
type Traffic struct {
	// Name, if given, is the stream's id.
	Name string `json:"name,omitempty"`
	From string `json:"from"`
	To   string `json:"to"`
	// Protocol is "udp", the default, or "tcp". TCP is only segments: nothing is acknowledged or sent again.
	Protocol string `json:"protocol"`
	// Port is the destination port; by default 5001.
	Port uint16 `json:"port"`
	// Mbps counts whole frames. With zero, the stream is idle.
	Mbps float64 `json:"mbps"`
	// FrameBytes is 1,400 by default.
	FrameBytes uint16 `json:"frame_bytes"`
}

// Stream is some [Traffic], and what has become of its frames. None is sent until ARP has answered.
type Stream struct {
	ID string `json:"id"`
	Traffic
	Sent     uint64 `json:"sent"`
	Received uint64 `json:"received"`
	// Lost counts the frames that had not arrived after a second. Until then they are InFlight.
	Lost     uint64 `json:"lost"`
	InFlight uint64 `json:"in_flight"`
	// Stray counts second copies, and frames that came after they were counted as lost.
	Stray   uint64  `json:"stray"`
	Latency Latency `json:"latency"`
}

// Latency sums up some delays. It is zero if there were none.
type Latency struct {
	MinMS  float64 `json:"min_ms"`
	MeanMS float64 `json:"mean_ms"`
	MaxMS  float64 `json:"max_ms"`
}

func latencyOf(counts host.Counts) Latency {
	mean := counts.Total / time.Duration(max(counts.Received, 1))
	return Latency{milliseconds(counts.Fastest), milliseconds(mean), milliseconds(counts.Slowest)}
}

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }

type traffic struct {
	mu      sync.Mutex
	streams []*stream // oldest first
	started uint32
}

type stream struct {
	id     string
	wanted Traffic
	*host.Stream
}

func (s *stream) report() Stream {
	c := s.Counts()
	return Stream{
		ID: s.id, Traffic: s.wanted, Sent: c.Sent, Received: c.Received, Lost: c.Lost,
		InFlight: c.Sent - c.Received - c.Lost, Stray: c.Stray, Latency: latencyOf(c),
	}
}

// StartTraffic starts a stream.
func (t *Testbed) StartTraffic(wanted Traffic) (Stream, error) {
	from, to, err := t.findPair(wanted.From, wanted.To)
	if err != nil {
		return Stream{}, err
	}
	wanted.From, wanted.To, wanted.Protocol = from.Name, to.Name, cmp.Or(wanted.Protocol, "udp")
	wanted.Port, wanted.FrameBytes = cmp.Or(wanted.Port, 5001), cmp.Or(wanted.FrameBytes, 1400)
	g := &t.traffic
	g.mu.Lock()
	defer g.mu.Unlock()
	if err := cmp.Or(wanted.check(), g.admit(wanted, nil)); err != nil {
		return Stream{}, err
	}
	if _, err := g.find(wanted.Name); err == nil {
		return Stream{}, fmt.Errorf("name: %w: %s", ErrStreamExists, suggest.Quote(wanted.Name))
	}
	g.started++
	shape := host.Shape{
		Number: g.started, TCP: wanted.Protocol == "tcp", Port: wanted.Port, FrameBytes: int(wanted.FrameBytes),
	}
	s := &stream{id: cmp.Or(wanted.Name, fmt.Sprint(g.started)), wanted: wanted}
	s.Stream = host.StartStream(from, to, shape, topology.FromMbps(wanted.Mbps))
	g.streams = append(g.streams, s)
	return s.report(), nil
}

// streamName begins with a letter, so that it is never the id of a stream without one.
var streamName = regexp.MustCompile(`^([A-Za-z][\w.-]{0,63})?$`)

func (w *Traffic) check() error {
	switch {
	case !streamName.MatchString(w.Name):
		return fmt.Errorf("name: expected a letter and up to 63 letters, digits, dots and dashes, and got %s",
			suggest.Quote(w.Name))
	case w.Protocol != "udp" && w.Protocol != "tcp":
		return fmt.Errorf(`protocol: expected "udp" or "tcp", and got %s`, suggest.Quote(w.Protocol))
	case w.FrameBytes < host.MinFrame || w.FrameBytes > wire.MaxFrame:
		return fmt.Errorf("frame_bytes: expected %d to %d, and got %d", host.MinFrame, wire.MaxFrame, w.FrameBytes)
	case w.Mbps >= 0 && w.Mbps <= maxMbps:
		return nil
	}
	return fmt.Errorf("mbps: expected 0 to %d, and got %v", maxMbps, w.Mbps)
}

// admit checks the generator's limits, with wanted in place of a stream that may be nil.
func (g *traffic) admit(wanted Traffic, replaced *stream) error {
	all := []Traffic{wanted}
	for _, s := range g.streams {
		if s != replaced {
			all = append(all, s.wanted)
		}
	}
	var mbps, frames float64
	for _, w := range all {
		mbps += w.Mbps
		frames += w.Mbps * 1e6 / 8 / float64(w.FrameBytes)
	}
	if len(all) > maxStreams || mbps > maxMbps || frames > maxFramesPerSecond {
		return fmt.Errorf("%w of %d streams, %d Mbit/s and %d frames a second; this would make %d, %.0f and %.0f",
			ErrTrafficLimit, maxStreams, maxMbps, maxFramesPerSecond, len(all), mbps, frames)
	}
	return nil
}

func (g *traffic) find(id string) (*stream, error) {
	if i := slices.IndexFunc(g.streams, func(s *stream) bool { return s.id == id }); i >= 0 {
		return g.streams[i], nil
	}
	return nil, fmt.Errorf("%w: %s", ErrNoStream, suggest.Quote(id))
}

// Streams returns all streams, oldest first.
func (t *Testbed) Streams() []Stream {
	t.traffic.mu.Lock()
	defer t.traffic.mu.Unlock()
	streams := make([]Stream, len(t.traffic.streams))
	for i, s := range t.traffic.streams {
		streams[i] = s.report()
	}
	return streams
}

// Stream returns one stream.
func (t *Testbed) Stream(id string) (Stream, error) {
	return t.traffic.with(id, func(*stream) error { return nil })
}

// SetTraffic turns a stream up or down.
func (t *Testbed) SetTraffic(id string, mbps float64) (Stream, error) {
	return t.traffic.with(id, func(s *stream) error {
		wanted := s.wanted
		wanted.Mbps = mbps
		if err := cmp.Or(wanted.check(), t.traffic.admit(wanted, s)); err != nil {
			return err
		}
		s.wanted = wanted
		s.SetRate(topology.FromMbps(mbps))
		return nil
	})
}

func (g *traffic) with(id string, change func(*stream) error) (Stream, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	s, err := g.find(id)
	if err != nil {
		return Stream{}, err
	}
	err = change(s)
	return s.report(), err
}

// StopTraffic ends and forgets a stream. It waits until each frame is received or lost, which takes
// at most a second, and returns the final counts. If ctx ends first, some are still in flight.
func (t *Testbed) StopTraffic(ctx context.Context, id string) (Stream, error) {
	var stopped *stream
	report, err := t.traffic.with(id, func(s *stream) error {
		stopped = s
		s.SetRate(0)
		t.traffic.streams = slices.DeleteFunc(t.traffic.streams, func(other *stream) bool { return other == s })
		return nil
	})
	if err != nil {
		return Stream{}, err
	}
	defer stopped.End()
	for ; report.InFlight > 0; report = stopped.report() {
		select {
		case <-time.After(2 * time.Millisecond):
		case <-ctx.Done():
			return report, nil
		case <-t.clock.Stopped():
			return report, nil
		}
	}
	return report, nil
}
