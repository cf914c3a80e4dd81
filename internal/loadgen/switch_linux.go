package loadgen

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"golang.org/x/sys/unix"

	"lightloom/openflow"
)

const (
	burstBytes = 64 << 10
	// probeBuffer marks the packet-ins that find out whether the controller is ready.
	probeBuffer = bufferIDs
	noBuffer    = math.MaxUint32
)

// Where the fields lie in the messages of OpenFlow 1.0 that are too frequent to be encoded and decoded.
const (
	packetInBuffer, packetInPort, packetInFrame       = 8, 14, 18
	packetOutBuffer                                   = 8
	flowModDestination, flowModCommand, flowModBuffer = 20, 56, 64
	flowModLength                                     = 72
)

type fakeSwitch struct {
	Load
	socket   int
	datapath byte
	in, out  []byte
	packetIn []byte

	greeted, ready bool
	// sent counts packet-ins, released the answers that named a buffer, and entries the new destinations
	// that have had a flow-mod.
	sent, released, entries int
	hasEntry                map[mac]bool
}

func newSwitch(load Load, socket int, datapath byte) (*fakeSwitch, error) {
	s := &fakeSwitch{
		Load: load, socket: socket, datapath: datapath, in: make([]byte, 0, 2*burstBytes), hasEntry: map[mac]bool{},
	}
	frame, err := blankFrame()
	if err == nil {
		blank := &openflow.PacketIn{TotalLength: frameLength, Data: frame}
		s.packetIn, err = openflow.Append(nil, openflow.Version10, 1, blank)
	}
	return s, errors.Join(err, s.queue(1, &openflow.Hello{}))
}

// served counts the packet-ins that have had all that they need.
func (s *fakeSwitch) served() int {
	if s.NewDestinations {
		return min(s.released, s.entries+1) // The first goes to the server.
	}
	return s.released
}

func (s *fakeSwitch) queue(xid openflow.XID, m openflow.Message) (err error) {
	s.out, err = openflow.Append(s.out, openflow.Version10, xid, m)
	return err
}

func (s *fakeSwitch) queuePacketIn(buffer int, from, to mac, port int) {
	binary.BigEndian.PutUint32(s.packetIn[packetInBuffer:], uint32(buffer))
	binary.BigEndian.PutUint16(s.packetIn[packetInPort:], uint16(port))
	copy(s.packetIn[packetInFrame:], to[:])
	copy(s.packetIn[packetInFrame+len(to):], from[:])
	s.out = append(s.out, s.packetIn...)
}

// probe has the server announce itself, and sends it a frame.
func (s *fakeSwitch) probe() error {
	frame, err := announcement(s.datapath)
	if err == nil {
		err = s.queue(1, &openflow.PacketIn{InPort: 2, TotalLength: uint16(len(frame)), Data: frame})
	}
	s.queuePacketIn(probeBuffer, station(0, 0, s.datapath), server(s.datapath), 1)
	return err
}

// offer queues packet-ins while there is room, until so many have been sent.
func (s *fakeSwitch) offer(limit int) {
	if s.Window > 0 {
		limit = min(limit, s.served()+s.Window)
	}
	for ; s.sent < limit && len(s.out) < burstBytes; s.sent++ {
		from, to, port := s.nth(s.sent, s.datapath)
		s.queuePacketIn(s.sent%bufferIDs, from, to, port)
	}
}

func (s *fakeSwitch) write() error {
	if len(s.out) == 0 {
		return nil
	}
	n, err := unix.Write(s.socket, s.out)
	if err != nil {
		return unlessBusy(err)
	}
	s.out = append(s.out[:0], s.out[n:]...)
	return nil
}

func unlessBusy(err error) error {
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR) {
		return nil
	}
	return err
}

func (s *fakeSwitch) read() error {
	n, err := unix.Read(s.socket, s.in[len(s.in):cap(s.in)])
	if err != nil {
		return unlessBusy(err)
	} else if n == 0 {
		return io.EOF
	}
	unread := s.in[:len(s.in)+n]
	for len(unread) >= openflow.HeaderLength {
		header, err := openflow.DecodeHeader(unread)
		if err == nil && len(unread) < header.Length {
			break
		} else if err == nil {
			err = s.take(header, unread[:header.Length])
		}
		if err != nil {
			return err
		}
		unread = unread[header.Length:]
	}
	s.in = append(s.in[:0], unread...)
	return nil
}

func (s *fakeSwitch) take(header openflow.Header, message []byte) error {
	switch {
	case header.Type == openflow.TypeHello: // It may be of any version.
	case header.Type == openflow.TypePacketOut && len(message) >= packetOutBuffer+4:
		s.release(message[packetOutBuffer:])
	case header.Type == openflow.TypeFlowMod && len(message) >= flowModLength:
		s.release(message[flowModBuffer:])
		to, isAddition := mac(message[flowModDestination:]), binary.BigEndian.Uint16(message[flowModCommand:]) == 0
		if isAddition && to[0] == newStation && !s.hasEntry[to] {
			s.hasEntry[to] = true
			s.entries++
		}
	default:
		request, err := openflow.Decode(message)
		if err != nil {
			return err
		}
		return s.answer(header.XID, request)
	}
	return nil
}

func (s *fakeSwitch) release(buffer []byte) {
	switch binary.BigEndian.Uint32(buffer) {
	case noBuffer:
	case probeBuffer:
		s.ready = true
	default:
		s.released++
	}
}

// answer knows as little as cbench does.
func (s *fakeSwitch) answer(xid openflow.XID, request openflow.Message) error {
	switch request := request.(type) {
	case *openflow.FeaturesRequest:
		features := &openflow.FeaturesReply{DatapathID: openflow.DatapathID(s.datapath), Buffers: 256, Tables: 2}
		for number := range openflow.PortNumber(ports) {
			features.Ports = append(features.Ports, openflow.Port{Number: 1 + number})
		}
		s.greeted = true
		return s.queue(xid, features)
	case *openflow.DescriptionRequest:
		return s.queue(xid, &openflow.DescriptionReply{Manufacturer: "Lightloom", Hardware: "load generator"})
	case *openflow.BarrierRequest:
		return s.queue(xid, &openflow.BarrierReply{})
	case *openflow.EchoRequest:
		return s.queue(xid, &openflow.EchoReply{})
	case *openflow.Error:
		return fmt.Errorf("the controller refused a message: %w", request)
	}
	return nil
}
