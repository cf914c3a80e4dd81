package gnpy

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"lightloom/internal/sheet"
	"lightloom/internal/suggest"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// worksheet is a table whose header may have a half for each direction.
type worksheet struct {
	name string
	header
	rows []row
	// commas has the numbers that are written with one.
	commas sheet.Column
	// err is the first fault in a cell.
	err error
	// figures are those read since the last check.
	figures figures
}

// row is a row, or its columns for one direction.
type row struct {
	*worksheet
	number   int
	cells    []string
	from, to int
}

// newSheet finds the header by the first title of a layout.
func newSheet(l *layout, cells [][]string) (*worksheet, error) {
	s := &worksheet{name: l.sheet}
	for i, texts := range cells {
		switch {
		case s.columns != nil && slices.ContainsFunc(texts, isFilled):
			s.rows = append(s.rows, row{worksheet: s, number: i + 1, cells: texts, to: len(s.columns)})
			for _, cell := range texts {
				if strings.Contains(cell, ",") {
					s.commas.Add(sheet.ReadNumber(strings.TrimSpace(cell)))
				}
			}
		case s.columns == nil && slices.ContainsFunc(texts, func(cell string) bool { return fold(cell) == fold(l.key) }):
			s.header = l.header(texts, cells[max(i-1, 0)])
		}
	}
	if s.columns == nil && slices.ContainsFunc(cells, func(texts []string) bool { return len(texts) > 0 }) {
		return nil, fmt.Errorf("sheet %s: no row has the title %q", l.sheet, l.key)
	}
	return s, nil
}

func isFilled(cell string) bool { return strings.TrimSpace(cell) != "" }

// unread names the columns that have cells, and no title that is known.
func (s *worksheet) unread() (columns draft.Tally) {
	isUnread := map[int]bool{}
	for _, r := range s.rows {
		for i, cell := range r.cells {
			if isFilled(cell) && (i >= len(s.columns) || s.columns[i].title == "") {
				isUnread[i] = true
			}
		}
	}
	for _, i := range slices.Sorted(maps.Keys(isUnread)) {
		columns.Add(s.describe(i))
	}
	return columns
}

func (r row) halves() (east, west row) {
	east, west = r, r
	east.to, west.from = r.west, r.west
	return east, west
}

func (r row) column(title string) int {
	for i := r.from; i < r.to; i++ {
		if r.columns[i].title == title {
			return i
		}
	}
	return math.MaxInt
}

func (r row) text(title string) string {
	if i := r.column(title); i < len(r.cells) {
		return draft.Tidy(r.cells[i])
	}
	return ""
}

// list reads names between bars.
func (r row) list(title string) (names []string) {
	for name := range strings.SplitSeq(r.text(title), "|") {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
	}
	return names
}

func (r row) figure(title string) *float64 { return r.parse(title, r.text(title)) }

func (r row) parse(title, cell string) *float64 {
	if cell == "" {
		return nil
	}
	n := sheet.ReadNumber(cell)
	x, settled := n.Point, n.IsPoint // A cell that holds a number always has a point. One with a comma is text.
	if strings.Contains(cell, ",") {
		x, settled = r.commas.Value(n)
	}
	if !settled {
		r.fail(fmt.Errorf("%s must be a number, not %s", title, suggest.Quote(cell)))
		return nil
	}
	r.figures = append(r.figures, figure{key: title, text: cell, value: x, back: scaled(1)})
	return &x
}

func (r row) decibels(title string) *topology.Decibels { return (*topology.Decibels)(r.figure(title)) }

// km reads a length in the unit of its cell, or else of its title.
func (r row) km(title string) *float64 {
	if r.text(title) == "" {
		return nil
	}
	unit, err := term.Settle(0, r.columns[r.column(title)].unit, 0)
	number, unit := term.Split(r.text(title), unit)
	km := r.parse(title, number)
	if r.fail(err); km == nil {
		return nil
	}
	*km = tidy(*km * float64(unit))
	r.figures = append(r.figures, figure{key: title, text: number, value: *km, back: scaled(float64(unit))})
	if *km > draft.FarthestKM {
		r.fail(errors.New("the distance is more than half way round the Earth; it must be in km"))
	}
	return km
}

// check fails with what is wrong with an item that has just been read, if anything is.
func (r row) check(err error) {
	_, err = r.figures.restate(err, r.number)
	r.fail(err)
	r.figures = nil
}

func (r row) fail(err error) {
	if err != nil {
		r.err = cmp.Or(r.err, fmt.Errorf("sheet %s, row %d: %w", r.name, r.number, err))
	}
}
