package channel

import (
	"errors"
	"net"
	"sync"
	"time"
)

// maxInbox bounds the datagrams of one neighbour that wait to be read. Those past it are lost, as on a cable.
const maxInbox = 1024

// address is an island's name.
type address string

func (address) Network() string  { return "channel" }
func (a address) String() string { return string(a) }

// wire is the way to one neighbour as QUIC sees it: a socket that stays the same when the port changes.
type wire struct {
	own, other address
	send       func(datagram []byte)
	inbox      chan []byte
	closed     chan struct{}
	closing    sync.Once
}

func newWire(p pact, send func([]byte)) *wire {
	return &wire{
		own: address(p.own), other: address(p.other), send: send,
		inbox: make(chan []byte, maxInbox), closed: make(chan struct{}),
	}
}

func (w *wire) deliver(datagram []byte) {
	select {
	case w.inbox <- datagram:
	default:
	}
}

func (w *wire) ReadFrom(buffer []byte) (int, net.Addr, error) {
	select {
	case datagram := <-w.inbox:
		return copy(buffer, datagram), w.other, nil
	case <-w.closed:
		return 0, nil, net.ErrClosed
	}
}

// WriteTo never fails, since an error would end the connection, and a loss does not.
func (w *wire) WriteTo(datagram []byte, _ net.Addr) (int, error) {
	w.send(datagram)
	return len(datagram), nil
}

func (w *wire) Close() error {
	w.closing.Do(func() { close(w.closed) })
	return nil
}

func (w *wire) LocalAddr() net.Addr { return w.own }

// QUIC sets a deadline only to stop its reader, and the wire is closed before that.
func (*wire) SetDeadline(time.Time) error      { return errors.ErrUnsupported }
func (*wire) SetReadDeadline(time.Time) error  { return errors.ErrUnsupported }
func (*wire) SetWriteDeadline(time.Time) error { return errors.ErrUnsupported }

// Without these two, quic-go warns on the standard error that it cannot enlarge a socket's buffers.
func (*wire) SetReadBuffer(int) error  { return nil }
func (*wire) SetWriteBuffer(int) error { return nil }
