package ofconn

import (
	"io"

	"lightloom/openflow"
)

// The read buffer starts small, and grows to hold a long message or more of a burst.
const (
	minReadBuffer = 2 << 10
	maxReadBuffer = 64 << 10
)

// inbox cuts a stream of bytes into messages. Only the reading goroutine uses it.
type inbox struct {
	buf    []byte
	unread []byte // a part of buf
	full   bool   // whether the last read used all the room it had
}

// next returns the next message, which is valid until fill. The frame is nil while the message is
// incomplete, and the header is zero while even that is. An error means that framing is lost.
func (in *inbox) next() (header openflow.Header, frame []byte, err error) {
	if len(in.unread) < openflow.HeaderLength {
		return header, nil, nil
	}
	header, err = openflow.DecodeHeader(in.unread)
	if err != nil || len(in.unread) < header.Length {
		return header, nil, err
	}
	frame, in.unread = in.unread[:header.Length], in.unread[header.Length:]
	return header, frame, nil
}

// fill reads once. Call it only when next has no message to give.
func (in *inbox) fill(r io.Reader) error {
	if in.buf == nil || in.full && len(in.buf) < maxReadBuffer {
		in.buf = make([]byte, max(minReadBuffer, 2*len(in.buf)))
	}
	kept := copy(in.buf, in.unread)
	n, err := r.Read(in.buf[kept:])
	in.unread, in.full = in.buf[:kept+n], kept+n == len(in.buf)
	if n > 0 {
		return nil // a lasting error will be met again, after these bytes have been dealt with
	}
	return err
}

// shrink gives back the memory that a burst needed, unless part of a message is waiting in it.
func (in *inbox) shrink() {
	if len(in.unread) == 0 && len(in.buf) > minReadBuffer {
		*in = inbox{}
	}
}
