package defrag

import (
	"math"
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// Fibre is how the free spectrum of one link lies. A gap is a run of it that is free at both ends of the link.
type Fibre struct {
	Link             topology.LinkIndex
	Gaps             int
	Free, LargestGap topology.Frequency
	// External is 1 - LargestGap/Free, and zero on a full link.
	External float64
	// Entropy is Shannon's, -Σ p ln p, where each p is the part of the band that one gap has.
	Entropy float64
}

// Fragmentation is that of a network.
type Fragmentation struct {
	// External is that of the fibres, each weighted by its free spectrum, and Entropy is their mean.
	External, Entropy float64
	// Misalignment is what wavelength continuity costs. Over all pairs of fibres that meet at a node, it is the part of
	// the fuller one's free spectrum that is not free on the other.
	Misalignment float64
	Fibres       []Fibre
}

// Measure counts as taken all that the planner would.
func Measure(network *topology.Network, occupancy *circuit.Occupancy) Fragmentation {
	var f Fragmentation
	var free, largest topology.Frequency
	gaps := make([][]circuit.Slot, len(network.Links))
	for i, link := range network.Links {
		if link.Kind != topology.Fibre {
			continue
		}
		gaps[i] = commonGaps(occupancy, link.A, link.B)
		fibre := measureFibre(topology.LinkIndex(i), gaps[i], network.Band)
		free, largest, f.Entropy = free+fibre.Free, largest+fibre.LargestGap, f.Entropy+fibre.Entropy
		f.Fibres = append(f.Fibres, fibre)
	}
	f.External, f.Entropy = lacking(largest, free), f.Entropy/float64(max(1, len(f.Fibres)))
	f.Misalignment = misalignment(network, gaps)
	return f
}

func measureFibre(link topology.LinkIndex, gaps []circuit.Slot, band topology.Band) Fibre {
	f := Fibre{Link: link, Gaps: len(gaps)}
	for _, gap := range gaps {
		f.Free, f.LargestGap = f.Free+gap.Width(), max(f.LargestGap, gap.Width())
		p := float64(gap.Width()) / float64(band.High-band.Low)
		f.Entropy += p * math.Log(1/p)
	}
	f.External = lacking(f.LargestGap, f.Free)
	return f
}

func lacking[N topology.Frequency | int](part, whole N) float64 {
	if whole == 0 {
		return 0
	}
	return float64(whole-part) / float64(whole)
}

// misalignment sums over a node's pairs of fibres without visiting each.
func misalignment(network *topology.Network, gaps [][]circuit.Slot) float64 {
	band := circuit.BandSlot(network.Band)
	freeOn := make([]int, band.High-band.Low) // how many of the node's fibres so far have each slice free
	var common, possible int
	for _, node := range network.Nodes {
		clear(freeOn)
		free := make([]int, len(node.Degrees))
		for i, degree := range node.Degrees {
			for _, gap := range gaps[degree.Link] {
				free[i] += int(gap.High - gap.Low)
				for slice := gap.Low - band.Low; slice < gap.High-band.Low; slice++ {
					common += freeOn[slice]
					freeOn[slice]++
				}
			}
		}
		slices.Sort(free)
		for i, count := range free {
			possible += count * (len(free) - 1 - i)
		}
	}
	return lacking(common, possible)
}

// commonGaps returns the runs of spectrum that are free at every one of some ports.
func commonGaps(occupancy *circuit.Occupancy, ports ...topology.End) (gaps []circuit.Slot) {
	common := []circuit.Claim{{Slot: circuit.WholePort()}}
	for _, port := range ports {
		var free []circuit.Claim
		for _, gap := range occupancy.Gaps(port) {
			free = append(free, circuit.Claim{Slot: gap})
		}
		common = circuit.Common(common, free)
	}
	for _, claim := range common {
		gaps = append(gaps, claim.Slot)
	}
	return gaps
}
