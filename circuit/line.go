package circuit

import (
	"cmp"
	"encoding/binary"
	"slices"

	"lightloom/topology"
)

// Line is a TDM link that rides a lightpath, between the client ports of two SONET patches.
type Line struct {
	ID        string
	A, B      topology.End
	Length    topology.Length
	Timeslots int
	Down      bool
	// Under holds the links of the lightpath, packed by [Under] so that lines can be compared.
	Under string
}

// Under packs the links of a lightpath's route for [Line.Under].
func Under(links []topology.LinkIndex) string {
	packed := make([]byte, 0, 4*len(links))
	for _, link := range links {
		packed = binary.BigEndian.AppendUint32(packed, uint32(link))
	}
	return string(packed)
}

// Fibres unpacks [Line.Under].
func (l Line) Fibres() (links []topology.LinkIndex) {
	for packed := []byte(l.Under); len(packed) >= 4; packed = packed[4:] {
		links = append(links, topology.LinkIndex(binary.BigEndian.Uint32(packed)))
	}
	return links
}

// SetLine adds a line, or replaces the one with its id.
func (o *Occupancy) SetLine(line Line) {
	o.lines = append(o.linesWithout(line.ID), line)
	slices.SortFunc(o.lines, func(a, b Line) int { return cmp.Compare(a.ID, b.ID) })
}

// RemoveLine forgets a line. What is claimed at its ports stays claimed.
func (o *Occupancy) RemoveLine(id string) { o.lines = o.linesWithout(id) }

// linesWithout returns a copy. The lines are replaced and never changed, so that copies and planners can share them.
func (o *Occupancy) linesWithout(id string) []Line {
	return slices.DeleteFunc(slices.Clone(o.lines), func(line Line) bool { return line.ID == id })
}

// Lines returns the lines in the order of their ids. Do not change them.
func (o *Occupancy) Lines() []Line { return slices.Clip(o.lines) }
