package term

import (
	"iter"
	"strings"

	"lightloom/internal/sheet"
)

// SplitList reads names from one cell: `d1; d2`, `d1, d2`, `d1|d2`, `7 9` or `['d1', 'd2']`.
func SplitList(cell string) iter.Seq[string] {
	separators, padding := ";,|\n", ""
	if strings.HasPrefix(cell, "[") && strings.HasSuffix(cell, "]") {
		cell, padding = cell[1:len(cell)-1], `'"`
	}
	if strings.Trim(cell, "0123456789 ") == "" {
		separators = " "
	}
	return func(yield func(string) bool) {
		for name := range strings.FieldsFuncSeq(cell, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
			if name = strings.Trim(strings.TrimSpace(name), padding); !sheet.IsBlank(name) && !yield(name) {
				return
			}
		}
	}
}
