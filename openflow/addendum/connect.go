package addendum

import (
	"fmt"
	"math"

	"lightloom/openflow"
)

// EndKind says in which of the addendum's arrays an [End] is.
type EndKind uint8

// The kinds of end.
const (
	AnyEnd  EndKind = iota // in none: a wildcard
	PortEnd                // a whole fibre, an Ethernet port or a VCG
	TDMEnd
	WaveEnd
)

// End is one side of a [Connect]. Only the fields of its kind are sent.
type End struct {
	Kind        EndKind
	Port        openflow.PortNumber
	Signal      Signal      // of a [TDMEnd]
	Start       uint16      // of a [TDMEnd]: the first timeslot, from 0
	Wavelengths Wavelengths // of a [WaveEnd]
}

// Whole returns the end that is all of a port.
func Whole(port openflow.PortNumber) End { return End{Kind: PortEnd, Port: port} }

// TDM returns the end that is a signal on a port, from a timeslot on.
func TDM(port openflow.PortNumber, signal Signal, start uint16) End {
	return End{Kind: TDMEnd, Port: port, Signal: signal, Start: start}
}

// Wave returns the end that is some wavelengths on a port.
func Wave(port openflow.PortNumber, wavelengths Wavelengths) End {
	return End{Kind: WaveEnd, Port: port, Wavelengths: wavelengths}
}

func (e End) String() string {
	switch e.Kind {
	case PortEnd:
		return fmt.Sprint("port ", e.Port)
	case TDMEnd:
		return fmt.Sprintf("port %v %v at timeslot %d", e.Port, e.Signal, e.Start)
	case WaveEnd:
		return fmt.Sprintf("port %v channels %v", e.Port, e.Wavelengths.Channels())
	default:
		return "any port"
	}
}

// Connect joins two ends, both ways. It is one component of the addendum's ofp_connect.
type Connect struct{ In, Out End }

func (c Connect) String() string { return fmt.Sprintf("%v with %v", c.In, c.Out) }

// An array holds one side of all components.
type array struct {
	kind EndKind
	out  bool
}

// arrays are in the order of their wildcard bits. A bit that is clear means that the array is there.
var arrays = [...]array{
	{PortEnd, false}, {PortEnd, true}, {TDMEnd, false}, {TDMEnd, true}, {WaveEnd, false}, {WaveEnd, true},
}

func (a array) of(c *Connect) *End {
	if a.out {
		return &c.Out
	}
	return &c.In
}

func (w *writer) connects(connects []Connect) {
	if len(connects) > math.MaxUint16 {
		w.cannot("%d components are too many", len(connects))
	}
	var first Connect
	if len(connects) > 0 {
		first = connects[0]
	}
	var wildcards uint16
	var ends writer
	for bit, a := range arrays {
		if a.of(&first).Kind != a.kind {
			wildcards |= 1 << bit
			continue
		}
		for i := range connects {
			ends.end(*a.of(&connects[i]))
		}
	}
	for _, c := range connects {
		if c.In.Kind != first.In.Kind || c.Out.Kind != first.Out.Kind {
			w.cannot("one message cannot join both %v and %v", first, c)
		}
	}
	w.u16(wildcards)
	w.u16(uint16(len(connects)))
	w.pad(4)
	w.adopt(append(w.buf, ends.buf...), ends.err)
}

func (w *writer) end(e End) {
	w.port(e.Port)
	switch e.Kind {
	case TDMEnd:
		w.u16(e.Start)
		w.u32(uint32(e.Signal))
	case WaveEnd:
		w.pad(6)
		w.u64(uint64(e.Wavelengths))
	default:
	}
}

func (r *reader) connects() []Connect {
	wildcards, count := r.u16(), int(r.u16())
	r.skip(4)
	if count > 1 && count > len(r.rest)/2 {
		r.fail(openflow.ErrBadLength, "has no room for %d components", count)
	}
	if count == 0 || r.err != nil {
		return nil
	}
	connects := make([]Connect, count)
	for bit, a := range arrays {
		if wildcards&(1<<bit) != 0 {
			continue
		}
		if a.of(&connects[0]).Kind != AnyEnd {
			r.fail(openflow.ErrSignalMismatch, "has the wildcards %#04x, which give one side two arrays", wildcards)
		}
		for i := range connects {
			*a.of(&connects[i]) = r.end(a.kind)
		}
	}
	if connects[0] == (Connect{}) {
		return connects[:1] // Further components would say the same.
	}
	return connects
}

func (r *reader) end(kind EndKind) End {
	e := End{Kind: kind, Port: r.port()}
	switch kind {
	case TDMEnd:
		e.Start, e.Signal = r.u16(), Signal(r.u32())
	case WaveEnd:
		r.skip(6)
		e.Wavelengths = Wavelengths(r.u64())
	default:
	}
	return e
}
