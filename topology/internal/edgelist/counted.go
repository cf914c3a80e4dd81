package edgelist

import (
	"strconv"

	"lightloom/internal/sheet"
	"lightloom/internal/text"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// Counted is an edge list below two lines that count its nodes and its links, as optical-rl-gym has it.
type Counted struct {
	table        Table
	nodes, links count
}

type count struct{ line, value int }

// RecogniseCounted looks at the first rows of content.
func RecogniseCounted(content string) (*Counted, bool) {
	head := sheet.Head(content, sheet.Blanks)
	if len(head) < 3 || len(head[2].Cells) < 2 {
		return nil, false
	}
	nodes, hasNodes := countIn(head[0])
	links, hasLinks := countIn(head[1])
	l, named := commentedHeader(content, head)
	if !named {
		l = plainLayout()
		if isWide(head[2:]) {
			l.plainWidth = len(head[2].Cells)
		}
	}
	l.separator, l.titles = sheet.Blanks, 2
	return &Counted{Table{content, l}, nodes, links}, hasNodes && hasLinks
}

func countIn(r sheet.Row) (count, bool) {
	value := positive(r.Cell(0))
	return count{r.Line, value}, value > 0 && len(r.Cells) == 1
}

// positive returns zero for anything but a whole number above it.
func positive(cell string) int {
	if value, err := strconv.Atoi(cell); err == nil {
		return max(value, 0)
	}
	return 0
}

// Read returns the links and all the nodes, which are numbered from 1 unless a link ends at 0.
func (c *Counted) Read() (*draft.Draft, error) {
	if c.nodes.value > topology.MaxNodes {
		return nil, draft.TooManyNodes(c.nodes.line)
	}
	d, err := c.table.Read()
	if err != nil {
		return nil, err
	}
	if len(d.Links) != c.links.value {
		return nil, text.Faultf(c.links.line, "this line counts %d links, but %d follow", c.links.value, len(d.Links))
	}
	first := 1
	for _, link := range d.Links {
		if link.From == "0" || link.To == "0" {
			first = 0
		}
	}
	for i := range c.nodes.value {
		d.Nodes = append(d.Nodes, draft.Node{Key: strconv.Itoa(first + i), Line: c.nodes.line})
	}
	return d, nil
}

// belowCounts leaves out a first row such as "14 21" if the next is longer.
func belowCounts(rows []sheet.Row) []sheet.Row {
	if _, _, ok := countsIn(rows); ok && len(rows[1].Cells) > 2 {
		return rows[1:]
	}
	return rows
}

// countsIn reads the first of several rows as the numbers of nodes and links.
func countsIn(rows []sheet.Row) (nodes, links int, ok bool) {
	if len(rows) < 2 || len(rows[0].Cells) != 2 {
		return 0, 0, false
	}
	nodes, links = positive(rows[0].Cell(0)), positive(rows[0].Cell(1))
	return nodes, links, nodes > 0 && links > 0
}

// takeCounts drops a first row that counts the nodes and the links below it.
func (t *Table) takeCounts(rows []sheet.Row, d *draft.Draft) ([]sheet.Row, error) {
	nodes, links, ok := countsIn(rows)
	if !ok {
		return rows, nil
	}
	first, below := rows[0], rows[1:]
	named := mentions(below, t.columns[term.From], t.columns[term.To])
	isShort := len(below[0].Cells) > 2
	joinsNodes := named[first.Cell(0)] > 0 && named[first.Cell(1)] > 0
	countsLinks := links == len(below) || 2*links == len(below)
	switch {
	case countsLinks && (nodes == len(named) || isShort || nodes > len(named) && !joinsNodes):
		d.Warnf("took line %d as the counts of nodes (%d) and links (%d), not as a link", first.Line, nodes, links)
		return below, nil
	case isShort && (!joinsNodes || nodes == len(named)):
		return nil, text.Faultf(first.Line, "this line seems to count %d links, but %d follow; "+
			"correct it, or give it a length if it is a link", links, len(below))
	}
	return rows, nil
}
