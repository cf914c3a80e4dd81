package edgelist

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

const (
	totalWord = `(?i)((grand |sub-?)?totals?|sum|summe|gesamt|average|mean)`
	totalCell = totalWord + `( \(?(km|length|distance|links|fib(re|er))\)?)*:?$`
)

var (
	startsWithTotal = regexp.MustCompile(`^` + totalWord + `\b`)
	totalLabel      = regexp.MustCompile(`^` + totalCell)
)

// dropTotals leaves out the rows that sum up the others.
func (t *Table) dropTotals(rows []row, d *draft.Draft) []row {
	named := mentions(rows, t.columns[term.From], t.columns[term.To])
	// A number may be a node, but beside "Total" it is more likely a count.
	isNode := func(end string) bool {
		return named[end] > 1 && !totalLabel.MatchString(end) && strings.IndexFunc(end, unicode.IsLetter) == 0
	}
	var totals draft.Tally
	rows = slices.DeleteFunc(rows, func(r row) bool {
		from, to := t.cell(r, term.From), t.cell(r, term.To)
		isTotal := (isMissing(from) || isMissing(to)) && slices.ContainsFunc(r.cells, startsWithTotal.MatchString) ||
			slices.ContainsFunc([]string{r.cell(0), from, to}, totalLabel.MatchString) && !isNode(from) && !isNode(to)
		if isTotal {
			totals.AddLine(r.line)
		}
		return isTotal
	})
	if totals.Count > 0 {
		d.Warnf("skipped %s of totals; write a node of that name as 'Total", totals.Of("row"))
	}
	return rows
}

// isMissing reports whether a cell is empty, or holds only dashes.
func isMissing(cell string) bool { return strings.Trim(cell, "-–—") == "" }
