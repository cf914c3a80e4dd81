// Package term knows the many names that files give to a link's ends, its length and its unit.
package term

import (
	"regexp"
	"strings"
	"unicode"

	"lightloom/internal/suggest"
)

// Meaning is what a column or an attribute holds.
type Meaning uint8

// The meanings. A Weight may or may not be a length. Traffic marks a list of demands.
const (
	Unknown Meaning = iota
	From
	To
	Length
	Weight
	LengthUnit
	ID
	Risks
	Traffic
)

// Unit is a unit of length, in kilometres.
type Unit float64

// Kilometre is the unit of a length that names none.
const Kilometre Unit = 1

const (
	place = `(?:node|site|city|name|id|end|point|location|pop|roadm|station|vertex|router|switch)*`
	fibre = `(?:link|edge|fiber|fibre|span|total|route|cable|physical)*`
)

var (
	lengthName = regexp.MustCompile(`^` + fibre +
		`(length|len|distance|dist|lange|laenge|entfernung|distanz|longueur|distancia)?(?:in)?(.*)$`)

	names = []struct {
		meaning Meaning
		pattern *regexp.Regexp
	}{
		{From, regexp.MustCompile(`^` + place + `(a|1|u|from|source|src|origin|start|von|origen)` + place + `$`)},
		{To, regexp.MustCompile(`^` + place + `(b|z|2|v|to|target|dst|dest|destination|end|nach|destino)` + place + `$`)},
		{Weight, regexp.MustCompile(`^weight$`)},
		{LengthUnit, regexp.MustCompile(`^(length|distance)?units?$`)},
		{ID, regexp.MustCompile(`^((link|fiber|fibre)?id|link(name)?)$`)},
		{Risks, regexp.MustCompile(`^(risks?|riskgroups?|srlgs?)$`)},
		{Traffic, regexp.MustCompile(`^(demand|traffic|volume|erlang|request|response|holding|arrival)`)},
	}
)

// Of returns what a name such as "Node A" or "distance_mi" means, and for a length its unit.
func Of(name string) (Meaning, Unit) {
	name = squash(name)
	for _, known := range names {
		if known.pattern.MatchString(name) {
			return known.meaning, Kilometre
		}
	}
	if parts := lengthName.FindStringSubmatch(name); parts != nil {
		noun, rest := parts[1], parts[2]
		if unit, known := UnitOf(rest); known {
			return Length, unit
		} else if noun != "" && rest == "" {
			return Length, Kilometre
		}
	}
	return Unknown, Kilometre
}

// UnitOf returns the unit with the given name.
func UnitOf(name string) (Unit, bool) {
	switch strings.ToLower(name) {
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

// Split parts a quantity such as "80 km" into its number and its unit, which defaults to the given one.
func Split(quantity string, unit Unit) (string, Unit) {
	number := strings.TrimRightFunc(quantity, unicode.IsLetter)
	if named, known := UnitOf(quantity[len(number):]); known {
		return strings.TrimSpace(number), named
	}
	return quantity, unit
}

// squash leaves only the letters and digits of a name, without case and accents.
func squash(name string) string {
	const longest = 64
	if len(name) > longest {
		return ""
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, suggest.Plain(name))
}

// Glossary remembers the answers of [Of], for files that repeat their few names on every link.
type Glossary struct{ entries map[string]entry }

type entry struct {
	meaning Meaning
	unit    Unit
}

// Of is like the function [Of].
func (g *Glossary) Of(name string) (Meaning, Unit) {
	e, known := g.entries[name]
	if !known {
		if g.entries == nil {
			g.entries = map[string]entry{}
		}
		e.meaning, e.unit = Of(name)
		g.entries[name] = e
	}
	return e.meaning, e.unit
}
