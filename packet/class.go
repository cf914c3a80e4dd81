package packet

// Class is a kind of traffic, and the kind of path that it takes.
type Class struct {
	Name string
	// Matches are alternatives. None names an input port or an Ethernet destination.
	Matches []Match
	// Rank, from 1 to [MaxRank], decides among classes that match one frame: the highest wins.
	Rank   int
	Policy Policy
}

// MaxRank is the highest rank whose entries stay below [MinPriority].
const MaxRank = 32

// Policy is the kind of path that a class takes between metros, which are what short Ethernet links join.
type Policy string

// The policies. Where a circuit cannot be had, traffic takes the packet topology.
const (
	// OverPackets is the shortest path through the packet topology.
	OverPackets Policy = "packet"
	// LowestLatency is a circuit of the class's own: the quicker of a VCG and a lightpath.
	LowestLatency Policy = "lowest_latency"
	// OpticalBypass is a lightpath of the class's own, which passes no router and no TDM switch.
	OpticalBypass Policy = "optical_bypass"
)

// Overlaps reports whether some frame belongs to both classes.
func (c *Class) Overlaps(other *Class) bool {
	for i := range c.Matches {
		for j := range other.Matches {
			if c.Matches[i].Overlaps(&other.Matches[j]) {
				return true
			}
		}
	}
	return false
}
