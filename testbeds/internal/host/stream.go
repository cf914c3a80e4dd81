package host

import (
	"encoding/binary"
	"slices"
	"sync"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

const (
	// longestSleep bounds how long a slow or idle stream takes to notice a new rate.
	longestSleep = 10 * time.Millisecond
	// longestLag is how far a stream may fall behind on a busy machine before it skips frames.
	longestLag = 250 * time.Millisecond

	// A frame ends with the number of its stream, its own number, and the complements of both, which
	// keep the checksum the same in all frames.
	markLength = 24
	// MinFrame is the shortest frame with room for TCP and the mark.
	MinFrame = 14 + 20 + 20 + markLength

	firstSourcePort = 49152
)

// Shape is what a stream's frames look like.
type Shape struct {
	// Number tells the stream from all others.
	Number     uint32
	TCP        bool
	Port       uint16
	FrameBytes int
}

// Stream sends evenly spaced frames from one host to another. It is safe for concurrent use.
type Stream struct {
	shape    Shape
	from, to *Host
	tick     wire.Receiver
	template []byte    // nil until ARP has answered; only the clock's goroutine uses it
	last     wire.Time // when the last frame or ARP request was sent; likewise

	mu    sync.Mutex
	rate  topology.BitRate
	ended bool
	tally tally
}

// StartStream begins to send.
func StartStream(from, to *Host, shape Shape, rate topology.BitRate) *Stream {
	now := from.clock.Now()
	s := &Stream{shape: shape, from: from, to: to, rate: rate, last: now - arpRetry}
	s.tick = func(alarm wire.Frame) { s.run(alarm.At) }
	to.mu.Lock()
	to.streams = append(to.streams, s)
	to.mu.Unlock()
	from.clock.Alarm(now, s.tick)
	return s
}

// SetRate turns the stream up or down. Once it returns with zero, no more frames are counted as sent.
func (s *Stream) SetRate(rate topology.BitRate) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rate = rate
}

// End stops the stream and its counting for good.
func (s *Stream) End() {
	s.to.mu.Lock()
	defer s.to.mu.Unlock()
	s.to.streams = without(s.to.streams, s)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ended = true
}

// Counts returns what has become of the frames so far.
func (s *Stream) Counts() Counts {
	reached := s.from.clock.Reached()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tally.settle(reached)
	return s.tally.Counts
}

func (s *Stream) run(now wire.Time) {
	if s.template == nil {
		s.resolve(now)
	}
	data, wait, ended := s.next(now)
	if data != nil {
		s.from.send(wire.Frame{Data: data, At: now})
	}
	if !ended {
		s.from.clock.Alarm(max(now+wait, s.from.clock.Now()-longestLag), s.tick)
	}
}

func (s *Stream) resolve(now wire.Time) {
	s.from.mu.Lock()
	mac, known := s.from.resolve(s.to.IP, now)
	s.from.mu.Unlock()
	if known {
		s.template = s.build(mac)
	} else if now-s.last >= arpRetry {
		s.last = now
		s.from.send(wire.Frame{Data: s.from.whoHas(s.to.IP), At: now})
	}
}

// next returns the frame that is due, if one is, and when to look again.
func (s *Stream) next(now wire.Time) (data []byte, wait time.Duration, ended bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended || s.template == nil || s.rate == 0 {
		return nil, longestSleep, s.ended
	}
	gap := time.Duration(8*len(s.template)) * time.Second / time.Duration(s.rate)
	if now-s.last >= gap {
		s.last, data = now, slices.Clone(s.template)
		s.mark(data, s.tally.send(now))
	}
	return data, min(s.last+gap-now, longestSleep), false
}

func (s *Stream) mark(data []byte, sequence uint64) {
	mark := data[len(data)-markLength:]
	binary.BigEndian.PutUint32(mark, s.shape.Number)
	binary.BigEndian.PutUint64(mark[4:], sequence)
	binary.BigEndian.PutUint32(mark[12:], ^s.shape.Number)
	binary.BigEndian.PutUint64(mark[16:], ^sequence)
}

func (s *Stream) build(to topology.MAC) []byte {
	source := uint16(firstSourcePort + s.shape.Number%(1<<16-firstSourcePort))
	ip, headers := s.from.ipTo(s.to.IP, layers.IPProtocolUDP), 14+20+8
	var segment interface {
		gopacket.SerializableLayer
		SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
	} = &layers.UDP{SrcPort: layers.UDPPort(source), DstPort: layers.UDPPort(s.shape.Port)}
	if s.shape.TCP {
		ip.Protocol, headers = layers.IPProtocolTCP, 14+20+20
		segment = &layers.TCP{SrcPort: layers.TCPPort(source), DstPort: layers.TCPPort(s.shape.Port), ACK: true}
	}
	_ = segment.SetNetworkLayerForChecksum(ip) // It fails only for other layers than IP.
	payload := make(gopacket.Payload, s.shape.FrameBytes-headers)
	s.mark(payload, 0)
	return s.from.frameTo(to, layers.EthernetTypeIPv4, ip, segment, payload)
}

// handleSegment counts a frame of a stream. The caller holds the host's lock.
func (h *Host) handleSegment(segment []byte, now wire.Time) {
	if len(segment) < markLength {
		return
	}
	mark := segment[len(segment)-markLength:]
	number, sequence := binary.BigEndian.Uint32(mark), binary.BigEndian.Uint64(mark[4:])
	for _, s := range h.streams {
		if s.shape.Number == number && binary.BigEndian.Uint64(mark[16:]) == ^sequence {
			s.mu.Lock()
			s.tally.receive(sequence, now)
			s.mu.Unlock()
		}
	}
}
