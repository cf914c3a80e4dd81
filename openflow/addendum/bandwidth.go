package addendum

import (
	"fmt"
	"math/bits"
)

// Signal is a SONET/SDH signal.
type Signal uint32

// The signals. Those with a "c" are concatenated.
const (
	STS1 Signal = iota
	STS3
	STS3c
	STS12
	STS12c
	STS48
	STS48c
	STS192
	STS192c
	STS768
	STS768c
)

// Timeslots returns how many STS-1 timeslots the signal takes, or 0 if it is not a known one.
func (s Signal) Timeslots() int {
	if s > STS768c {
		return 0
	}
	return [...]int{1, 3, 3, 12, 12, 48, 48, 192, 192, 768, 768}[s]
}

func (s Signal) String() string {
	switch {
	case s > STS768c:
		return fmt.Sprintf("signal %d", uint32(s))
	case s != STS1 && s%2 == 0:
		return fmt.Sprintf("STS-%dc", s.Timeslots())
	}
	return fmt.Sprint("STS-", s.Timeslots())
}

// Bandwidth is the bitmap of a circuit port. In a TDM port, it has a bit for each timeslot, which is
// set while that is free. In other ports, each word is a [Wavelengths].
type Bandwidth []uint64

// FreeTimeslots returns the bitmap of a TDM port whose timeslots are all free.
func FreeTimeslots(count int) Bandwidth {
	b := make(Bandwidth, (count+63)/64)
	for timeslot := range count {
		b[timeslot/64] |= 1 << (timeslot % 64)
	}
	return b
}

// IsFree reports whether a TDM port has a timeslot, and does not use it.
func (b Bandwidth) IsFree(timeslot int) bool {
	return timeslot >= 0 && timeslot/64 < len(b) && b[timeslot/64]&(1<<(timeslot%64)) != 0
}

// Occupy marks count timeslots as used, from first on.
func (b Bandwidth) Occupy(first, count int) {
	for timeslot := max(first, 0); timeslot < min(first+count, 64*len(b)); timeslot++ {
		b[timeslot/64] &^= 1 << (timeslot % 64)
	}
}

// InUse returns the word in which a wavelength or fibre port lists the channels that it uses, if it has one.
func (b Bandwidth) InUse() (Wavelengths, bool) {
	for _, word := range b {
		if w := Wavelengths(word); w&ListsSupported == 0 {
			return w, true
		}
	}
	return 0, false
}

// Wavelengths is a set of channels, and flags that describe a port.
type Wavelengths uint64

// The flags.
const (
	WholeFibre     Wavelengths = 1 << iota // the port is switched whole; while it is, all its channels are in use
	Spacing100GHz                          // and otherwise 50 GHz
	CBand                                  // and otherwise the L band
	Supervisory                            // there is a supervisory channel at 1510 nm
	TunableLaser                           // the port has one
	ListsSupported                         // the channels are those that the port has, not those in use
)

// ChannelCount is how many channels a word has room for. Channel 0 has the highest frequency.
const ChannelCount = 54

const firstChannelBit = 64 - ChannelCount

// AllChannels has every channel, and no flag.
const AllChannels Wavelengths = (1<<ChannelCount - 1) << firstChannelBit

// Channel returns the set of one channel, which is empty unless n is from 0 to 53.
func Channel(n int) Wavelengths {
	if n < 0 || n >= ChannelCount {
		return 0
	}
	return 1 << (firstChannelBit + n)
}

// Channels lists the channels in the set, from the lowest number up.
func (w Wavelengths) Channels() []int {
	var channels []int
	for rest := uint64(w >> firstChannelBit); rest != 0; rest &= rest - 1 {
		channels = append(channels, bits.TrailingZeros64(rest))
	}
	return channels
}
