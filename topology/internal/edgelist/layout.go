package edgelist

import (
	"regexp"
	"slices"

	"lightloom/internal/suggest"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// layout says where in a table the links are.
type layout struct {
	separator string
	// header has no cells if the table has none.
	header row
	// titles counts the rows above the first link, the header included.
	titles  int
	columns map[term.Meaning]int
	unit    term.Unit
	// guessed is set if the header's names for the two ends are not known ones.
	guessed bool
}

// plainLayout is that of a table without a header.
func plainLayout() layout {
	return layout{columns: map[term.Meaning]int{term.From: 0, term.To: 1, term.Length: 2}, unit: term.Kilometre}
}

// findLayout tries the surest signs first, each with every separator.
func findLayout(content string, separators []string) (layout, bool) {
	heads := make([][]row, len(separators))
	for i, separator := range separators {
		heads[i] = firstRows(content, separator)
	}
	for _, recognise := range []func([]row) (layout, bool){namedEnds, namedLength, noHeader} {
		for i, head := range heads {
			l, found := recognise(head)
			if l.separator = separators[i]; found && !l.isProse() {
				return l, true
			}
		}
	}
	return layout{}, false
}

// namedEnds finds a header that names both ends of a link.
func namedEnds(head []row) (layout, bool) {
	for i, r := range head {
		if l, ok := readHeader(r); ok && l.has(term.From) && l.has(term.To) && !l.isFirstLink(head[i+1:]) {
			l.titles = i + 1
			return l, true
		}
	}
	return layout{}, false
}

// namedLength finds a header of three columns, or four with an id, that names only the length.
func namedLength(head []row) (layout, bool) {
	for i, r := range head[:max(0, len(head)-1)] {
		l, ok := readHeader(r)
		if !ok || !l.has(term.Length) || !isQuantity(l.cell(head[i+1], term.Length)) {
			continue
		}
		var others []int
		for column, name := range r.cells {
			if meaning, _ := term.Of(name); name != "" && meaning != term.Length && meaning != term.ID {
				others = append(others, column)
			}
		}
		if len(others) == 2 {
			l.columns[term.From], l.columns[term.To] = others[0], others[1]
			l.titles, l.guessed = i+1, true
			return l, true
		}
	}
	return layout{}, false
}

// noHeader finds rows of two names and perhaps a length, below any titles.
func noHeader(head []row) (layout, bool) {
	const mostTitles = 3
	l := plainLayout()
	for l.titles < min(len(head), mostTitles) && len(head[l.titles].cells) == 1 {
		l.titles++
	}
	rows := head[l.titles:]
	if len(rows) == 0 || !isLink(rows[0]) {
		return l, false
	}
	measured, bare, mentions := 0, 0, map[string]int{}
	for _, r := range rows {
		mentions[r.cell(0)]++
		mentions[r.cell(1)]++
		if isLink(r) && isQuantity(r.cell(2)) {
			measured++
		} else if isLink(r) && r.cell(2) == "" {
			bare++
		}
	}
	// Without lengths, only names that come again tell a network from other pairs of words.
	namesRecur := 2*len(mentions) <= 3*len(rows)
	startsWithLink := isQuantity(rows[0].cell(2)) || mentions[rows[0].cell(0)]+mentions[rows[0].cell(1)] > 2
	return l, 2*measured >= len(rows) && startsWithLink || measured+bare == len(head) && namesRecur
}

// notAName matches a measurement, and the key of a setting.
var notAName = regexp.MustCompile(`^[+-]?\d*\.\d+([eE][+-]?\d+)?$|[:=]$`)

func isLink(r row) bool {
	return (len(r.cells) == 2 || len(r.cells) == 3) && !slices.ContainsFunc(r.cells[:2], notAName.MatchString)
}

// readHeader reports false for a row with a number in it, such as "A,B,80".
func readHeader(r row) (layout, bool) {
	const widest = 1000
	l := layout{header: r, columns: map[term.Meaning]int{}, unit: term.Kilometre}
	if len(r.cells) > widest || slices.ContainsFunc(r.cells, isQuantity) {
		return l, false
	}
	for column, name := range r.cells {
		if meaning, unit := term.Of(name); meaning != term.Unknown && !l.has(meaning) {
			l.columns[meaning] = column
			if meaning == term.Length {
				l.unit = unit
			}
		}
	}
	return l, true
}

// isFirstLink tells the link "A,B" from the header "a,b": the ends of a link come again below it.
func (l layout) isFirstLink(below []row) bool {
	return len(l.columns) == 2 && slices.ContainsFunc(below, func(r row) bool {
		return slices.Contains(r.cells, l.cell(l.header, term.From)) ||
			slices.Contains(r.cells, l.cell(l.header, term.To))
	})
}

// isProse tells a sentence that has the words "from" and "to" in it from a header.
func (l layout) isProse() bool {
	unknown := len(l.header.cells) - len(l.columns)
	return l.separator == blanks && unknown > 0 && (!l.has(term.Length) || unknown > len(l.columns))
}

func (l layout) has(meaning term.Meaning) bool {
	_, found := l.columns[meaning]
	return found
}

func (l layout) cell(r row, meaning term.Meaning) string {
	if !l.has(meaning) {
		return ""
	}
	return r.cell(l.columns[meaning])
}

func (l layout) width() int {
	if l.header.cells == nil {
		return len(l.columns)
	}
	return len(l.header.cells)
}

// warn says what was guessed. Unused columns matter only where one of them may be the length.
func (l layout) warn(d *draft.Draft) {
	if l.guessed {
		d.Warnf("took the columns %s and %s as the two ends of each link",
			suggest.Quote(l.cell(l.header, term.From)), suggest.Quote(l.cell(l.header, term.To)))
	}
	var unused draft.Tally
	for _, name := range l.header.cells {
		if meaning, _ := term.Of(name); name != "" && meaning == term.Unknown {
			unused.Add(name)
		}
	}
	if unused.Count > 0 && !l.has(term.Length) {
		d.Warnf(`ignored %s; name a column "km" if it holds the lengths`, unused.Of("column"))
	}
}
