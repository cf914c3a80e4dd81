package topology

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Frequency is an optical frequency, or a width of spectrum, in megahertz.
type Frequency int64

// Units of frequency.
const (
	MHz Frequency = 1
	GHz           = 1000 * MHz
	THz           = 1000 * GHz
)

// The DWDM grid of ITU-T G.694.1.
const (
	// GridAnchor is the frequency from which every grid is counted.
	GridAnchor = 193100 * GHz
	// GridStep is the finest step between centre frequencies. Widths step by twice as much.
	GridStep = 6250 * MHz
)

// FromTHz rounds terahertz to a Frequency.
func FromTHz(thz float64) Frequency { return Frequency(round(thz * float64(THz))) }

// FromGHz rounds gigahertz to a Frequency.
func FromGHz(ghz float64) Frequency { return Frequency(round(ghz * float64(GHz))) }

// THz returns f in terahertz.
func (f Frequency) THz() float64 { return float64(f) / float64(THz) }

// GHz returns f in gigahertz.
func (f Frequency) GHz() float64 { return float64(f) / float64(GHz) }

// String gives frequencies of light in THz, and widths in GHz.
func (f Frequency) String() string {
	if f >= 100*THz {
		return decimal(f.THz()) + " THz"
	}
	return decimal(f.GHz()) + " GHz"
}

// Band is the spectrum that a network's fibres carry, from its lower edge to its upper edge.
type Band struct{ Low, High Frequency }

// DefaultBand is the C band: 96 channels of 50 GHz, centred from 191.35 to 196.1 THz.
func DefaultBand() Band { return Band{Low: 191325 * GHz, High: 196125 * GHz} }

func (b Band) String() string { return decimal(b.Low.THz()) + " to " + b.High.String() }

// Length is a length of fibre in metres. Whole numbers keep the order of routes exact.
type Length int64

// Units of length.
const (
	Metre     Length = 1
	Kilometre        = 1000 * Metre
)

// FromKM rounds kilometres to a Length.
func FromKM(km float64) Length { return Length(round(km * float64(Kilometre))) }

// KM returns l in kilometres.
func (l Length) KM() float64 { return float64(l) / float64(Kilometre) }

func (l Length) String() string { return decimal(l.KM()) + " km" }

// Decibels is a ratio of powers.
type Decibels float64

// InDecibels converts a linear ratio.
func InDecibels(ratio float64) Decibels { return Decibels(10 * math.Log10(ratio)) }

// Ratio undoes [InDecibels].
func (d Decibels) Ratio() float64 { return math.Exp(float64(d) * (math.Ln10 / 10)) }

func (d Decibels) String() string { return fmt.Sprintf("%.2f dB", float64(d)) }

// DatapathID is the number by which a device introduces itself to the controller.
type DatapathID uint64

func (d DatapathID) String() string { return fmt.Sprintf("%016x", uint64(d)) }

// ParseDatapathID reads one in hexadecimal, with or without 0x, colons and leading zeros.
func ParseDatapathID(text string) (DatapathID, error) {
	id, err := strconv.ParseUint(strings.TrimPrefix(strings.ReplaceAll(text, ":", ""), "0x"), 16, 64)
	return DatapathID(id), err
}

// PortNumber is a device's own number for one of its ports. Zero is no port.
type PortNumber uint32

// round saturates, so that an absurd number stays absurd, and turns NaN into the lowest value.
func round(x float64) int64 {
	const limit = 1 << 60
	if math.IsNaN(x) {
		return -limit
	}
	return int64(math.Round(max(-limit, min(x, limit))))
}

func decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
