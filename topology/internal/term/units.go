package term

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"lightloom/internal/sheet"
	"lightloom/internal/suggest"
)

// Unit is a unit of length, in kilometres.
type Unit float64

// Kilometre is the unit of a length that names none.
const Kilometre Unit = 1

// UnitOf returns the unit with the given name.
func UnitOf(name string) (Unit, bool) {
	switch strings.ToLower(strings.Trim(name, " ()[].")) {
	case "km", "kms", "kilometer", "kilometers", "kilometre", "kilometres":
		return Kilometre, true
	case "m", "meter", "meters", "metre", "metres":
		return 0.001, true
	case "mi", "mile", "miles":
		return 1.609344, true
	case "ft", "feet":
		return 0.0003048, true
	}
	return 0, false
}

// Settle returns the unit of a length from the one in its name, the one stated beside it, and the
// one of the whole file. Any of them may be missing.
func Settle(named Unit, stated string, general Unit) (Unit, error) {
	switch unit, known := UnitOf(stated); {
	case known && named != 0 && unit != named:
		return 0, fmt.Errorf(`the unit %s contradicts the one in the length's name; call that "length"`,
			suggest.Quote(stated))
	case !known && named == 0 && !sheet.IsBlank(stated):
		return 0, fmt.Errorf("%s is no unit of length; use km, m, mi or ft", suggest.Quote(stated))
	default:
		return cmp.Or(named, unit, general, Kilometre), nil
	}
}

// Split parts a quantity such as "80 km" into its number and its unit, which defaults to the given one.
func Split(quantity string, unit Unit) (string, Unit) {
	number := strings.TrimRightFunc(quantity, unicode.IsLetter)
	if named, known := UnitOf(quantity[len(number):]); known {
		return strings.TrimSpace(number), named
	}
	return quantity, unit
}
