package edgelist

import (
	"regexp"
	"slices"

	"lightloom/internal/sheet"
	"lightloom/internal/suggest"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// layout says where in a table the links are.
type layout struct {
	separator string
	// header has no cells if the table has none.
	header sheet.Row
	// titles counts the rows above the first link, the header included.
	titles  int
	columns map[term.Meaning]int
	// risks are all the columns of risk groups.
	risks []int
	// length is what the heading says of the lengths, and unit is what a title or a row below it says.
	length term.Term
	unit   term.Unit
	// guessed is set if the header's names for the two ends are not known ones.
	guessed bool
	// inComment is set if the header is a comment.
	inComment bool
	// plainWidth counts the columns of a table without a header, if there are more than three.
	plainWidth int
}

// plainLayout is that of a table without a header.
func plainLayout() layout {
	return layout{columns: map[term.Meaning]int{term.From: 0, term.To: 1, term.Length: 2}}
}

// findLayout tries the surest signs first, each with every separator.
func findLayout(content string, separators []string) (layout, bool) {
	heads := make([][]sheet.Row, len(separators))
	for i, separator := range separators {
		heads[i] = sheet.Head(content, separator)
	}
	commented := func(head []sheet.Row) (layout, bool) { return commentedHeader(content, head) }
	for _, recognise := range []func([]sheet.Row) (layout, bool){namedEnds, namedLength, commented, noHeader} {
		for i, head := range heads {
			l, found := recognise(head)
			if l.separator = separators[i]; found && !l.isProse(head[l.titles:]) {
				return l, true
			}
		}
	}
	return layout{}, false
}

// namedEnds finds a header that names both ends of a link.
func namedEnds(head []sheet.Row) (layout, bool) {
	for i, r := range head {
		if l, ok := readHeader(r); ok && l.has(term.From) && l.has(term.To) && !l.isFirstLink(head[i+1:]) {
			l.titles = i + 1
			return l, true
		}
	}
	return layout{}, false
}

// namedLength finds a header that names the length, and has two columns that may be the ends.
func namedLength(head []sheet.Row) (layout, bool) {
	for i, r := range head[:max(0, len(head)-1)] {
		l, ok := readHeader(r)
		if !ok || !l.has(term.Length) || !isQuantity(l.cell(head[i+1], term.Length)) {
			continue
		}
		if l.guessEnds() {
			l.titles = i + 1
			return l, true
		}
	}
	return layout{}, false
}

// otherMeasure matches the headings of numbers that are no lengths.
var otherMeasure = regexp.MustCompile(`^(?i)(cap(acity)?|bandwidth|bw|cost|metric|delay|latency|slots)(\b|_)`)

// guessEnds takes as the ends the only two columns that have no other meaning.
func (l *layout) guessEnds() bool {
	var others []int
	for column, name := range l.header.Cells {
		meaning := term.Of(name).Meaning
		mayBeEnd := meaning == term.Unknown || meaning == term.From || meaning == term.To
		if name != "" && mayBeEnd && !otherMeasure.MatchString(name) {
			others = append(others, column)
		}
	}
	if l.guessed = len(others) == 2; l.guessed {
		l.columns[term.From], l.columns[term.To] = others[0], others[1]
	}
	return l.guessed
}

// readHeader reports false for a row with a number in it, such as "A,B,80".
func readHeader(r sheet.Row) (layout, bool) {
	const widest = 1000
	l := layout{header: r, columns: map[term.Meaning]int{}}
	if len(r.Cells) > widest || slices.ContainsFunc(r.Cells, isQuantity) {
		return l, false
	}
	for column, name := range r.Cells {
		switch t := term.Of(name); {
		case t.Beats(l.length):
			l.columns[term.Length], l.length = column, t
		case t.Meaning == term.Risks:
			l.risks = append(l.risks, column)
		case t.Meaning != term.Unknown && !l.has(t.Meaning):
			l.columns[t.Meaning] = column
		}
	}
	return l, true
}

// isFirstLink tells the link "A,B" from the header "a,b": the ends of a link come again below it.
func (l layout) isFirstLink(below []sheet.Row) bool {
	return len(l.columns)+len(l.risks) == 2 && slices.ContainsFunc(below, func(r sheet.Row) bool {
		return slices.Contains(r.Cells, l.cell(l.header, term.From)) ||
			slices.Contains(r.Cells, l.cell(l.header, term.To))
	})
}

// isProse tells a sentence that has the words "from" and "to" in it from a header.
func (l layout) isProse(below []sheet.Row) bool {
	fitsNumbers := len(below) > 0 && len(below[0].Cells) == l.width() && isQuantity(below[0].Cell(l.width()-1))
	if l.separator != sheet.Blanks || l.inComment || fitsNumbers && !l.guessed {
		return false
	}
	unknown := l.unknownColumns()
	return unknown > 0 && (!l.has(term.Length) || unknown > len(l.columns))
}

func (l layout) unknownColumns() int { return len(l.header.Cells) - len(l.columns) - len(l.risks) }

func (l layout) has(meaning term.Meaning) bool {
	_, found := l.columns[meaning]
	return found
}

func (l layout) cell(r sheet.Row, meaning term.Meaning) string {
	if !l.has(meaning) {
		return ""
	}
	return r.Cell(l.columns[meaning])
}

func (l layout) width() int {
	if l.header.Cells == nil {
		return max(len(l.columns), l.plainWidth)
	}
	return len(l.header.Cells)
}

// warn says what was guessed. Unused columns matter only where one of them may be the length.
func (l layout) warn(d *draft.Draft) {
	if l.guessed {
		d.Warnf("took the columns %s and %s as the two ends of each link",
			suggest.Quote(l.cell(l.header, term.From)), suggest.Quote(l.cell(l.header, term.To)))
	}
	var unused, rivals draft.Tally
	for column, name := range l.header.Cells {
		switch meaning := term.Of(name).Meaning; {
		case l.guessed && (column == l.columns[term.From] || column == l.columns[term.To]):
		case meaning == term.Unknown && name != "":
			unused.Add(name)
		case meaning == term.Length && column != l.columns[term.Length]:
			rivals.Add(name)
		}
	}
	if rivals.Count > 0 {
		d.Warnf("took the column %s as the length, and ignored %s",
			suggest.Quote(l.cell(l.header, term.Length)), rivals.Of("other"))
	}
	if unused.Count > 0 && !l.has(term.Length) {
		d.Warnf(`ignored %s; name a column "km" if it holds the lengths`, unused.Of("column"))
	}
}
