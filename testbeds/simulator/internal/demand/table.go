package demand

import (
	"regexp"
	"slices"
	"strings"

	"lightloom/internal/sheet"
	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/topology"
)

const (
	maxRows = 250_000
	// narrowest is the least number of cells in a row of any table. Shorter rows above it are titles.
	narrowest = 3
)

// table reads demands from rows and columns.
type table struct {
	network   *topology.Network
	separator string
	warnings  []string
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

func (t *table) read(content string) ([]entry, error) {
	rows, err := t.rows(content)
	if err != nil {
		return nil, err
	}
	switch head, below := rows[0], rows[1:]; {
	case t.isBare(rows):
		t.warnings = append(t.warnings, "the table names no nodes; took them in the order of the network's file")
		return t.bare(rows)
	case len(below) > 0 && len(below[0].Cells) == len(head.Cells)+1 && countLabels(head.Cells, below) == len(head.Cells):
		// a header without its corner
		return square(sheet.Row{Line: head.Line, Cells: append([]string{""}, head.Cells...)}, below)
	case !t.isNode(head.Cell(0)) && 2*countLabels(head.Cells[1:], below) >= len(head.Cells):
		return square(head, below)
	}
	return t.list(rows)
}

func (t *table) isNode(name string) bool {
	_, err := t.network.FindNode(name)
	return err == nil
}

// countLabels counts the headings that also begin a row.
func countLabels(headings []string, rows []sheet.Row) (count int) {
	labels := map[string]bool{}
	for _, r := range rows {
		labels[strings.ToLower(r.Cell(0))] = true
	}
	for _, heading := range headings {
		if labels[strings.ToLower(heading)] {
			count++
		}
	}
	return count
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
	return square(head, rows)
}

// square takes the rows as the sources, and the columns as the targets.
func square(head sheet.Row, rows []sheet.Row) (entries []entry, err error) {
	for _, r := range rows {
		if len(r.Cells) > len(head.Cells) {
			return nil, tooWide(r)
		}
		for column := 1; column < len(r.Cells); column++ {
			e := entry{r.Line, r.Cells[0], head.Cells[column], r.Cells[column]}
			if !sheet.IsBlank(e.value) && !sheet.IsTotal(e.from) && !sheet.IsTotal(e.to) {
				entries = append(entries, e)
			}
		}
	}
	return entries, nil
}

func tooWide(r sheet.Row) error {
	return text.Faultf(r.Line, "the row has more cells than the table has columns; "+
		"a name or a number that holds the separator needs quotation marks")
}

// headings are those of the source, the target and the value.
var headings = [narrowest]*regexp.Regexp{
	regexp.MustCompile(`^(node.?)?(a|s|from|source|src|origin)(.?node)?$`),
	regexp.MustCompile(`^(node.?)?(b|z|d|t|to|target|dst|dest|destination)(.?node)?$`),
	regexp.MustCompile(`^(demand|traffic|weight|value|volume|load|erlang|rate|bandwidth|[gm]bps|[gm]b(it)?/s)`),
}

func (t *table) list(rows []sheet.Row) (entries []entry, err error) {
	head, columns := rows[0], [narrowest]int{0, 1, 2}
	isDemand := sheet.ReadNumber(head.Cell(2)).Fits() || t.isNode(head.Cell(0)) && t.isNode(head.Cell(1))
	if named, found := namedColumns(head); found && !sheet.ReadNumber(head.Cell(named[2])).Fits() {
		columns, isDemand = named, false
	} else if len(head.Cells) > narrowest {
		return nil, text.Faultf(head.Line, "a list of more than three columns needs the headings from, to and demand, "+
			"and a square needs the names of nodes above and beside it")
	}
	for _, r := range rows {
		e := entry{r.Line, r.Cell(columns[0]), r.Cell(columns[1]), r.Cell(columns[2])}
		switch {
		case !isDemand && slices.Equal(r.Cells, head.Cells), sheet.IsTotal(r.Cell(0)) && !t.isNode(r.Cell(0)):
		case len(r.Cells) > len(head.Cells):
			return nil, tooWide(r)
		case e.from == "" || e.to == "" || e.value == "":
			return nil, text.Faultf(r.Line, "a demand needs two nodes and a value; start the line with # if it is a remark")
		default:
			entries = append(entries, e)
		}
	}
	return entries, nil
}

// namedColumns takes the one column that is left as the value, whatever it is called.
func namedColumns(head sheet.Row) (columns [narrowest]int, found bool) {
	for i, heading := range headings {
		matches := func(cell string) bool { return heading.MatchString(suggest.Plain(cell)) }
		columns[i] = slices.IndexFunc(head.Cells, matches)
	}
	if columns[0] < 0 || columns[1] < 0 {
		return columns, false
	}
	if len(head.Cells) == narrowest {
		columns[2] = narrowest - columns[0] - columns[1]
	}
	return columns, columns[2] >= 0
}
