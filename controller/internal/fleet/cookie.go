package fleet

import (
	"math/rand/v2"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fabric"
)

// A service's cookie is its number under random bits, of which the highest is clear. An entry is ours
// only if the ledger has a service with that very cookie, so neither a new ledger nor an old backup
// takes others' entries for strays.
const numberBits = 40

// randomMark leaves out the highest, with which the fabric's cookies would look like those of virtual networks.
func randomMark() converge.Cookie {
	const highest = 1<<(63-numberBits) - 1<<(48-numberBits) - 1
	return converge.Cookie(1+rand.Uint64N(highest)) << numberBits
}

// NumberIn returns that of the service whose cookie this may be, or zero.
func NumberIn(cookie converge.Cookie) int64 {
	if cookie>>numberBits == 0 || cookie>>63 != 0 {
		return 0
	}
	return int64(cookie & (1<<numberBits - 1))
}

// nativeBit is clear in the cookie of a service that was made of entries which were there before it. Those keep the
// cookies that they have, since a device may darken a cross-connect that is written again.
const nativeBit converge.Cookie = 1 << 62

func isAdopted(cookie converge.Cookie) bool { return cookie < nativeBit }

// IsSoft reports whether a cookie is that of one of the fabric's entries.
func (f *Fleet) IsSoft(cookie converge.Cookie) bool { return cookie&^fabric.PlaceBits == f.mark }

// NewCookie returns one for the service with a number.
func NewCookie(number int64, adopted bool) converge.Cookie {
	if adopted {
		return randomMark()&^nativeBit | 1<<numberBits | converge.Cookie(number)
	}
	return randomMark() | nativeBit | converge.Cookie(number)
}

// NewFabricMark returns one for the cookies of the fabric's entries. Its highest bit is set.
func NewFabricMark() converge.Cookie { return 1<<63 | randomMark() }
