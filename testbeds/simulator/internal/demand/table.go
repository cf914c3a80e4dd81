package demand

import (
	"regexp"
	"slices"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/topology"
)

// table reads demands from rows and columns.
type table struct {
	network   *topology.Network
	separator rune
	warnings  []string
}

func (t *table) read(content string) ([]entry, error) {
	t.separator = separatorOf(content)
	rows, err := tableRows(content, t.separator)
	if err != nil {
		return nil, err
	}
	switch head, below := rows[0], rows[1:]; {
	case t.isBare(rows):
		t.warnings = append(t.warnings, "the table names no nodes; took them in the order of the network's file")
		return t.bare(rows)
	case len(below) > 0 && len(below[0].cells) == len(head.cells)+1 && countLabels(head.cells, below) == len(head.cells):
		return square(row{head.line, append([]string{""}, head.cells...)}, below) // a header without its corner
	case !t.isNode(head.cell(0)) && 2*countLabels(head.cells[1:], below) >= len(head.cells):
		return square(head, below)
	}
	return t.list(rows)
}

func (t *table) isNode(name string) bool {
	_, err := t.network.FindNode(name)
	return err == nil
}

// countLabels counts the headings that also begin a row.
func countLabels(headings []string, rows []row) (count int) {
	labels := map[string]bool{}
	for _, r := range rows {
		labels[strings.ToLower(r.cell(0))] = true
	}
	for _, heading := range headings {
		if labels[strings.ToLower(heading)] {
			count++
		}
	}
	return count
}

// isBlank knows the ways in which a square says that there is no demand.
func isBlank(cell string) bool { return cell == "" || cell == "-" || cell == "–" || cell == "—" }

// isBare recognises a square of numbers alone by its size and its empty diagonal.
func (t *table) isBare(rows []row) bool {
	for i, r := range rows {
		if x, fits := decimalPoint.read(strings.ReplaceAll(r.cell(i), ",", ".")); !fits || x != 0 {
			return false
		}
	}
	return len(rows) == len(t.network.Nodes)
}

func (t *table) bare(rows []row) ([]entry, error) {
	head := row{rows[0].line, []string{""}}
	for i, node := range t.network.Nodes {
		head.cells, rows[i].cells = append(head.cells, node.Name), append([]string{node.Name}, rows[i].cells...)
	}
	return square(head, rows)
}

var total = regexp.MustCompile(`(?i)^(grand )?(totals?|sum):?$`)

// square takes the rows as the sources, and the columns as the targets.
func square(head row, rows []row) (entries []entry, err error) {
	for _, r := range rows {
		if len(r.cells) > len(head.cells) {
			return nil, tooWide(r)
		}
		for column := 1; column < len(r.cells); column++ {
			e := entry{r.line, r.cells[0], head.cells[column], r.cells[column]}
			if !isBlank(e.value) && !total.MatchString(e.from) && !total.MatchString(e.to) {
				entries = append(entries, e)
			}
		}
	}
	return entries, nil
}

func tooWide(r row) error {
	return text.Faultf(r.line, "the row has more cells than the table has columns; "+
		"a name or a number that holds the separator needs quotation marks")
}

// headings are those of the source, the target and the value.
var headings = [narrowest]*regexp.Regexp{
	regexp.MustCompile(`^(node.?)?(a|s|from|source|src|origin)(.?node)?$`),
	regexp.MustCompile(`^(node.?)?(b|z|d|t|to|target|dst|dest|destination)(.?node)?$`),
	regexp.MustCompile(`^(demand|traffic|weight|value|volume|load|erlang|rate|bandwidth|[gm]bps|[gm]b(it)?/s)`),
}

func (t *table) list(rows []row) (entries []entry, err error) {
	head, columns := rows[0], [narrowest]int{0, 1, 2}
	isDemand := isNumber(head.cell(2)) || t.isNode(head.cell(0)) && t.isNode(head.cell(1))
	if named, found := namedColumns(head); found && !isNumber(head.cell(named[2])) {
		columns, isDemand = named, false
	} else if len(head.cells) > narrowest {
		return nil, text.Faultf(head.line, "a list of more than three columns needs the headings from, to and demand, "+
			"and a square needs the names of nodes above and beside it")
	}
	for _, r := range rows {
		e := entry{r.line, r.cell(columns[0]), r.cell(columns[1]), r.cell(columns[2])}
		switch {
		case !isDemand && slices.Equal(r.cells, head.cells), total.MatchString(r.cell(0)) && !t.isNode(r.cell(0)):
		case len(r.cells) > len(head.cells):
			return nil, tooWide(r)
		case e.from == "" || e.to == "" || e.value == "":
			return nil, text.Faultf(r.line, "a demand needs two nodes and a value; start the line with # if it is a remark")
		default:
			entries = append(entries, e)
		}
	}
	return entries, nil
}

// namedColumns takes the one column that is left as the value, whatever it is called.
func namedColumns(head row) (columns [narrowest]int, found bool) {
	for i, heading := range headings {
		matches := func(cell string) bool { return heading.MatchString(suggest.Plain(cell)) }
		columns[i] = slices.IndexFunc(head.cells, matches)
	}
	if columns[0] < 0 || columns[1] < 0 {
		return columns, false
	}
	if len(head.cells) == narrowest {
		columns[2] = narrowest - columns[0] - columns[1]
	}
	return columns, columns[2] >= 0
}
