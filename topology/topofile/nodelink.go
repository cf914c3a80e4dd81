package topofile

import (
	"cmp"
	"encoding/json"

	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
)

// nodeLinkGraph reads NetworkX's node-link data, and the JSON of simulators that resembles it.
func nodeLinkGraph(root *tree.Value) graph {
	g := graph{
		attributes: cmp.Or(root.Get("graph"), root),
		nodes:      root.Get("nodes").Children(),
		edges:      root.Get("links", "edges").Children(),
	}
	g.readFlags(root)
	for _, node := range g.nodes {
		if node.Key != "" { // the nodes are a mapping from their ids
			node.Items = append(node.Items, &tree.Value{Kind: tree.Scalar, Key: "id", Text: node.Key})
		}
	}
	return g
}

func flexNetSimGraph(root *tree.Value) graph {
	g := nodeLinkGraph(root)
	g.listing = draft.OncePerDirection
	return g
}

func writeNodeLink(n *topology.Network) ([]byte, error) {
	type node struct {
		ID        string   `json:"id"`
		Latitude  *float64 `json:"latitude,omitempty"`
		Longitude *float64 `json:"longitude,omitempty"`
	}
	type link struct {
		Source   string  `json:"source"`
		Target   string  `json:"target"`
		Distance float64 `json:"distance"`
	}
	document := struct {
		Directed   bool              `json:"directed"`
		Multigraph bool              `json:"multigraph"`
		Graph      map[string]string `json:"graph"`
		Nodes      []node            `json:"nodes"`
		Links      []link            `json:"links"`
	}{Multigraph: true, Graph: map[string]string{"name": n.Name}, Links: []link{}}
	for _, v := range n.Nodes {
		written := node{ID: v.Name}
		if p := v.Position; p != nil {
			written.Latitude, written.Longitude = &p.Latitude, &p.Longitude
		}
		document.Nodes = append(document.Nodes, written)
	}
	for _, l := range n.Links {
		document.Links = append(document.Links, link{n.Nodes[l.A.Node].Name, n.Nodes[l.B.Node].Name, l.Length.KM()})
	}
	data, err := json.MarshalIndent(document, "", "  ")
	return append(data, '\n'), err
}
