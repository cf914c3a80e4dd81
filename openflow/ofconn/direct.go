package ofconn

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"
)

// transfer is a read or a write of a plain TCP or Unix socket, which never blocks.
type transfer struct {
	socket syscall.RawConn
	// attempt is made once, since a closure for each call would be an allocation.
	attempt func(fd uintptr) bool
	data    []byte
	count   int
	err     error
}

// socketOf returns nil for any other transport, and for one that is closed.
func socketOf(transport net.Conn) (socket syscall.RawConn) {
	switch plain := transport.(type) {
	case *net.TCPConn:
		socket, _ = plain.SyscallConn()
	case *net.UnixConn:
		socket, _ = plain.SyscallConn()
	}
	return socket
}

// directWriter writes what a socket takes at once, and never waits. TLS could not leave a record half written.
type directWriter struct{ transfer }

func (w *directWriter) attach(transport net.Conn) {
	w.socket, w.attempt = socketOf(transport), func(fd uintptr) bool {
		w.count, _ = write(fd, w.data)
		return true
	}
}

// write leaves errors for the patient write to meet again.
func (w *directWriter) write(data []byte) int {
	if w.socket == nil {
		return 0
	}
	w.data, w.count = data, 0
	_ = w.socket.Write(w.attempt)
	w.data = nil
	return max(w.count, 0)
}

// directReader reads as the transport would.
type directReader struct{ transfer }

func readerOf(transport net.Conn) io.Reader {
	r := &directReader{transfer{socket: socketOf(transport)}}
	if r.socket == nil {
		return transport
	}
	r.attempt = func(fd uintptr) bool {
		r.count, r.err = read(fd, r.data)
		return !errors.Is(r.err, syscall.EAGAIN)
	}
	return r
}

func (r *directReader) Read(data []byte) (int, error) {
	r.data = data
	err := r.socket.Read(r.attempt)
	switch r.data = nil; {
	case err != nil:
		return 0, err
	case r.err != nil:
		return 0, os.NewSyscallError("read", r.err)
	case r.count == 0:
		return 0, io.EOF
	}
	return r.count, nil
}
