// Package openflow encodes and decodes OpenFlow 1.0 and 1.3, with the ONF optical extensions.
//
// One set of message structs serves both versions. It follows 1.3, and [Append] translates to 1.0.
// Where a version cannot say what a command means, Append returns an error. Details that only
// describe, such as a port's speed in kbit/s, are left out of a version that has no room for them.
// Message types, multipart kinds, match fields, actions and instructions that the package does not
// know are kept as raw bytes and encode as they came.
//
// The package does no I/O (see [lightloom/openflow/ofconn]) and knows nothing of networks, circuits
// or what a switch would accept. Section numbers in comments are those of OpenFlow 1.3.
package openflow

import (
	"fmt"
	"math/bits"
	"strings"
)

// Version is the first byte of every message.
type Version uint8

// The versions that this package speaks.
const (
	Version10 Version = 1
	Version13 Version = 4
)

func (v Version) String() string {
	if v < Version10 || v > 6 {
		return fmt.Sprintf("0x%02x", uint8(v))
	}
	return fmt.Sprintf("1.%d", v-Version10)
}

// VersionSet is a set of versions, laid out as the bitmap of a [Hello].
type VersionSet uint32

// SupportedVersions holds 1.0 and 1.3.
const SupportedVersions VersionSet = 1<<Version10 | 1<<Version13

// Versions returns the set of the given versions.
func Versions(versions ...Version) VersionSet {
	var set VersionSet
	for _, v := range versions {
		set |= 1 << v
	}
	return set
}

// Has reports whether v is in the set.
func (s VersionSet) Has(v Version) bool { return s&(1<<v) != 0 }

// Highest returns the newest version in the set, or 0 if it is empty.
func (s VersionSet) Highest() Version { return Version(bits.Len32(uint32(s >> 1))) }

func (s VersionSet) String() string {
	var names []string
	for v := range s.Highest() + 1 {
		if s.Has(v) {
			names = append(names, v.String())
		}
	}
	return strings.Join(names, ", ")
}
