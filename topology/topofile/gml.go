package topofile

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"lightloom/internal/tree"
	"lightloom/topology"
)

const severalGraphs = "the file holds several graphs; read only the first"

func gmlGraph(root *tree.Value) graph {
	first := root.Get("graph")
	g := graph{
		attributes: first,
		nodes:      slices.Collect(first.All("node")),
		edges:      slices.Collect(first.All("edge")),
	}
	g.readFlags(first)
	// yEd lists the boxes that are drawn around nodes as nodes.
	g.nodes = slices.DeleteFunc(g.nodes, func(node *tree.Value) bool { return isTrue(node.Get("isGroup")) })
	if len(slices.Collect(root.All("graph"))) > 1 {
		g.warnings = []string{severalGraphs}
	}
	return g
}

func writeGML(n *topology.Network) ([]byte, error) {
	var out bytes.Buffer
	fmt.Fprintf(&out, "graph [\n  name %s\n  directed 0\n  multigraph 1\n", gmlText(n.Name))
	for i, node := range n.Nodes {
		fmt.Fprintf(&out, "  node [\n    id %d\n    label %s\n", i, gmlText(node.Name))
		if p := node.Position; p != nil {
			fmt.Fprintf(&out, "    Latitude %s\n    Longitude %s\n", decimal(p.Latitude), decimal(p.Longitude))
		}
		out.WriteString("  ]\n")
	}
	for _, link := range n.Links {
		fmt.Fprintf(&out, "  edge [\n    source %d\n    target %d\n    distance %s\n  ]\n",
			link.A.Node, link.B.Node, decimal(link.Length.KM()))
	}
	out.WriteString("]\n")
	return out.Bytes(), nil
}

// gmlText keeps to ASCII, as GML demands.
func gmlText(s string) string {
	var out strings.Builder
	for _, r := range s {
		if r > unicode.MaxASCII || r == '"' || r == '&' {
			fmt.Fprintf(&out, "&#%d;", r)
		} else {
			out.WriteRune(r)
		}
	}
	return `"` + out.String() + `"`
}
