package demand

import (
	"encoding/csv"
	"slices"
	"strings"

	"lightloom/internal/text"
)

// row is a line that is neither blank nor a comment. It has no empty cells at its end.
type row struct {
	line  int
	cells []string
}

// cell returns "" for a column that the row lacks.
func (r row) cell(column int) string {
	if column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

const (
	// headRows is how many rows tell the separator.
	headRows = 30
	maxRows  = 250_000
	// narrowest is the least number of cells in a row of any table. Shorter rows above it are titles.
	narrowest = 3
)

// separatorOf returns the one that makes most of the first rows wide enough.
func separatorOf(content string) (best rune) {
	most := -1
	for _, separator := range "\t;|," {
		rows := split(content, separator, headRows)
		if wide := len(slices.DeleteFunc(rows, isNarrow)); wide > most {
			best, most = separator, wide
		}
	}
	if most == 0 {
		return ' '
	}
	return best
}

func isNarrow(r row) bool { return len(r.cells) < narrowest }

// split returns at most limit rows. It reads line by line, so that a stray quotation mark spoils only its own.
func split(content string, separator rune, limit int) (rows []row) {
	number := 0
	for line := range strings.Lines(content) {
		number++
		cells := cellsOf(line, separator)
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		if len(cells) == 0 || strings.HasPrefix(strings.TrimSpace(line), "#") {
			continue
		}
		if rows = append(rows, row{number, cells}); len(rows) == limit {
			break
		}
	}
	return rows
}

func cellsOf(line string, separator rune) (cells []string) {
	switch line = strings.TrimSuffix(line, "\n"); {
	case strings.Contains(line, `"`):
		reader := csv.NewReader(strings.NewReader(strings.Trim(line, " ")))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
		cells, _ = reader.Read() // With lazy quotes, any one line is a record.
	case separator == ' ':
		cells = strings.Fields(line)
	default:
		cells = strings.Split(line, string(separator))
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	return cells
}

// tableRows returns the rows from the first that is wide enough on.
func tableRows(content string, separator rune) ([]row, error) {
	rows := split(content, separator, maxRows+1)
	if len(rows) > maxRows {
		return nil, text.Faultf(rows[maxRows].line, "too many rows; the limit is %d", maxRows)
	}
	first := slices.IndexFunc(rows, func(r row) bool { return !isNarrow(r) })
	if first < 0 {
		return nil, text.Faultf(1, `expected demands: rows such as "from,to,demand", a square table, or an SNDlib file`)
	}
	return rows[first:], nil
}
