package edgelist

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"lightloom/internal/suggest"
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

// readings are what a cell means in each notation.
type readings struct {
	point, comma     float64
	isPoint, isComma bool
}

// read leaves out a reading that is too long for a link, if the other one is not: 336.951 is no 336,951 km.
func read(cell string, unit term.Unit) readings {
	var r readings
	r.point, r.isPoint = decimalPoint.km(cell, unit)
	r.comma, r.isComma = decimalComma.km(cell, unit)
	if r.ambiguous() && max(r.point, r.comma) > topology.MaxLinkLength.KM() {
		r.isPoint, r.isComma = r.point < r.comma, r.comma < r.point
	}
	return r
}

func (r readings) ambiguous() bool { return r.isPoint && r.isComma && r.point != r.comma }

func isQuantity(cell string) bool {
	r := read(cell, term.Kilometre)
	return r.isPoint || r.isComma
}

// lengthColumn reads lengths. Its plain cells, such as "80,5", settle what "1,200" means.
type lengthColumn struct {
	separator              string
	points, commas, wholes int
}

func (c *lengthColumn) learn(r readings) {
	switch {
	case r.isPoint && !r.isComma:
		c.points++
	case r.isComma && !r.isPoint:
		c.commas++
	case r.isPoint && !r.ambiguous():
		c.wholes++
	}
}

// km reports a doubt when it takes the point in "1.200" as decimal although the other lengths are whole.
func (c *lengthColumn) km(cell string, r readings) (km float64, doubt bool, err error) {
	switch {
	case !r.isPoint && !r.isComma:
		return 0, false, fmt.Errorf("the length %s is not a number", suggest.Quote(cell))
	case !r.isPoint:
		return r.comma, false, nil
	case !r.ambiguous(), c.points > 0 && c.commas == 0:
		return r.point, false, nil
	case c.commas > 0 && c.points == 0:
		return r.comma, false, nil
	case strings.Contains(cell, ".") && c.separator != ";" && c.commas == 0:
		return r.point, c.wholes > 0, nil
	}
	small, large := min(r.point, r.comma), max(r.point, r.comma)
	return 0, false, fmt.Errorf("the length %s may be %v or %v; write it without a thousands separator, "+
		"or with other than three decimals", suggest.Quote(cell), topology.FromKM(small), topology.FromKM(large))
}
