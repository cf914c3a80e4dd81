package edgelist

import (
	"strconv"

	"lightloom/internal/text"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
)

// Counted is an edge list below two lines that count its nodes and its links, as optical-rl-gym has it.
type Counted struct {
	table        Table
	nodes, links count
}

type count struct{ line, value int }

// RecogniseCounted looks at the first rows of content.
func RecogniseCounted(content string) (*Counted, bool) {
	head := firstRows(content, blanks)
	if len(head) < 3 || len(head[2].cells) < 2 {
		return nil, false
	}
	nodes, hasNodes := countIn(head[0])
	links, hasLinks := countIn(head[1])
	l := plainLayout()
	l.separator, l.titles = blanks, 2
	return &Counted{Table{content, l}, nodes, links}, hasNodes && hasLinks
}

func countIn(r row) (count, bool) {
	value, err := strconv.Atoi(r.cell(0))
	return count{r.line, value}, err == nil && value > 0 && len(r.cells) == 1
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
