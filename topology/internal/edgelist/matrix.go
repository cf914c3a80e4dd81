package edgelist

import (
	"slices"

	"lightloom/topology/internal/term"
)

// IsMatrix reports whether content has a row and a column for each node, as demand matrices have.
func IsMatrix(content string) bool {
	content, separators := possibleSeparators(content)
	return slices.ContainsFunc(separators, func(separator string) bool {
		head := firstRows(content, separator)
		return len(head) >= 3 && (hasZeroDiagonal(head) || isLabelledTwice(head))
	})
}

func hasZeroDiagonal(head []row) bool {
	for i, r := range head {
		diagonal := read(r.cell(i), term.Kilometre)
		if len(r.cells) < len(head) || !diagonal.isPoint || diagonal.point != 0 {
			return false
		}
	}
	return true
}

// isLabelledTwice reports whether the first row, past its corner, repeats the first column.
func isLabelledTwice(head []row) bool {
	labels := head[0].cells
	if len(head) < headRows && len(labels) != len(head) || isQuantity(labels[0]) {
		return false
	}
	for i := 1; i < len(head); i++ {
		if head[i].cell(0) != head[0].cell(i) || len(head) == 3 && labels[0] != "" {
			return false
		}
	}
	return true
}
