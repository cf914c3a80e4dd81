package topofile

import (
	"regexp"
	"strings"

	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology/internal/draft"
)

var (
	networkXStart = regexp.MustCompile(`^\S+ \S+ \{(\}|')`)
	dictItem      = regexp.MustCompile(`'([^']*)': (?:np\.\w+\()?(\[[^\]]*\]|'[^']*'|[^,(){}]*)`)
)

// readNetworkX reads the output of write_edgelist, whose rows end in a Python dictionary: `1 2 {'km': 80}`.
func readNetworkX(content string) (*draft.Draft, error) {
	var rows []*tree.Value
	line, values := 0, 0
	for row := range strings.Lines(content) {
		line++
		if row = strings.TrimSpace(row); row == "" || row[0] == '#' {
			continue
		}
		switch values += strings.Count(row, "': "); {
		case len(rows) == draft.MaxLinks:
			return nil, draft.TooManyLinks(line)
		case values > tree.MaxValues:
			return nil, tree.TooManyValues(line)
		}
		rows = append(rows, &tree.Value{Line: line, Text: row})
	}
	var g graph
	for _, row := range rows {
		edge, err := networkXEdge(row.Line, row.Text)
		if err != nil {
			return nil, err
		}
		g.edges = append(g.edges, edge)
	}
	return readGraph(g)
}

func networkXEdge(line int, row string) (*tree.Value, error) {
	cells := strings.SplitN(row, " ", 3)
	if len(cells) < 3 || !strings.HasPrefix(cells[2], "{") || !strings.HasSuffix(cells[2], "}") {
		return nil, text.Faultf(line, "expected two nodes and their {attributes}")
	}
	edge := &tree.Value{Kind: tree.Map, Line: line}
	add := func(key, value string) {
		edge.Items = append(edge.Items, &tree.Value{Kind: tree.Scalar, Key: key, Line: line, Text: value})
	}
	add("source", cells[0])
	add("target", cells[1])
	for _, item := range dictItem.FindAllStringSubmatch(cells[2], -1) {
		add(item[1], strings.Trim(item[2], "'"))
	}
	return edge, nil
}
