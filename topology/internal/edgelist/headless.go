package edgelist

import (
	"regexp"
	"slices"

	"lightloom/internal/sheet"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// noHeader finds rows of two names and perhaps some numbers, below any titles.
func noHeader(head []sheet.Row) (layout, bool) {
	l := plainLayout()
	l.titles = countTitles(head)
	rows := belowCounts(head[l.titles:])
	if isWide(rows) {
		l.plainWidth = len(rows[0].Cells)
		return l, true
	}
	if len(rows) == 0 || !isLink(rows[0]) {
		return l, false
	}
	measured, bare, named := 0, 0, mentions(rows, 0, 1)
	for _, r := range rows {
		if isLink(r) && isQuantity(r.Cell(2)) {
			measured++
		} else if isLink(r) && r.Cell(2) == "" {
			bare++
		}
	}
	// Without lengths, only names that come again tell a network from other pairs of words.
	namesRecur := 2*len(named) <= 3*len(rows)
	startsWithLink := isQuantity(rows[0].Cell(2)) || named[rows[0].Cell(0)]+named[rows[0].Cell(1)] > 2
	return l, 2*measured >= len(rows) && startsWithLink || measured+bare == len(head) && namesRecur
}

// countTitles counts the rows of one cell that a table starts with.
func countTitles(head []sheet.Row) int {
	const most = 3
	titles := 0
	for titles < min(len(head), most) && len(head[titles].Cells) == 1 {
		titles++
	}
	return titles
}

// notAName matches a measurement, and the key of a setting.
var notAName = regexp.MustCompile(`^[+-]?\d*\.\d+([eE][+-]?\d+)?$|[:=]$`)

func isLink(r sheet.Row) bool {
	return (len(r.Cells) == 2 || len(r.Cells) == 3) && !slices.ContainsFunc(r.Cells[:2], notAName.MatchString)
}

// isWide recognises rows such as "0 1 100 320". Only nodes that are at both ends of links tell them
// from any other table of numbers.
func isWide(rows []sheet.Row) bool {
	const widest = 8
	if len(rows) == 0 || len(rows[0].Cells) < 4 || len(rows[0].Cells) > widest {
		return false
	}
	from := 0
	if startsWithIDs(rows) {
		from = 1
	}
	fits := func(r sheet.Row) bool {
		return len(r.Cells) == len(rows[0].Cells) && isLink(sheet.Row{Cells: r.Cells[from : from+2]}) &&
			r.Cell(from) != r.Cell(from+1) && isQuantity(r.Cell(from+2))
	}
	misfits := slices.DeleteFunc(slices.Clone(rows), fits)
	return fits(rows[0]) && 3*len(misfits) <= len(rows) && shareNames(rows, from, from+1)
}

// startsWithIDs tells "id a b km" from "a b km slots": ids never repeat, and the next two columns
// make a network of no more nodes.
func startsWithIDs(rows []sheet.Row) bool {
	return len(mentions(rows, 0)) == len(rows) && shareNames(rows, 1, 2) &&
		!slices.ContainsFunc(rows, func(r sheet.Row) bool { return r.Cell(1) == r.Cell(2) }) &&
		len(mentions(rows, 1, 2)) <= len(mentions(rows, 0, 1))+1
}

func shareNames(rows []sheet.Row, a, b int) bool {
	return len(mentions(rows, a, b)) < len(mentions(rows, a))+len(mentions(rows, b))
}

// mentions counts how often each name is in the columns.
func mentions(rows []sheet.Row, columns ...int) map[string]int {
	counts := map[string]int{}
	for _, r := range rows {
		for _, column := range columns {
			counts[r.Cell(column)]++
		}
	}
	return counts
}

// guessColumns settles what only the whole of a table without a header can tell, and returns its links.
func (t *Table) guessColumns(rows []sheet.Row, d *draft.Draft) []sheet.Row {
	switch {
	case t.plainWidth > 0:
		if startsWithIDs(rows) {
			t.columns = map[term.Meaning]int{term.From: 1, term.To: 2, term.Length: 3}
		}
		from := t.columns[term.From] + 1
		d.Warnf("took columns %d and %d of %d as the ends and column %d as the length, and ignored the rest; "+
			`a header such as "a b km slots" would settle it`, from, from+1, t.plainWidth, from+2)
	case startsWithHeadings(rows):
		d.Warnf("took line %d as a header, as neither of its names comes again; "+
			`if it is a link, put the header "from%cto" above it`, rows[0].Line, t.separator[0])
		return rows[1:]
	}
	return rows
}

// startsWithHeadings finds a header of two words that we do not know, such as "Left,Right".
func startsWithHeadings(rows []sheet.Row) bool {
	if len(rows) < 3 || len(rows[0].Cells) != 2 || slices.ContainsFunc(rows[0].Cells, isQuantity) {
		return false
	}
	below := mentions(rows[1:], 0, 1)
	return below[rows[0].Cell(0)]+below[rows[0].Cell(1)] == 0
}
