package sheet

import (
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// notation is a way to write numbers.
type notation struct {
	pattern  *regexp.Regexp
	standard *strings.Replacer
}

var (
	decimalPoint, decimalComma = newNotation(".", ","), newNotation(",", ".")
	// Spaces and apostrophes group thousands in either notation.
	marks = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ", "−", "-")
)

func newNotation(decimal, group string) *notation {
	whole := `(\d+|[1-9]\d{0,2}([ ` + group + `]\d{3})+)`
	fraction := `[` + decimal + `]\d`
	return &notation{
		pattern:  regexp.MustCompile(`^[+-]?(` + whole + `(` + fraction + `*)?|` + fraction + `+)([eE][+-]?\d+)?$`),
		standard: strings.NewReplacer(" ", "", group, "", decimal, "."),
	}
}

func (n *notation) read(number string) (float64, bool) {
	if !n.pattern.MatchString(number) {
		return 0, false
	}
	x, err := strconv.ParseFloat(n.standard.Replace(number), 64)
	return x, err == nil
}

// Number is what a cell means with a decimal point, and with a decimal comma, as far as it fits each.
type Number struct {
	Cell             string
	Point, Comma     float64
	IsPoint, IsComma bool
}

// ReadNumber takes a cell such as "1,234.5", "1 234,5" or "2e3". A spreadsheet's mark of text may stand before it.
func ReadNumber(cell string) Number {
	const longest = 64
	n := Number{Cell: cell}
	if whole, err := strconv.Atoi(cell); err == nil {
		n.Point, n.Comma, n.IsPoint, n.IsComma = float64(whole), float64(whole), true, true
	} else if len(cell) <= longest {
		number := marks.Replace(width.Fold.String(strings.TrimPrefix(cell, "'")))
		n.Point, n.IsPoint = decimalPoint.read(number)
		n.Comma, n.IsComma = decimalComma.read(number)
	}
	return n
}

// Fits reports whether the cell is a number at all.
func (n Number) Fits() bool { return n.IsPoint || n.IsComma }

// IsAmbiguous reports whether it is two, as "1,200" is.
func (n Number) IsAmbiguous() bool { return n.IsPoint && n.IsComma && n.Point != n.Comma }

// Column settles what "1,200" means by the numbers beside it that can mean only one thing, such as "80,5".
type Column struct {
	// Separator is that of the table. Where it is a semicolon, the decimal mark is mostly a comma.
	Separator string
	// These count the numbers that need a decimal point, a decimal comma, and neither.
	points, commas, wholes int
}

// Add takes note of one of the column's numbers.
func (c *Column) Add(n Number) {
	switch {
	case n.IsPoint && !n.IsComma:
		c.points++
	case n.IsComma && !n.IsPoint:
		c.commas++
	case n.IsPoint && !n.IsAmbiguous():
		c.wholes++
	}
}

// Value returns that of a number, once all have been added. It reports false if that stays ambiguous, or is no number.
func (c *Column) Value(n Number) (x float64, settled bool) {
	switch {
	case !n.IsPoint:
		return n.Comma, n.IsComma
	case !n.IsAmbiguous(), c.points > 0 && c.commas == 0:
		return n.Point, true
	case c.commas > 0 && c.points == 0:
		return n.Comma, true
	}
	return n.Point, strings.Contains(n.Cell, ".") && c.Separator != ";" && c.commas == 0
}

// Doubts reports whether a settled number is like "1.200" among whole ones, whose point was taken as a decimal one.
func (c *Column) Doubts(n Number) bool {
	return n.IsAmbiguous() && c.points+c.commas == 0 && c.wholes > 0
}
