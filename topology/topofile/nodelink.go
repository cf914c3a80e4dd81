package topofile

import (
	"cmp"
	"encoding/json"
	"slices"

	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
)

// linkList finds "links" or "edges", as NetworkX has used both. An empty one gives way to the other.
func linkList(root *tree.Value) (*tree.Value, error) {
	var found *tree.Value
	for _, list := range slices.AppendSeq(slices.Collect(root.All("links")), root.All("edges")) {
		switch {
		case !list.Is(tree.List):
		case len(found.Children()) == 0:
			found = list
		case len(list.Items) > 0:
			return nil, text.Faultf(list.Line, "the file has both %q and, on line %d, %q; put all links in one list",
				list.Key, found.Line, found.Key)
		}
	}
	return found, nil
}

// nodeLinkGraph reads NetworkX's node-link data, and the JSON of simulators that resembles it.
func nodeLinkGraph(root, links *tree.Value) graph {
	g := graph{
		attributes: cmp.Or(root.Get("graph"), root),
		nodes:      root.Get("nodes").Children(),
		edges:      links.Items,
	}
	g.readFlags(root)
	for _, node := range g.nodes {
		if node.Key != "" { // the nodes are a mapping from their ids
			node.Items = append(node.Items, &tree.Value{Kind: tree.Scalar, Key: "id", Text: node.Key})
		}
	}
	return g
}

func flexNetSimGraph(root, links *tree.Value) graph {
	g := nodeLinkGraph(root, links)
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
