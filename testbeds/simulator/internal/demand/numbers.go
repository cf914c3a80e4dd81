package demand

import (
	"regexp"
	"strconv"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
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

func newNotation(decimal, group string) notation {
	whole, fraction := `(\d+|[1-9]\d{0,2}([ `+group+`]\d{3})+)`, `[`+decimal+`]\d`
	return notation{
		pattern:  regexp.MustCompile(`^[+-]?(` + whole + `(` + fraction + `*)?|` + fraction + `+)([eE][+-]?\d+)?$`),
		standard: strings.NewReplacer(" ", "", group, "", decimal, "."),
	}
}

func (n notation) read(cell string) (float64, bool) {
	if whole, err := strconv.Atoi(cell); err == nil {
		return float64(whole), true
	}
	cell = marks.Replace(strings.TrimPrefix(cell, "'"))
	x, err := strconv.ParseFloat(n.standard.Replace(cell), 64)
	return x, err == nil && n.pattern.MatchString(cell)
}

// readAll stops before the first value that does not fit.
func (n notation) readAll(entries []entry) (values []float64) {
	for _, e := range entries {
		x, fits := n.read(e.value)
		if !fits {
			break
		}
		values = append(values, x)
	}
	return values
}

func isNumber(cell string) bool {
	_, point := decimalPoint.read(cell)
	_, comma := decimalComma.read(cell)
	return point || comma
}

// numbers reads all values in the one notation that they all fit. If they fit both, 1.234 has a decimal point in a
// file that usually has those, and is otherwise refused, as 1,234 always is.
func numbers(entries []entry, usuallyPoint bool) ([]float64, error) {
	point, comma := decimalPoint.readAll(entries), decimalComma.readAll(entries)
	switch fitting := max(len(point), len(comma)); {
	case fitting < len(entries):
		e := entries[fitting]
		return nil, text.Faultf(e.line, "%v must be a number, written like those before it, not %s",
			e, suggest.Quote(e.value))
	case len(point) < len(entries):
		return comma, nil
	}
	for i, e := range entries {
		if len(comma) == len(entries) && point[i] != comma[i] && (!usuallyPoint || strings.Contains(e.value, ",")) {
			return nil, text.Faultf(e.line, "%v is %s, which may mean %v or %v; leave out the mark between thousands, "+
				"or add a decimal", e, e.value, point[i], comma[i])
		}
	}
	return point, nil
}
