// Package suggest finds what a person meant by a name that matched nothing.
package suggest

import (
	"cmp"
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

const (
	most    = 3   // suggestions in one message
	longest = 200 // bytes of a name that are compared or quoted
)

// Closest returns the few known names that are nearest to name, the best first.
func Closest(name string, known iter.Seq[string]) []string {
	if len(name) > longest {
		return nil
	}
	type match struct {
		name     string
		distance int
	}
	var matches []match
	wanted := Plain(name)
	for candidate := range known {
		if d, near := distance(wanted, Plain(candidate)); near {
			matches = append(matches, match{candidate, d})
		}
	}
	slices.SortFunc(matches, func(a, b match) int {
		return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.name, b.name))
	})
	var names []string
	for _, m := range matches {
		if m.distance == matches[0].distance && len(names) < most {
			names = append(names, m.name)
		}
	}
	return names
}

// distance counts edits, but takes a name that was only cut short to be one edit away.
func distance(wanted, candidate string) (edits int, near bool) {
	length := utf8.RuneCountInString(wanted)
	if length >= 3 && wanted != candidate && strings.Contains(candidate, wanted) {
		return 1, true
	}
	edits = levenshtein.ComputeDistance(wanted, candidate)
	return edits, edits < length && edits <= 1+length/4
}

// Plain returns text without case and accents.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(cases.Fold().String(text)))
}

// DidYouMean returns the end of a message that offers names, or "" when there are none.
func DidYouMean(names []string) string {
	if len(names) == 0 {
		return ""
	}
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = Quote(name)
	}
	last := len(quoted) - 1
	if last == 0 {
		return "; did you mean " + quoted[0] + "?"
	}
	return "; did you mean " + strings.Join(quoted[:last], ", ") + " or " + quoted[last] + "?"
}

// Quote quotes a user's text for a message, and cuts it short if it is long.
func Quote(text string) string {
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strconv.Quote(text)
}
