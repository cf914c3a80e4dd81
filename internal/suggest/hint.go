package suggest

import (
	"slices"
	"strings"
)

// Hint returns the end of a message about a word that is not in a short list: what was likely
// meant, or else the whole list.
func Hint(word string, known []string) string {
	if len(known) == 0 {
		return "; none is taken here"
	}
	if near := Closest(word, slices.Values(known)); len(near) > 0 {
		return DidYouMean(near)
	}
	return "; the known ones are " + strings.Join(known, ", ")
}
