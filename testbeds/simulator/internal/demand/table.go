package demand

import (
	"slices"

	"lightloom/internal/sheet"
	"lightloom/internal/text"
	"lightloom/topology"
)

const (
	maxRows = 250_000
	// maxMisses bounds the look-ups of names that are no node's, each of which seeks one to suggest.
	maxMisses = 1000
	// narrowest is the least number of cells in a row of any table. Shorter rows above it are titles.
	narrowest = 3
)

// table reads demands from rows and columns.
type table struct {
	network   *topology.Network
	separator string
	warnings  []string
	misses    int
}

func isNarrow(r sheet.Row) bool { return len(r.Cells) < narrowest }

// rows returns those from the first that is wide enough on. The separator is the one that makes most of the first rows
// so. A comma may be a decimal one, so it gives way to the others, and blanks are the last resort.
func (t *table) rows(content string) ([]sheet.Row, error) {
	content, separators := sheet.Separators(content)
	most := 0
	for _, separator := range separators {
		wide := len(slices.DeleteFunc(sheet.Head(content, separator), isNarrow))
		if most == 0 || wide >= most && separator != sheet.Blanks {
			t.separator, most = separator, wide
		}
	}
	rows, err := sheet.Split(content, t.separator, maxRows+1)
	first := slices.IndexFunc(rows, func(r sheet.Row) bool { return !isNarrow(r) })
	switch {
	case err != nil:
		return nil, err
	case len(rows) > maxRows:
		return nil, text.Faultf(rows[maxRows].Line, "too many rows; the limit is %d", maxRows)
	case first < 0:
		return nil, text.Faultf(1, `expected demands: rows such as "from,to,demand", a square table, or an SNDlib file`)
	}
	return rows[first:], nil
}

func (t *table) isNode(name string) bool {
	_, found := t.network.NodeNamed(name)
	if !found && t.misses < maxMisses {
		_, err := t.network.FindNode(name)
		if found = err == nil; !found {
			t.misses++
		}
	}
	return found
}

func (t *table) read(content string) ([]entry, error) {
	rows, err := t.rows(content)
	if err != nil {
		return nil, err
	} else if t.isBare(rows) {
		t.warnings = append(t.warnings, "the table names no nodes; took them in the order of the network's file")
		return t.bare(rows)
	}
	// Titles and the first of two rows of headings may be as wide as the table, but have no number.
	for i, head := range rows[:min(len(rows), sheet.HeadRows)] {
		below := rows[i+1:]
		if head, labels, found := t.squareHead(head, below); found {
			return t.square(head, below, labels)
		} else if _, isNamed := namedColumns(head); isNamed {
			return t.list(rows[i:])
		} else if slices.ContainsFunc(head.Cells, func(cell string) bool { return isNumber(cell) || t.isNode(cell) }) {
			break
		}
	}
	return t.list(rows)
}

func isNumber(cell string) bool { return sheet.ReadNumber(cell).Fits() }

func tooWide(r sheet.Row) error {
	return text.Faultf(r.Line, "the row has more cells than the table has columns; "+
		"a name or a number that holds the separator needs quotation marks")
}

// isTotal reports whether a label is that of a sum, and not a node's name.
func (t *table) isTotal(label string) bool { return sheet.IsTotal(label) && !t.isNode(label) }
