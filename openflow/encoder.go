package openflow

import (
	"encoding/binary"
	"fmt"
	"time"
)

// encoder appends one message to a buffer. It remembers its first error and carries on, so that
// the code of a message reads like its layout.
type encoder struct {
	buf      []byte
	version  Version
	start    int  // where in buf the message, or its current part, begins
	maySplit bool // whether a long list of records may spill into further parts
	err      error
}

func (e *encoder) message(xid XID, m Message) {
	t := m.Type()
	if !canCarry(e.version, t) {
		e.cannot("only versions %v are spoken", SupportedVersions)
	}
	number := t.numberIn(e.version)
	if number == absent && t != TypeUnknown {
		e.cannot("the version has no such message")
	}
	e.start = len(e.buf)
	e.u8(uint8(e.version))
	e.u8(uint8(number))
	e.u16(0)
	e.u32(uint32(xid))
	m.encode(e)
	e.setLength(e.start+2, e.start)
}

func (e *encoder) is10() bool { return e.version == Version10 }

func (e *encoder) fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

func (e *encoder) cannot(format string, args ...any) {
	e.fail(fmt.Errorf("%w: %s", ErrInexpressible, fmt.Sprintf(format, args...)))
}

// needs13 refuses, in 1.0, a feature that is in use.
func (e *encoder) needs13(used bool, feature string) {
	if used && e.is10() {
		e.cannot("%s needs OpenFlow 1.3", feature)
	}
}

// needs10 refuses, in 1.3, a feature that is in use.
func (e *encoder) needs10(used bool, feature string) {
	if used && !e.is10() {
		e.cannot("%s exists only in OpenFlow 1.0", feature)
	}
}

func (e *encoder) sameVersion(v Version, what string) {
	if v != e.version {
		e.cannot("%s of version %v cannot be translated", what, v)
	}
}

func (e *encoder) u8(v uint8)     { e.buf = append(e.buf, v) }
func (e *encoder) u16(v uint16)   { e.buf = binary.BigEndian.AppendUint16(e.buf, v) }
func (e *encoder) u32(v uint32)   { e.buf = binary.BigEndian.AppendUint32(e.buf, v) }
func (e *encoder) u64(v uint64)   { e.buf = binary.BigEndian.AppendUint64(e.buf, v) }
func (e *encoder) bytes(b []byte) { e.buf = append(e.buf, b...) }

func (e *encoder) pad(n int) {
	for range n {
		e.u8(0)
	}
}

// align pads what began at start to a multiple of eight bytes.
func (e *encoder) align(start int) { e.pad(padding(len(e.buf) - start)) }

func padding(length int) int { return -length & 7 }

// text writes s into a field of fixed size, cut short if need be to leave room for the final NUL.
func (e *encoder) text(s string, size int) {
	s = s[:min(len(s), size-1)]
	e.buf = append(e.buf, s...)
	e.pad(size - len(s))
}

func (e *encoder) duration(d time.Duration) {
	e.u32(uint32(d / time.Second))
	e.u32(uint32(d % time.Second))
}

// lengthField leaves room for a length that setLength will fill in, and returns its place.
func (e *encoder) lengthField() int {
	e.u16(0)
	return len(e.buf) - 2
}

// setLength stores at field the number of bytes written since start.
func (e *encoder) setLength(field, start int) {
	length := len(e.buf) - start
	if length > MaxLength {
		e.fail(ErrTooLong)
	}
	binary.BigEndian.PutUint16(e.buf[field:], uint16(length))
}

// beginTLV starts a type, a length that counts both, and a value. endTLV finishes it.
func (e *encoder) beginTLV(kind uint16) (start int) {
	e.u16(kind)
	return e.lengthField() - 2
}

func (e *encoder) endTLV(start int) { e.setLength(start+2, start) }

// endAlignedTLV gives an action or an instruction its type, and padding that its length includes.
func (e *encoder) endAlignedTLV(start int, kind uint16) {
	binary.BigEndian.PutUint16(e.buf[start:], kind)
	e.align(start)
	e.endTLV(start)
}
