// Package term knows the many names that files give to a link's ends, its length and its other
// properties, and the ways in which they spell units and lists.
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
	FromPort
	ToPort
	Traffic
)

// Term is what a name says of its column or attribute.
type Term struct {
	Meaning Meaning
	// Unit is zero unless the name has one in it.
	Unit Unit
	// sureness ranks the names of lengths.
	sureness int
}

// Beats reports whether t is more surely a link's length than other: "km" beats "miles", which
// beats "distance", which beats a bare "m".
func (t Term) Beats(other Term) bool { return t.sureness > other.sureness }

const (
	place = `(?:node|site|city|name|id|end|point|location|pop|roadm|station|vertex|router|switch)*`
	fibre = `(?:link|edge|fiber|fibre|span|total|route|cable|physical)*`
	near  = place + `(?:a|1|u|from|source|src|origin|start|head|von|origen)` + place
	far   = place + `(?:b|z|2|v|to|target|dst|dest|destination|end|tail|nach|destino)` + place
	port  = `port(?:number|no|id)?`
)

var (
	lengthName = regexp.MustCompile(`^` + fibre +
		`(length|len|distance|dist|lange|laenge|entfernung|distanz|longueur|distancia)?(?:in)?(.*)$`)

	names = []struct {
		meaning Meaning
		pattern *regexp.Regexp
	}{
		{From, regexp.MustCompile(`^` + near + `$`)},
		{To, regexp.MustCompile(`^` + far + `$`)},
		{FromPort, regexp.MustCompile(`^(` + near + port + `|` + port + near + `)$`)},
		{ToPort, regexp.MustCompile(`^(` + far + port + `|` + port + far + `)$`)},
		{Weight, regexp.MustCompile(`^weight$`)},
		{LengthUnit, regexp.MustCompile(`^` + fibre + `(length|len|distance|dist)?(units?|uom)$`)},
		{ID, regexp.MustCompile(`^((link|fiber|fibre)?id|link(name)?)$`)},
		{Risks, regexp.MustCompile(`^(risk|(shared)?risk(link)?group|srlg|srg)(id)?s?\d*$`)},
		{Traffic, regexp.MustCompile(`^(demand|traffic|volume|erlang|request|response|holding|arrival)`)},
	}
)

// Of returns what a name such as "Node A" or "distance_mi" means.
func Of(name string) Term {
	name = squash(name)
	for _, known := range names {
		if known.pattern.MatchString(name) {
			return Term{Meaning: known.meaning}
		}
	}
	parts := lengthName.FindStringSubmatch(name)
	noun, rest := parts[1], parts[2]
	switch unit, named := UnitOf(rest); {
	case unit == Kilometre:
		return Term{Length, unit, 4}
	case named && name != "m":
		return Term{Length, unit, 3}
	case noun != "" && rest == "":
		return Term{Length, 0, 2}
	case named:
		return Term{Length, unit, 1}
	}
	return Term{}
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
