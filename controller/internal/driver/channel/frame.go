package channel

import (
	"crypto/hmac"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"

	"lightloom/openflow"
)

const (
	// EtherType is IEEE 802's second one for local experiments.
	EtherType = 0x88b6
	// MaxName is the length in bytes of the longest name of an island or a service.
	MaxName = 63

	version = openflow.Version13
	// experimenter is the locally administered prefix of Lightloom's Ethernet addresses.
	experimenter     openflow.ExperimenterID = 0x024c6c
	datagramSubtype                          = 1
	subtypeLength                            = 4
	datagramOverhead                         = openflow.HeaderLength + 4 + subtypeLength

	maxFrame       = 1514
	ethernetLength = 14
	// numbersLength is that of a trailer up to its name.
	numbersLength = 4*8 + 1
	tagLength     = 16
	maxDatagram   = maxFrame - ethernetLength - datagramOverhead - numbersLength - MaxName - tagLength
)

// No bridge passes on a frame for this destination, and no Lightloom takes this source for a host. So a control
// cable in the wrong socket does no harm.
var ethernetHeader = [ethernetLength]byte{
	0x01, 0x80, 0xc2, 0, 0, 0x0e, 0x02, 'L', 'l', 'o', 'o', 'm', EtherType >> 8, EtherType & 0xff,
}

// CheckName says why a name cannot be that of an island or a service.
func CheckName(name string) error {
	if name == "" || len(name) > MaxName {
		return fmt.Errorf("the name %.80q has %d bytes, and must have 1 to %d", name, len(name), MaxName)
	}
	return nil
}

// endID names a control port for the life of one process. It is random, so that no frame is good for another.
type endID uint64

// epoch changes when an island has forgotten its streams with a neighbour, as in a restart.
type epoch uint64

// sender is who a frame says that it is from.
type sender struct {
	island string
	end    endID
	epoch  epoch
}

// frame is an OpenFlow message, and the trailer that says who sent it to whom.
type frame struct {
	version openflow.Version
	xid     openflow.XID
	message openflow.Message

	from   sender
	to     endID
	serial uint64
	// covered is the part of a received frame that its tag is for.
	covered, tag []byte
}

// encode leaves the tag zero if there is no key, as in a hello, which is for whoever hears it.
func (f *frame) encode(key hash.Hash) []byte {
	size := 256
	if data, is := f.message.(*openflow.Experimenter); is {
		size += len(data.Body)
	}
	// It fails only for what a version cannot say, and every version can say these messages.
	b, _ := openflow.Append(append(make([]byte, 0, size), ethernetHeader[:]...), f.version, f.xid, f.message)
	for _, number := range [...]uint64{uint64(f.from.end), uint64(f.to), uint64(f.from.epoch), f.serial} {
		b = binary.BigEndian.AppendUint64(b, number)
	}
	b = append(append(b, byte(len(f.from.island))), f.from.island...)
	if key == nil {
		return append(b, make([]byte, tagLength)...)
	}
	return append(b, tagOf(key, b[ethernetLength:])...)
}

func tagOf(key hash.Hash, covered []byte) []byte {
	key.Reset()
	key.Write(covered)
	return key.Sum(nil)[:tagLength]
}

func (f *frame) isSealedWith(key hash.Hash) bool { return hmac.Equal(f.tag, tagOf(key, f.covered)) }

var errNotControl = errors.New("frames of another kind arrive; the far end of the cable must be a control port too")

// decode leaves the sender empty if the trailer is not whole, so that a bare hello still has its version checked.
func decode(b []byte) (f frame, err error) {
	if len(b) < ethernetLength || len(b) > maxFrame || binary.BigEndian.Uint16(b[12:]) != EtherType {
		return f, errNotControl
	}
	b = b[ethernetLength:]
	header, err := openflow.DecodeHeader(b)
	if err == nil {
		f.message, err = openflow.Decode(b[:min(header.Length, len(b))])
	}
	if err != nil {
		return f, fmt.Errorf("a frame cannot be read: %w", err)
	}
	f.version, f.xid = header.Version, header.XID
	trailer := b[header.Length:]
	if len(trailer) < numbersLength {
		return f, nil
	}
	nameEnd := numbersLength + int(trailer[numbersLength-1])
	if len(trailer) < nameEnd+tagLength {
		return f, nil
	}
	number := func(i int) uint64 { return binary.BigEndian.Uint64(trailer[8*i:]) }
	f.from = sender{island: string(trailer[numbersLength:nameEnd]), end: endID(number(0)), epoch: epoch(number(2))}
	f.to, f.serial = endID(number(1)), number(3)
	f.covered, f.tag = b[:header.Length+nameEnd], trailer[nameEnd:nameEnd+tagLength]
	return f, nil
}

// wrap copies a datagram into a message.
func wrap(datagram []byte) *openflow.Experimenter {
	body := binary.BigEndian.AppendUint32(make([]byte, 0, subtypeLength+len(datagram)), datagramSubtype)
	return &openflow.Experimenter{ID: experimenter, Body: append(body, datagram...)}
}

// unwrap returns nil for a message of any other extension.
func unwrap(m *openflow.Experimenter) []byte {
	if m.ID != experimenter || binary.BigEndian.Uint32(m.Body) != datagramSubtype {
		return nil
	}
	return m.Body[subtypeLength:]
}
