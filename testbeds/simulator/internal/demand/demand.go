// Package demand reads demand matrices: SNDlib's, in XML or native, and tables that are a list or a square.
package demand

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"lightloom/internal/sheet"
	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/topology"
)

// Demand is a share of the traffic, in any unit.
type Demand struct {
	From, To topology.NodeIndex
	Weight   float64
}

// Matrix is what a file says.
type Matrix struct {
	// Demands has only those above zero, between two different nodes. They are in the order of their nodes, so that a
	// seed draws the same requests however the file is laid out.
	Demands  []Demand
	Warnings []string
}

// entry is a demand as it was written.
type entry struct {
	line            int
	from, to, value string
}

var nativeSection = regexp.MustCompile(`(?m)^\s*(\?SNDlib|(NODES|DEMANDS)\s*\()`)

// Parse tells the formats apart by their content. Its errors are for [text.Locate].
func Parse(content string, network *topology.Network) (m Matrix, err error) {
	var entries []entry
	var column sheet.Column
	switch {
	case strings.HasPrefix(strings.TrimSpace(content), "<"):
		entries, err = fromXML(content)
	case nativeSection.MatchString(content):
		entries, err = fromNative(content)
	default:
		t := table{network: network}
		entries, err = t.read(content)
		m.Warnings, column.Separator = t.warnings, t.separator
	}
	if err != nil {
		return Matrix{}, err
	}
	weights, err := m.weights(entries, &column)
	if err != nil {
		return Matrix{}, err
	}
	err = m.add(entries, weights, network)
	return m, err
}

func (m *Matrix) weights(entries []entry, column *sheet.Column) ([]float64, error) {
	numbers, weights, isWarned := make([]sheet.Number, len(entries)), make([]float64, len(entries)), false
	for i, e := range entries {
		numbers[i] = sheet.ReadNumber(e.value)
		column.Add(numbers[i])
	}
	for i, n := range numbers {
		e, settled := entries[i], false
		switch weights[i], settled = column.Value(n); {
		case !n.Fits():
			return nil, text.Faultf(e.line, "%v must be a number, not %s", e, suggest.Quote(e.value))
		case !settled:
			return nil, text.Faultf(e.line, "%v is %s, which may mean %v or %v; leave out the mark between thousands, "+
				"or add a decimal", e, e.value, n.Point, n.Comma)
		case column.Separator != "" && column.Doubts(n) && !isWarned:
			m.Warnings, isWarned = append(m.Warnings, fmt.Sprintf("took the point in numbers such as %s, on line %d, as a "+
				"decimal point, not as a thousands separator", e.value, e.line)), true
		}
	}
	return weights, nil
}

func (m *Matrix) add(entries []entry, weights []float64, network *topology.Network) error {
	loops := 0
	for i, e := range entries {
		d := Demand{Weight: weights[i]}
		var err error
		if d.From, err = findEnd(network, e.from, d.Weight); err == nil {
			d.To, err = findEnd(network, e.to, d.Weight)
		}
		switch {
		case err != nil:
			return text.Faultf(e.line, "%v: %v", e, err)
		case d.Weight < 0:
			return text.Faultf(e.line, "%v is %s, and cannot be negative", e, e.value)
		case d.Weight == 0:
		case d.From == d.To:
			loops++
		default:
			m.Demands = append(m.Demands, d)
		}
	}
	slices.SortStableFunc(m.Demands, func(a, b Demand) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	if loops > 0 {
		m.Warnings = append(m.Warnings, fmt.Sprintf("left out demands from a node to itself: %d", loops))
	}
	if len(m.Demands) == 0 {
		return errors.New("it has no demand above zero between two nodes")
	}
	return nil
}

func (e entry) String() string {
	return "the demand from " + suggest.Quote(e.from) + " to " + suggest.Quote(e.to)
}

func findEnd(network *topology.Network, name string, weight float64) (topology.NodeIndex, error) {
	node, err := network.FindNode(name)
	if err == nil && weight > 0 && !CanEnd(&network.Nodes[node]) {
		err = fmt.Errorf("no lightpath can end at %s, which has no add/drop port of its own", suggest.Quote(name))
	}
	return node, err
}

// CanEnd reports whether a node can be the end of a request.
func CanEnd(node *topology.Node) bool {
	for _, port := range node.AddDrop {
		if !port.Patched && !port.Relayed {
			return true
		}
	}
	return false
}
