package gnpy

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"lightloom/internal/suggest"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// Limits of a workbook, so that a small file cannot unpack to a large one.
const (
	maxUnpacked = 32 << 20
	maxCells    = 2_000_000 // in a sheet, with the empty ones before the last of each row
)

// IsWorkbook reports whether a file is in Excel's present format.
func IsWorkbook(data []byte) bool {
	return bytes.HasPrefix(data, []byte("PK\x03\x04")) && bytes.Contains(data, []byte("xl/workbook.xml"))
}

// unpack returns the cells of the named sheets, of which those that the workbook lacks are nil.
func unpack(data []byte, names ...string) (sheets map[string][][]string, err error) {
	defer func() {
		if cause := recover(); cause != nil { // excelize trusts the indexes in a file.
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			err = fmt.Errorf("cannot read the Excel spreadsheet (.xlsx): %w", err)
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(data),
		excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
	if err != nil {
		return nil, err
	}
	defer book.Close()
	sheets = map[string][][]string{}
	for _, title := range book.GetSheetList() {
		if name := strings.ToLower(strings.TrimSpace(title)); slices.Contains(names, name) && sheets[name] == nil {
			if sheets[name], err = cellsOf(book, title); err != nil {
				return nil, fmt.Errorf("sheet %s: %w", title, err)
			}
		}
	}
	return sheets, nil
}

func cellsOf(book *excelize.File, sheet string) (cells [][]string, _ error) {
	rows, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for count := 0; rows.Next(); {
		row, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		} else if count += len(row) + 1; count > maxCells {
			return nil, fmt.Errorf("it has too many cells; the limit is %d", maxCells)
		}
		cells = append(cells, row)
	}
	return cells, rows.Error()
}

// sheet is a table whose header may have a half for each direction.
type sheet struct {
	name   string
	header []string
	// west is the first column of the second half.
	west int
	rows []row
	// err is the first fault in a cell.
	err error
}

// row is a row, or its columns for one direction.
type row struct {
	*sheet
	number   int
	cells    []string
	from, to int
}

// newSheet finds the header by a title that it must have. The row above that says where the west begins.
func newSheet(name string, cells [][]string, title string) (*sheet, error) {
	s := &sheet{name: name}
	for i, texts := range cells {
		switch {
		case s.header != nil && slices.ContainsFunc(texts, func(cell string) bool { return strings.TrimSpace(cell) != "" }):
			s.rows = append(s.rows, row{sheet: s, number: i + 1, cells: texts, to: len(s.header)})
		case s.header == nil && slices.ContainsFunc(texts, func(cell string) bool { return fold(cell) == fold(title) }):
			const widest = 256
			for _, cell := range texts[:min(len(texts), widest)] {
				s.header = append(s.header, fold(cell))
			}
			isWest := func(cell string) bool { return strings.Contains(fold(cell), "west") }
			s.west = slices.IndexFunc(cells[max(i-1, 0)], isWest)
		}
	}
	if s.west < 0 || s.west > len(s.header) {
		s.west = len(s.header)
	}
	if s.header == nil && slices.ContainsFunc(cells, func(texts []string) bool { return len(texts) > 0 }) {
		return nil, fmt.Errorf("sheet %s: no row has the title %q", name, title)
	}
	return s, nil
}

func fold(title string) string { return strings.ToLower(strings.Join(strings.Fields(title), " ")) }

func (r row) halves() (east, west row) {
	east, west = r, r
	east.to, west.from = r.west, r.west
	return east, west
}

func (r row) column(title string) int {
	for i := r.from; i < r.to; i++ {
		if strings.HasPrefix(r.header[i], title) {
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

// decimalComma leaves out a comma before three digits, which may part thousands.
var decimalComma = regexp.MustCompile(`^(-?0,\d+|-?\d+,(\d{1,2}|\d{4,}))$`)

func (r row) figure(title string) *float64 { return r.parse(title, r.text(title)) }

func (r row) parse(title, cell string) *float64 {
	if cell == "" {
		return nil
	} else if decimalComma.MatchString(cell) {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		r.fail(fmt.Errorf("%s must be a number, not %s", title, suggest.Quote(cell)))
		return nil
	}
	return &x
}

func (r row) decibels(title string) *topology.Decibels { return (*topology.Decibels)(r.figure(title)) }

// km reads a length in the unit of its cell, or else of its title.
func (r row) km(title string) *float64 {
	if r.text(title) == "" {
		return nil
	}
	unit, err := term.Settle(0, strings.TrimSpace(strings.TrimPrefix(r.header[r.column(title)], title)), 0)
	number, unit := term.Split(r.text(title), unit)
	km := r.parse(title, number)
	if r.fail(err); km == nil {
		return nil
	}
	if *km = tidy(*km * float64(unit)); *km > draft.FarthestKM {
		r.fail(errors.New("the distance is more than half way round the Earth; it must be in km"))
	}
	return km
}

func (r row) fail(err error) {
	if err != nil {
		r.err = cmp.Or(r.err, fmt.Errorf("sheet %s, row %d: %w", r.name, r.number, err))
	}
}
