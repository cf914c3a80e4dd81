package topofile

import (
	"regexp"

	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/edgelist"
	"lightloom/topology/internal/tree"
)

var yamlLists = regexp.MustCompile(`(?m)^\{|^ *["']?(nodes|links)["']? *:`)

func read(content string) (d *draft.Draft, format string, err error) {
	if yamlLists.MatchString(content) {
		root, err := tree.ParseYAML(content)
		if err != nil {
			return nil, "", err
		}
		d, err = readYAML(root)
		return d, formatYAML, err
	}
	if table, ok := edgelist.Recognise(content); ok {
		d, err = table.Read()
		return d, formatCSV, err
	}
	return nil, "", seemsToBe("plain text")
}
