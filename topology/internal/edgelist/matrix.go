package edgelist

import (
	"slices"

	"lightloom/internal/sheet"
	"lightloom/topology/internal/term"
)

// IsMatrix reports whether content has a row and a column for each node, as demand matrices have.
func IsMatrix(content string) bool {
	content, separators := sheet.Separators(content)
	return slices.ContainsFunc(separators, func(separator string) bool {
		head := sheet.Head(content, separator)
		return len(head) >= 3 && (hasZeroDiagonal(head) || isLabelledTwice(head))
	})
}

func hasZeroDiagonal(head []sheet.Row) bool {
	for i, r := range head {
		diagonal := readKM(r.Cell(i), term.Kilometre)
		if len(r.Cells) < len(head) || !diagonal.IsPoint || diagonal.Point != 0 {
			return false
		}
	}
	return true
}

// isLabelledTwice reports whether the first row, past its corner, repeats the first column.
func isLabelledTwice(head []sheet.Row) bool {
	labels := head[0].Cells
	if len(head) < sheet.HeadRows && len(labels) != len(head) || isQuantity(labels[0]) {
		return false
	}
	for i := 1; i < len(head); i++ {
		if head[i].Cell(0) != head[0].Cell(i) || len(head) == 3 && labels[0] != "" {
			return false
		}
	}
	return true
}
