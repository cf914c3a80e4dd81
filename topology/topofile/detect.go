package topofile

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/edgelist"
	"lightloom/topology/internal/foreign"
)

// The values of [File.Format].
const (
	formatYAML         = "yaml"
	formatCSV          = "csv"
	formatEdgeList     = "edge-list"
	formatRLGym        = "rl-gym-text"
	formatGraphML      = "graphml"
	formatZooGraphML   = "zoo-graphml"
	formatGML          = "gml"
	formatZooGML       = "zoo-gml"
	formatSNDlibXML    = "sndlib-xml"
	formatSNDlibNative = "sndlib-native"
	formatGNPy         = "gnpy-json"
	formatGNPyWorkbook = "gnpy-xlsx"
	formatNodeLink     = "node-link-json"
	formatFlexNetSim   = "flexnetsim-json"
)

// reader reads a file whose format has been detected.
type reader func() (*draft.Draft, error)

func reading[T any](read func(T) (*draft.Draft, error), input T) reader {
	return func() (*draft.Draft, error) { return read(input) }
}

var (
	xmlStart     = regexp.MustCompile(`^<(\?xml|!|[\w:]+[\s>/])`)
	jsonStart    = regexp.MustCompile(`^(/[/*].*\s*\{|\{\s*(["'}/]|$)|\[\s*([\[\]{"\d-]|$))`)
	gmlStart     = regexp.MustCompile(`^(\s*\w+[ \t]+("[^"]*"|[\w.+-]+))*\s*(?i:graph)\s*\[`)
	sndlibStart  = regexp.MustCompile(`^(\?SNDlib|(META|NODES)\s*\()`)
	yamlStart    = regexp.MustCompile(`^(---(\s|$)|%YAML|\{|["']?[\w-]+["']? *:)`)
	ownYAMLStart = regexp.MustCompile(`^(\{|(name|band|nodes|links) *:)`)
	yamlLists    = regexp.MustCompile(`(?m)^ *["']?(nodes|links)["']? *: *([\[#&]|$)`)
)

// detect goes from the formats that announce themselves to tables, which do not.
func detect(content string, use purpose) (format string, read reader, err error) {
	if err := foreign.BySureSign(content); err != nil {
		return "", nil, err
	}
	head := headOf(content)
	switch {
	case xmlStart.MatchString(head):
		return detectXML(content)
	case jsonStart.MatchString(head):
		return detectJSON(content, use)
	case gmlStart.MatchString(head):
		return detectGML(content)
	case sndlibStart.MatchString(head):
		return formatSNDlibNative, reading(readSNDlibNative, content), nil
	case yamlStart.MatchString(head) && yamlLists.MatchString(head):
		return detectYAML(content)
	case networkXStart.MatchString(head):
		return formatEdgeList, reading(readNetworkX, content), nil
	}
	if format, read, err := detectTable(content); read != nil || err != nil {
		return format, read, err
	}
	if !yamlStart.MatchString(head) {
		return "", nil, foreign.Text(content)
	}
	format, read, err = detectYAML(content)
	if _, broken := errors.AsType[*text.Fault](err); broken && !ownYAMLStart.MatchString(head) {
		return "", nil, foreign.Text(content) // prose may have a colon in its first line, too
	}
	return format, read, err
}

// headOf returns enough of content to tell its format, from the first line that is no comment.
func headOf(content string) string {
	const enough = 16 << 10
	for content = strings.TrimSpace(content); strings.HasPrefix(content, "#"); content = strings.TrimSpace(content) {
		_, content, _ = strings.Cut(content, "\n")
	}
	return content[:min(len(content), enough)]
}

func detectXML(content string) (string, reader, error) {
	root, err := tree.ParseXML(content)
	switch {
	case err != nil:
		return "", nil, err
	case root.Key == "graphml":
		graph, err := graphMLGraph(root)
		if isFromZoo(graph) {
			return formatZooGraphML, reading(readGraph, graph), err
		}
		return formatGraphML, reading(readGraph, graph), err
	case root.Get("networkStructure") != nil:
		return formatSNDlibXML, reading(readSNDlibXML, root), nil
	}
	return "", nil, foreign.XML(root)
}

func detectGML(content string) (string, reader, error) {
	root, err := tree.ParseGML(content)
	if err != nil {
		return "", nil, err
	}
	graph := gmlGraph(root)
	if isFromZoo(graph) {
		return formatZooGML, reading(readGraph, graph), nil
	}
	return formatGML, reading(readGraph, graph), nil
}

func detectJSON(content string, use purpose) (string, reader, error) {
	root, err := tree.ParseJSON(content)
	if err != nil {
		return "", nil, err
	}
	if wrapped := root.Get("gnpy-network-topology:topology"); wrapped != nil {
		root = wrapped
	}
	links, err := linkList(root)
	switch {
	case err != nil:
		return "", nil, err
	case root.Get("elements").Is(tree.List):
		return formatGNPy, func() (*draft.Draft, error) { return readGNPy(root, use) }, nil
	case !links.Is(tree.List):
		return "", nil, foreign.Document("JSON", root)
	case anyHas(links, "a", "b"):
		return formatYAML, reading(readYAML, root), nil // JSON is YAML too
	case anyHas(links, "src", "dst", "slots"):
		return formatFlexNetSim, reading(readGraph, flexNetSimGraph(root, links)), nil
	}
	return formatNodeLink, reading(readGraph, nodeLinkGraph(root, links)), nil
}

// anyHas reports whether an item of the list has all the keys.
func anyHas(list *tree.Value, keys ...string) bool {
	return slices.ContainsFunc(list.Items, func(item *tree.Value) bool {
		return !slices.ContainsFunc(keys, func(key string) bool { return item.Get(key) == nil })
	})
}

// detectYAML takes a document with a misspelt "nodes" or "links" for ours, so that the reader can say so.
func detectYAML(content string) (string, reader, error) {
	root, err := tree.ParseYAML(content)
	if err != nil {
		return "", nil, err
	}
	for _, item := range root.Items {
		if suggest.Closest(item.Key, slices.Values([]string{"nodes", "links", "edges"})) != nil {
			return formatYAML, reading(readYAML, root), nil
		}
	}
	return "", nil, foreign.Document("YAML", root)
}

// detectTable returns neither a reader nor an error for a text that is no table.
func detectTable(content string) (string, reader, error) {
	if counted, ok := edgelist.RecogniseCounted(content); ok {
		return formatRLGym, counted.Read, nil
	}
	switch table, ok := edgelist.Recognise(content); {
	case edgelist.IsMatrix(content):
		return "", nil, foreign.Error("a matrix of demands or distances; list links in rows of a,b,km")
	case !ok:
		return "", nil, nil
	case table.IsDemandList():
		return "", nil, foreign.Error("a list of demands, with traffic and no lengths")
	case table.IsCSV():
		return formatCSV, table.Read, nil
	default:
		return formatEdgeList, table.Read, nil
	}
}
