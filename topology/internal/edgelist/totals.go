package edgelist

import (
	"slices"
	"strings"
	"unicode"

	"lightloom/internal/sheet"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// dropTotals leaves out the rows that sum up the others.
func (t *Table) dropTotals(rows []sheet.Row, d *draft.Draft) []sheet.Row {
	named := mentions(rows, t.columns[term.From], t.columns[term.To])
	// A number may be a node, but beside "Total" it is more likely a count.
	isNode := func(end string) bool {
		return named[end] > 1 && !sheet.IsTotal(end) && strings.IndexFunc(end, unicode.IsLetter) == 0
	}
	var totals draft.Tally
	rows = slices.DeleteFunc(rows, func(r sheet.Row) bool {
		from, to := t.cell(r, term.From), t.cell(r, term.To)
		isTotal := (sheet.IsMissing(from) || sheet.IsMissing(to)) && slices.ContainsFunc(r.Cells, sheet.StartsWithTotal) ||
			slices.ContainsFunc([]string{r.Cell(0), from, to}, sheet.IsTotal) && !isNode(from) && !isNode(to)
		if isTotal {
			totals.AddLine(r.Line)
		}
		return isTotal
	})
	if totals.Count > 0 {
		d.Warnf("skipped %s of totals; write a node of that name as 'Total", totals.Of("row"))
	}
	return rows
}
