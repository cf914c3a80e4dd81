package edgelist

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"lightloom/internal/sheet"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

const riskSeparator = ";"

// WriteCSV lists the links of n. It adds columns for ids and risks if a link has any.
func WriteCSV(n *topology.Network) ([]byte, error) {
	header := []string{"a", "b", "km"}
	if slices.ContainsFunc(n.Links, func(l topology.Link) bool { return l.ID != "" || len(l.Risks) > 0 }) {
		header = append(header, "id", "risks")
	}
	rows := [][]string{header}
	type way struct{ from, to topology.NodeIndex }
	written := map[way]bool{}
	for _, link := range n.Links {
		a, b := link.A.Node, link.B.Node
		if written[way{b, a}] {
			a, b = b, a // or it could be read as the way back of its parallel link
		}
		written[way{a, b}] = true
		risks := slices.DeleteFunc(slices.Clone(link.Risks), func(risk string) bool { return !HoldsRisk(risk) })
		if !draft.IsSafeID(link.ID) {
			link.ID = ""
		}
		cells := []string{
			guard(n.Nodes[a].Name), guard(n.Nodes[b].Name), lengthCell(link.Length),
			link.ID, guard(strings.Join(risks, riskSeparator)),
		}
		rows = append(rows, cells[:len(header)])
	}
	var out bytes.Buffer
	if err := csv.NewWriter(&out).WriteAll(rows); err != nil {
		return nil, err
	}
	if bytes.ContainsFunc(out.Bytes(), func(r rune) bool { return r > unicode.MaxASCII }) {
		return append([]byte("\ufeff"), out.Bytes()...), nil // Excel takes UTF-8 only with the mark
	}
	return out.Bytes(), nil
}

// HoldsRisk reports whether a risk group's name can be written.
func HoldsRisk(name string) bool {
	return slices.Equal(slices.Collect(term.SplitList(name)), []string{name}) && !strings.HasPrefix(name, "[")
}

// lengthCell writes 1.234 as 1.2340, which nobody takes for 1234.
func lengthCell(length topology.Length) string {
	cell := strconv.FormatFloat(length.KM(), 'f', -1, 64)
	if readKM(cell, term.Kilometre).IsAmbiguous() {
		cell += "0"
	}
	return cell
}

// needsGuard finds what a spreadsheet would run as a formula, or we would skip as a comment, a blank or a total.
func needsGuard(cell string) bool {
	cell = strings.TrimLeft(cell, "'")
	return sheet.AsText(cell) != cell || strings.IndexAny(cell, "–—#") == 0 || sheet.IsTotal(cell)
}

// guard marks a cell as text with an apostrophe, as spreadsheets do.
func guard(cell string) string {
	if needsGuard(cell) {
		return "'" + cell
	}
	return cell
}

// unguard undoes guard, and leaves 's-Hertogenbosch alone.
func unguard(cell string) string {
	if needsGuard(cell) {
		return strings.TrimPrefix(cell, "'")
	}
	return cell
}
