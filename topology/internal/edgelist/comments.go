package edgelist

import (
	"iter"
	"regexp"
	"slices"
	"strings"

	"lightloom/internal/sheet"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// comments yields the number of each line that starts with #, and what follows the mark.
func comments(content string) iter.Seq2[int, string] {
	const longest = 1000
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(content) {
			number++
			after, marked := strings.CutPrefix(strings.TrimSpace(line), "#")
			if marked && after != "" && len(after) <= longest && !yield(number, after) {
				return
			}
		}
	}
}

var (
	// legendStart matches what may come before the headings, as in "## Format: a b km".
	legendStart = regexp.MustCompile(`^[#\s]*([\w ]+:)?`)
	// looseUnit matches the gap in "length (m)" and "length in m", which is no separator.
	looseUnit = regexp.MustCompile(` +(\(|\[|in +)`)
)

// commentedHeader finds the nearest comment above the links that names their columns: "# src dst miles".
func commentedHeader(content string, head []sheet.Row) (layout, bool) {
	titles := countTitles(head)
	rows := belowCounts(head[titles:])
	if len(rows) == 0 || len(rows[0].Cells) < 2 {
		return layout{}, false
	}
	var above []sheet.Row
	for line, comment := range comments(content) {
		if line >= rows[0].Line {
			break
		}
		above = append(above[max(0, len(above)-sheet.HeadRows):], sheet.Row{Line: line, Cells: []string{comment}})
	}
	for _, comment := range slices.Backward(above) {
		legend := looseUnit.ReplaceAllString(legendStart.ReplaceAllString(comment.Cell(0), ""), "_")
		_, separators := sheet.Separators(legend)
		for _, separator := range separators {
			l, ok := readHeader(sheet.Row{Line: comment.Line, Cells: sheet.CellsOf(legend, separator)})
			if ok && l.describes(rows[0]) {
				l.titles, l.inComment = titles, true
				return l, true
			}
		}
	}
	return layout{}, false
}

// describes tells a commented header from a remark, by how it fits the first link.
func (l *layout) describes(first sheet.Row) bool {
	fits := l.width() == len(first.Cells)
	if l.has(term.From) && l.has(term.To) {
		return fits || l.has(term.Length) && l.unknownColumns() == 0 && len(first.Cells) <= l.width()+1
	}
	last := l.header.Cell(l.width() - 1)
	isMeasure := term.Of(last).Meaning == term.Length || term.Of(last).Meaning == term.Weight ||
		otherMeasure.MatchString(last)
	return fits && isMeasure && isQuantity(first.Cell(l.width()-1)) && l.guessEnds()
}

// warnOfHiddenLinks speaks of rows such as "#1,X,Y,50", where the # may be part of a name.
func (t *Table) warnOfHiddenLinks(d *draft.Draft) {
	var hidden draft.Tally
	for line, comment := range comments(t.content) {
		isRemark := strings.ContainsAny(comment[:1], t.separator) // or a row number's heading
		if isRemark || line <= t.header.Line || hidden.Count > maxRows {
			continue
		}
		r := sheet.Row{Line: line, Cells: sheet.CellsOf(comment, t.separator)}
		isMeasured := isQuantity(t.cell(r, term.Length))
		hasEnds := t.cell(r, term.From) != "" && t.cell(r, term.To) != ""
		if hasEnds && len(r.Cells) <= t.width() && (isMeasured || !strings.Contains(comment, " ")) {
			hidden.AddLine(line)
		}
	}
	if hidden.Count > 0 {
		d.Warnf("skipped %s with the shape of a link; if the # is part of a name, put that in quotation marks",
			hidden.Of("comment"))
	}
}

var unitRemark = regexp.MustCompile(`(?i)\b(?:(?:lengths?|distances?)(?: are| is)?(?: given)? in|units?:) +(\w+)`)

// takeUnitRemark reads a title or a comment such as "Lengths in miles".
func (t *Table) takeUnitRemark(first sheet.Row, d *draft.Draft) {
	number := 0
	for line := range strings.Lines(t.content[:min(len(t.content), sheet.HeadBytes)]) {
		if number++; number >= first.Line || t.length.Unit != 0 || t.unit != 0 {
			return
		}
		if match := unitRemark.FindStringSubmatch(line); match != nil {
			if t.unit, _ = term.UnitOf(match[1]); t.unit != 0 && t.unit != term.Kilometre {
				d.Warnf("took the lengths to be in %s, as line %d says", match[1], number)
			}
		}
	}
}
