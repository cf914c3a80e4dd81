package topofile

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

func graphMLGraph(root *tree.Value) (graph, error) {
	first := root.Get("graph")
	if first == nil {
		return graph{}, text.Faultf(root.Line, "the GraphML document holds no graph")
	}
	if hyperedge := first.Get("hyperedge"); hyperedge != nil {
		return graph{}, text.Faultf(hyperedge.Line, "a hyperedge cannot be a fibre; join its ends with edges")
	}
	keys := readGraphMLKeys(root)
	g := graph{attributes: keys.attributes(first), listing: draft.OncePerPair}
	if first.Get("edgedefault").String() == "directed" {
		g.listing = draft.OncePerDirection
	}
	if len(slices.Collect(root.All("graph"))) > 1 {
		g.warnings = []string{severalGraphs}
	}
	keys.collect(first, &g)
	return g, nil
}

// graphMLKeys are the declarations that give data their names.
type graphMLKeys struct {
	names map[string]string
	// defaults are those of the edges.
	defaults map[term.Meaning]*tree.Value
}

func readGraphMLKeys(root *tree.Value) graphMLKeys {
	keys := graphMLKeys{names: map[string]string{}, defaults: map[term.Meaning]*tree.Value{}}
	for key := range root.All("key") {
		name := key.Get("attr.name", "id").String()
		keys.names[key.Get("id").String()] = name
		if value := key.Get("default"); value != nil && key.Get("for").String() != "node" {
			meaning := term.Of(name).Meaning
			keys.defaults[meaning] = &tree.Value{Kind: tree.Scalar, Key: name, Line: value.Line, Text: value.Text}
		}
	}
	return keys
}

// collect takes the nodes inside a group in place of the group.
func (k graphMLKeys) collect(element *tree.Value, g *graph) {
	for node := range element.All("node") {
		if inner := node.Get("graph"); inner != nil {
			k.collect(inner, g)
		} else {
			g.nodes = append(g.nodes, k.attributes(node))
		}
	}
	for edge := range element.All("edge") {
		edge = k.attributes(edge)
		for _, meaning := range []term.Meaning{term.Length, term.LengthUnit, term.Risks} {
			if value := k.defaults[meaning]; value != nil && isBlank(edge.Get(value.Key)) {
				edge.Items = append(edge.Items, value)
			}
		}
		g.edges = append(g.edges, edge)
	}
}

// attributes returns an element's XML attributes, then its data under their declared names.
func (k graphMLKeys) attributes(element *tree.Value) *tree.Value {
	flat := &tree.Value{Kind: tree.Map, Line: element.Line}
	for _, item := range element.Items {
		if item.Is(tree.Scalar) {
			flat.Items = append(flat.Items, item)
		}
	}
	for data := range element.All("data") {
		key := data.Get("key").String()
		value := &tree.Value{Kind: tree.Scalar, Key: cmp.Or(k.names[key], key), Line: data.Line, Text: data.Text}
		if label := yEdLabel(data); label != nil {
			value.Key, value.Text = "label", label.Text
		}
		flat.Items = append(flat.Items, value)
	}
	return flat
}

// yEdLabel finds the text that yEd or yEd Live draws on a node, whatever the node's shape.
func yEdLabel(v *tree.Value) *tree.Value {
	if label := cmp.Or(v.Get("NodeLabel", "Label.Text"), v.Get("Label").Get("Text")); label != nil {
		return label
	}
	for _, inner := range v.Items {
		if label := yEdLabel(inner); label != nil {
			return label
		}
	}
	return nil
}

const graphMLHead = xml.Header + `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="name" for="graph" attr.name="name" attr.type="string"/>
  <key id="label" for="node" attr.name="label" attr.type="string"/>
  <key id="latitude" for="node" attr.name="Latitude" attr.type="double"/>
  <key id="longitude" for="node" attr.name="Longitude" attr.type="double"/>
  <key id="km" for="edge" attr.name="distance" attr.type="double"/>
  <graph edgedefault="undirected">
`

func writeGraphML(n *topology.Network) ([]byte, error) {
	out := bytes.NewBufferString(graphMLHead)
	names := each(n.Nodes, func(node topology.Node) string { return xmlText(node.Name) })
	fmt.Fprintf(out, "    %s\n", graphMLData("name", xmlText(n.Name)))
	for i, node := range n.Nodes {
		data := graphMLData("label", names[i])
		if p := node.Position; p != nil {
			data += graphMLData("latitude", decimal(p.Latitude)) + graphMLData("longitude", decimal(p.Longitude))
		}
		fmt.Fprintf(out, "    <node id=\"%s\">%s</node>\n", names[i], data)
	}
	for _, link := range n.Links {
		fmt.Fprintf(out, "    <edge source=\"%s\" target=\"%s\">%s</edge>\n",
			names[link.A.Node], names[link.B.Node], graphMLData("km", decimal(link.Length.KM())))
	}
	out.WriteString("  </graph>\n</graphml>\n")
	return out.Bytes(), nil
}

func graphMLData(key, value string) string { return `<data key="` + key + `">` + value + `</data>` }

func xmlText(s string) string {
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(s)) // a Builder never fails
	return out.String()
}
