package topofile

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/topology"
	"lightloom/topology/internal/edgelist"
)

// writer writes one format. It is given a network without its defaults.
type writer struct {
	format     string
	extensions []string
	write      func(*topology.Network) ([]byte, error)
	loses      []detail
}

var writers = []writer{
	{formatYAML, []string{".yaml", ".yml"}, writeYAML, nil},
	{formatCSV, []string{".csv"}, edgelist.WriteCSV, csvLoses},
	{formatGraphML, []string{".graphml"}, writeGraphML, graphsLose},
	{formatGML, []string{".gml"}, writeGML, graphsLose},
	{formatNodeLink, []string{".json"}, writeNodeLink, graphsLose},
}

// Formats lists the formats that [Encode] writes.
func Formats() []string { return each(writers, func(w writer) string { return w.format }) }

// FormatFor returns the format that a file's extension asks for.
func FormatFor(path string) (string, error) {
	var known []string
	for _, w := range writers {
		if slices.Contains(w.extensions, strings.ToLower(filepath.Ext(path))) {
			return w.format, nil
		}
		known = append(known, w.extensions...)
	}
	return "", fmt.Errorf("%s: cannot tell which format to write; end the name in one of %s",
		path, strings.Join(known, ", "))
}

// Encode writes a network that [topology.New] made. The warnings say what the format cannot hold.
// YAML holds everything.
func Encode(n *topology.Network, format string) (data []byte, warnings []string, err error) {
	i := slices.Index(Formats(), format)
	if i < 0 {
		return nil, nil, fmt.Errorf("cannot write the format %s; choose one of %s",
			suggest.Quote(format), strings.Join(Formats(), ", "))
	}
	short := withoutDefaults(n)
	if data, err = writers[i].write(short); err != nil {
		return nil, nil, fmt.Errorf("cannot write %s: %w", format, err)
	}
	var lost []string
	for _, detail := range writers[i].loses {
		if detail.isIn(short) {
			lost = append(lost, detail.what)
		}
	}
	if len(lost) > 0 {
		warnings = []string{fmt.Sprintf("%s output leaves out %s; yaml keeps everything", format, strings.Join(lost, ", "))}
	}
	return data, warnings, nil
}
