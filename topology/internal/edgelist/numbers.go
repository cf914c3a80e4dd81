package edgelist

import (
	"regexp"
	"strconv"
	"strings"

	"lightloom/topology"
	"lightloom/topology/internal/term"
)

// notation is a way to write numbers.
type notation struct {
	pattern  *regexp.Regexp
	standard *strings.Replacer
}

var (
	decimalPoint = newNotation(".", ",")
	decimalComma = newNotation(",", ".")
	// Spaces and apostrophes group thousands in either notation.
	groupMarks = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ", "−", "-")
)

func newNotation(decimal, group string) *notation {
	whole := `(\d+|[1-9]\d{0,2}([ ` + group + `]\d{3})+)`
	fraction := `[` + decimal + `]\d`
	return &notation{
		pattern:  regexp.MustCompile(`^[+-]?(` + whole + `(` + fraction + `*)?|` + fraction + `+)([eE][+-]?\d+)?$`),
		standard: strings.NewReplacer(" ", "", group, "", decimal, "."),
	}
}

// km reads a cell such as "1,234.5" or "80 km".
func (n *notation) km(cell string, unit term.Unit) (float64, bool) {
	const longest = 64
	if len(cell) > longest {
		return 0, false
	}
	number, unit := term.Split(groupMarks.Replace(strings.TrimPrefix(cell, "'")), unit)
	if !n.pattern.MatchString(number) {
		return 0, false
	}
	x, err := strconv.ParseFloat(n.standard.Replace(number), 64)
	return x * float64(unit), err == nil
}

// quantity is a cell, and the kilometres that it means in each notation that it fits.
type quantity struct {
	cell             string
	point, comma     float64
	isPoint, isComma bool
	// err says what is wrong with its unit.
	err error
}

// read leaves out a reading that is too long for a link, if there is another: 336.951 is no 336,951 km.
func read(cell string, unit term.Unit) quantity {
	q := quantity{cell: cell}
	q.point, q.isPoint = decimalPoint.km(cell, unit)
	q.comma, q.isComma = decimalComma.km(cell, unit)
	if q.ambiguous() && max(q.point, q.comma) > topology.MaxLinkLength.KM() {
		q.isPoint, q.isComma = q.point < q.comma, q.comma < q.point
	}
	return q
}

func (q quantity) ambiguous() bool { return q.isPoint && q.isComma && q.point != q.comma }

func isQuantity(cell string) bool {
	q := read(cell, term.Kilometre)
	return q.isPoint || q.isComma
}
