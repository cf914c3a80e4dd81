package channel

import (
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/quic-go/quic-go"
)

// stream makes a QUIC stream keep the promises of a [net.Conn].
type stream struct {
	quic *quic.Stream
	wire *wire
	// writing keeps the end of the stream from being sent during a write, which QUIC forbids.
	writing sync.Mutex
	// timing keeps a new deadline from undoing the one by which Close interrupts a write.
	timing sync.Mutex
	closed atomic.Bool
}

func (s *stream) Read(buffer []byte) (int, error) {
	n, err := s.quic.Read(buffer)
	return n, s.explain(err)
}

func (s *stream) Write(data []byte) (int, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	n, err := s.quic.Write(data)
	return n, s.explain(err)
}

func (s *stream) explain(err error) error {
	if err != nil && s.closed.Load() {
		return net.ErrClosed
	}
	return err
}

// Close still delivers what has been written.
func (s *stream) Close() error {
	if s.closed.Swap(true) {
		return net.ErrClosed
	}
	s.quic.CancelRead(0)
	s.timing.Lock()
	_ = s.quic.SetWriteDeadline(time.Now()) // It has no way to fail.
	s.timing.Unlock()
	_ = s.CloseWrite() // It fails only if the other end has stopped reading.
	return nil
}

// CloseWrite gives the other end its end of file, and lets it go on answering.
func (s *stream) CloseWrite() error {
	s.writing.Lock()
	defer s.writing.Unlock()
	return s.quic.Close()
}

func (s *stream) LocalAddr() net.Addr  { return s.wire.own }
func (s *stream) RemoteAddr() net.Addr { return s.wire.other }

func (s *stream) SetDeadline(t time.Time) error {
	if err := s.SetWriteDeadline(t); err != nil {
		return err
	}
	return s.SetReadDeadline(t)
}

func (s *stream) SetReadDeadline(t time.Time) error { return s.quic.SetReadDeadline(t) }

func (s *stream) SetWriteDeadline(t time.Time) error {
	s.timing.Lock()
	defer s.timing.Unlock()
	if s.closed.Load() {
		return net.ErrClosed
	}
	return s.quic.SetWriteDeadline(t)
}
