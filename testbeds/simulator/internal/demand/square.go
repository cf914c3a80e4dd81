package demand

import (
	"strings"

	"lightloom/internal/sheet"
	"lightloom/internal/text"
)

// squareHead recognises the header of a square by its names, which come again in the first or the last column below.
func (t *table) squareHead(head sheet.Row, below []sheet.Row) (_ sheet.Row, labels int, found bool) {
	width := len(head.Cells)
	isWider := len(below) > 0 && len(below[0].Cells) == width+1
	switch {
	case isWider && countLabels(head.Cells, below, 0) == width: // The header lacks its corner.
		return sheet.Row{Line: head.Line, Cells: append([]string{""}, head.Cells...)}, 0, true
	case width < narrowest:
	case !t.isNode(head.Cell(0)) && 2*countLabels(head.Cells[1:], below, 0) >= width:
		return head, 0, true
	case !t.isNode(head.Cell(width-1)) && !isNumber(head.Cell(width-1)) &&
		2*countLabels(head.Cells[:width-1], below, width-1) >= width:
		return head, width - 1, true
	}
	return head, 0, false
}

func fold(label string) string { return strings.ToLower(text.Spelling(label)) }

// countLabels counts the headings that are also in a column.
func countLabels(headings []string, rows []sheet.Row, column int) (count int) {
	labels := map[string]bool{}
	for _, r := range rows {
		labels[fold(r.Cell(column))] = true
	}
	for _, heading := range headings {
		if heading != "" && labels[fold(heading)] {
			count++
		}
	}
	return count
}

// square takes the rows as the sources, which one column names, and the other columns as the targets.
func (t *table) square(head sheet.Row, rows []sheet.Row, labels int) (entries []entry, err error) {
	isNode, isSum := make([]bool, len(head.Cells)), make([]bool, len(head.Cells))
	for column, heading := range head.Cells {
		isNode[column], isSum[column] = t.isNode(heading), t.isTotal(heading)
	}
	for _, r := range rows {
		if len(r.Cells) > len(head.Cells) {
			return nil, tooWide(r)
		} else if t.isTotal(r.Cell(labels)) {
			continue
		}
		for column, cell := range r.Cells {
			e := entry{r.Line, r.Cell(labels), head.Cells[column], cell}
			switch {
			case column == labels, isSum[column], sheet.IsMissing(cell):
			case sheet.IsBlank(cell) && fold(e.from) == fold(e.to):
			case !isNode[column] && !isNumber(cell): // a remark
			default:
				entries = append(entries, e)
			}
		}
	}
	return entries, nil
}

// isBare recognises a square of numbers alone by its size and its empty diagonal.
func (t *table) isBare(rows []sheet.Row) bool {
	for i, r := range rows {
		if n := sheet.ReadNumber(r.Cell(i)); !n.Fits() || n.Point != 0 || n.Comma != 0 {
			return false
		}
	}
	return len(rows) == len(t.network.Nodes)
}

func (t *table) bare(rows []sheet.Row) ([]entry, error) {
	head := sheet.Row{Line: rows[0].Line, Cells: []string{""}}
	for i, node := range t.network.Nodes {
		head.Cells, rows[i].Cells = append(head.Cells, node.Name), append([]string{node.Name}, rows[i].Cells...)
	}
	return t.square(head, rows, 0)
}
