package sheet

import (
	"regexp"
	"strings"
)

// IsBlank knows the ways in which people and tools write that there is no value.
func IsBlank(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "-", "–", "—", "?", "na", "n/a", "#na", "#n/a", "nan", "null", "none", "unknown", "tbd", `\n`:
		return true
	}
	return false
}

// IsMissing reports whether a cell is empty, or holds only dashes. Unlike [IsBlank], it suits a name.
func IsMissing(cell string) bool { return strings.Trim(cell, "-–—") == "" }

const totalWord = `^(?i)((grand |sub-?)?totals?|sum|summe|gesamt|average|mean)`

var (
	totalStart = regexp.MustCompile(totalWord + `\b`)
	total      = regexp.MustCompile(totalWord + `( \(?(km|length|distance|links|fib(re|er)|demands?|traffic)\)?)*:?$`)
)

// IsTotal reports whether a cell is the label of a row or a column that sums up the others.
func IsTotal(cell string) bool { return total.MatchString(cell) }

// StartsWithTotal is [IsTotal] with any words after the first.
func StartsWithTotal(cell string) bool { return totalStart.MatchString(cell) }

// AsText keeps a spreadsheet from running a cell as a formula.
func AsText(cell string) string {
	if strings.IndexAny(cell, "=+-@\t\r") == 0 {
		return "'" + cell
	}
	return cell
}
