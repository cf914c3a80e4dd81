package text

import (
	"cmp"
	"strings"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

var invisible = strings.NewReplacer("\u00ad", "", "\u200b", "", "\u200e", "", "\u200f", "", "\u2060", "", "\ufeff", "")

// Spelling is the same for names that differ only by an accident of typing or export: in their spaces, in the width of
// their letters, in how an accent is encoded, or as 2 and 2.0 do.
func Spelling(name string) string {
	const longest = 1000
	if len(name) > longest {
		return name // no reader takes it
	}
	words := strings.Fields(norm.NFC.String(width.Fold.String(invisible.Replace(name))))
	return cmp.Or(WholeNumber(strings.Join(words, " ")), name)
}

// WholeNumber turns 2.0 into 2, and leaves all else.
func WholeNumber(name string) string {
	whole, fraction, _ := strings.Cut(name, ".")
	if whole != "" && fraction != "" && strings.Trim(whole, "0123456789") == "" && strings.Trim(fraction, "0") == "" {
		return whole
	}
	return name
}
