package demand

import (
	"regexp"
	"slices"

	"lightloom/internal/sheet"
	"lightloom/internal/suggest"
	"lightloom/internal/text"
)

// headings are those of the source, the target and the value.
var headings = [narrowest]*regexp.Regexp{
	regexp.MustCompile(`^(node.?)?(a|s|from|source|src|origin)(.?node)?$`),
	regexp.MustCompile(`^(node.?)?(b|z|d|t|to|target|dst|dest|destination)(.?node)?$`),
	regexp.MustCompile(`^(demand|traffic|weight|value|volume|load|erlang|rate|bandwidth|[gm]bps|[gm]b(it)?/s)`),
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

// list takes rows of a source, a target and a value, below a header or without one.
func (t *table) list(rows []sheet.Row) (entries []entry, err error) {
	head, columns := rows[0], [narrowest]int{0, 1, 2}
	hasHeader := !isNumber(head.Cell(2)) && (!t.isNode(head.Cell(0)) || !t.isNode(head.Cell(1)))
	if named, found := namedColumns(head); found && !isNumber(head.Cell(named[2])) {
		columns, hasHeader = named, true
	} else if len(head.Cells) > narrowest {
		return nil, text.Faultf(head.Line, "a list of more than three columns needs the headings from, to and demand, "+
			"and a square needs the names of nodes above and beside it")
	}
	for i, r := range rows {
		e := entry{r.Line, r.Cell(columns[0]), r.Cell(columns[1]), r.Cell(columns[2])}
		isUnits := i == 1 && sheet.IsMissing(e.from+e.to) && !isNumber(e.value)
		switch {
		case hasHeader && (isUnits || slices.Equal(r.Cells, head.Cells)), t.isTotal(r.Cell(0)):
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
