package rsvp

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"fmt"
	"hash"
)

// Integrity is the INTEGRITY object of RFC 2747, without its digest.
type Integrity struct {
	// KeyID has 48 bits.
	KeyID, Sequence uint64
	// Handshake says that the sender answers a [Challenge].
	Handshake bool
}

// Key is a secret that two neighbours share.
type Key struct {
	ID        uint64
	Algorithm Algorithm
	Secret    []byte
}

// Algorithm is a keyed hash.
type Algorithm uint8

// The algorithms. RFC 2747 requires the first.
const (
	HMACMD5 Algorithm = iota
	HMACSHA1
	HMACSHA256
)

var algorithms = [...]struct {
	hash func() hash.Hash
	size int
}{HMACMD5: {md5.New, md5.Size}, HMACSHA1: {sha1.New, sha1.Size}, HMACSHA256: {sha256.New, sha256.Size}}

// MaxKeyID is the highest id that a key can have.
const MaxKeyID = 1<<48 - 1

const (
	// handshakeFlag is the RFC's bit 0. Wireshark takes that for the lowest.
	handshakeFlag = 0x80
	// integritySize is that of the object's body up to the digest. The object is the first of its message.
	integritySize = 16
	digestOffset  = headerSize + objectHeaderSize + integritySize
)

var zeros [sha256.Size]byte

// Check says why a key cannot be used, or returns nil.
func (k *Key) Check() error {
	switch {
	case int(k.Algorithm) >= len(algorithms):
		return fmt.Errorf("key %d has the unknown algorithm %d", k.ID, k.Algorithm)
	case k.ID > MaxKeyID:
		return fmt.Errorf("the key id %d has more than 48 bits", k.ID)
	case len(k.Secret) == 0:
		return fmt.Errorf("key %d has no secret", k.ID)
	}
	return nil
}

// unlessCovered returns no key for a message that has no digest of its own, in a bundle that has one.
func (k *Key) unlessCovered(covered bool) *Key {
	if covered {
		return nil
	}
	return k
}

// digest takes a message's checksum and its own place as zero (RFC 2747, 4.1).
func (k *Key) digest(message []byte) []byte {
	mac := hmac.New(algorithms[k.Algorithm].hash, k.Secret)
	mac.Write(message[:checksumOffset])
	mac.Write(zeros[:2])
	mac.Write(message[checksumOffset+2 : digestOffset])
	mac.Write(zeros[:mac.Size()])
	mac.Write(message[digestOffset+mac.Size():])
	return mac.Sum(nil)
}

var errUnsigned = fmt.Errorf("%w: the message is not signed", ErrIntegrity)

func mayGoUnsigned(t Type) bool { return t == TypeBundle || t == TypeChallenge }

func (w *writer) challenge(c Challenge) {
	if c.KeyID > MaxKeyID {
		w.refuse("the key id %d has more than 48 bits", c.KeyID)
	}
	w.object(classChallenge, 1, uint32(c.KeyID>>32), uint32(c.KeyID), uint32(c.Cookie>>32), uint32(c.Cookie))
}

// integrity writes the object with room for its digest.
func (w *writer) integrity(m *Message, key *Key) {
	switch i := m.Integrity; {
	case i == nil && (key == nil || mayGoUnsigned(m.Body.Type())):
	case i == nil:
		w.refuse("it has no INTEGRITY object for key %d to sign", key.ID)
	case key == nil || key.ID != i.KeyID:
		w.refuse("key %d, which its INTEGRITY object names, was not given", i.KeyID)
	case key.Check() != nil:
		w.refuse("%w", key.Check())
	default:
		start := w.begin(classIntegrity, 1)
		w.buffer = wire.AppendUint64(w.buffer, uint64(flag(i.Handshake, handshakeFlag))<<56|i.KeyID)
		w.buffer = wire.AppendUint64(w.buffer, i.Sequence)
		w.bytes(zeros[:algorithms[key.Algorithm].size]...)
		w.end(start)
	}
}

// isSigned tells an INTEGRITY object after the header from a bundle's first message, which starts with its version.
func isSigned(message []byte) bool {
	first := message[headerSize:]
	return len(first) >= objectHeaderSize && first[0]>>4 != version && first[2] == classIntegrity
}

// readIntegrity returns a message's INTEGRITY object, if it has one, and the objects that follow.
func readIntegrity(message []byte, key *Key) (*Integrity, []byte, error) {
	if !isSigned(message) {
		if key != nil && !mayGoUnsigned(Type(message[1])) {
			return nil, nil, errUnsigned
		}
		return nil, message[headerSize:], nil
	}
	o, rest, err := cutObject(message[headerSize:])
	if err != nil {
		return nil, nil, err
	}
	if o.Type != 1 || len(o.Body) < integritySize {
		return nil, nil, fmt.Errorf("%w: INTEGRITY has C-Type %d and %d bytes", ErrIntegrity, o.Type, len(o.Body))
	}
	i := &Integrity{
		Handshake: o.Body[0]&handshakeFlag != 0, KeyID: wire.Uint64(o.Body) & MaxKeyID, Sequence: wire.Uint64(o.Body[8:]),
	}
	if key != nil {
		err = key.verify(message, i.KeyID, o.Body[integritySize:])
	}
	return i, rest, err
}

func (k *Key) verify(message []byte, id uint64, digest []byte) error {
	if err := k.Check(); err != nil {
		return fmt.Errorf("%w: %w", ErrIntegrity, err)
	}
	switch size := algorithms[k.Algorithm].size; {
	case id != k.ID:
		return fmt.Errorf("%w: the message is signed with key %d, not %d", ErrIntegrity, id, k.ID)
	case len(digest) != size:
		return fmt.Errorf("%w: the digest has %d bytes, and the key's algorithm makes %d", ErrIntegrity, len(digest), size)
	case !hmac.Equal(digest, k.digest(message)):
		return fmt.Errorf("%w: the message was changed, or signed with another secret", ErrIntegrity)
	}
	return nil
}
