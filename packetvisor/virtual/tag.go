package virtual

import (
	"fmt"
	"math/bits"

	"lightloom/packet"
)

// Encapsulation is how a network's frames cross shared cables.
type Encapsulation string

// The encapsulations.
const (
	// VLAN puts one more tag before any that the frame has.
	VLAN Encapsulation = "vlan"
	// Pseudowire puts the whole frame behind an Ethernet header and an MPLS label, without a control word.
	Pseudowire Encapsulation = "pseudowire"
)

// Overhead returns how many bytes it adds to a frame.
func (e Encapsulation) Overhead() int {
	if e == Pseudowire {
		return 14 + 4
	}
	return 4
}

// Tag is a VLAN id or an MPLS label. At any time it is one network's, on all cables. Zero is none.
type Tag uint32

// Tags is a run of them.
type Tags struct{ First, Last Tag }

var (
	// DefaultVLANs are those that virtual networks take, unless others are set aside.
	DefaultVLANs = Tags{3072, 4095}
	// Labels are above all VLAN ids, so that no tag is both. The last that there is tries switches out.
	Labels = Tags{4096, 1<<20 - 2}
)

// ParseVLANs reads a run such as "3072-4095". It must be one that a switch can match with a mask.
func ParseVLANs(text string) (t Tags, _ error) {
	const lowest, highest = 64, 4095
	if _, err := fmt.Sscanf(text, "%d-%d", &t.First, &t.Last); err != nil || t.String() != text {
		return t, fmt.Errorf("%q is no range of VLAN ids, such as %v", text, DefaultVLANs)
	} else if t.First < lowest || t.Last > highest || t.Last < t.First {
		return t, fmt.Errorf("%v does not lie within %d-%d", t, lowest, highest)
	} else if size := t.Last - t.First + 1; bits.OnesCount32(uint32(size)) != 1 || t.First%size != 0 {
		return t, fmt.Errorf("a switch cannot match %v with one mask: the size must be a power of two, and the first id "+
			"a multiple of it, as in %v", t, DefaultVLANs)
	}
	return t, nil
}

func (t Tags) String() string { return fmt.Sprintf("%d-%d", t.First, t.Last) }

// Has reports whether a tag is in the run.
func (t Tags) Has(tag Tag) bool { return t.First <= tag && tag <= t.Last }

// Pattern selects the frames whose outer tag is one of some VLAN ids that [ParseVLANs] takes.
func (t Tags) Pattern() (p packet.Pattern) {
	p.Put(packet.VLANID, packet.Tagged|uint64(t.First), packet.VLANID.Full()&^uint64(t.Last-t.First))
	return p
}
