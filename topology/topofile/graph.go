package topofile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
)

// graph is what GraphML, GML and node-link JSON all come down to: nodes and edges with attributes.
type graph struct {
	attributes   *tree.Value
	nodes, edges []*tree.Value
	listing      draft.Listing
	noParallels  bool
	warnings     []string
}

func isFromZoo(g graph) bool {
	return strings.Contains(g.attributes.Get("Creator").String(), "Topology Zoo") ||
		g.attributes.Get("GeoExtent") != nil
}

// readFlags reads "directed" and "multigraph", as NetworkX writes them.
func (g *graph) readFlags(flags *tree.Value) {
	multigraph := flags.Get("multigraph")
	g.noParallels = multigraph != nil && !isTrue(multigraph)
	if isTrue(flags.Get("directed")) {
		g.listing = draft.OncePerDirection
	} else if isTrue(multigraph) {
		g.listing = draft.OncePerPair
	}
}

func isTrue(v *tree.Value) bool { return v.String() == "1" || strings.EqualFold(v.String(), "true") }

func readGraph(g graph) (*draft.Draft, error) {
	switch {
	case len(g.nodes) > topology.MaxNodes:
		return nil, draft.TooManyNodes(g.nodes[topology.MaxNodes].Line)
	case len(g.edges) > draft.MaxLinks:
		return nil, draft.TooManyLinks(g.edges[draft.MaxLinks].Line)
	}
	d := &draft.Draft{Listing: g.listing, NoParallels: g.noParallels, LooseIDs: true, Warnings: g.warnings}
	d.SetName(g.attributes.Get("name", "label", "Network").String())
	for i, v := range g.nodes {
		key := cmp.Or(identifier(v), identifier(v.Get("id", "name", "label")), strconv.Itoa(i))
		node := draft.Node{Key: key, Line: v.Line}
		node.Name = v.Get("name", "label").String()
		d.Nodes = append(d.Nodes, node)
	}
	if err := placeNodes(d, g.nodes); err != nil {
		return nil, err
	}
	if err := readEdges(d, g); err != nil {
		return nil, err
	}
	if endsAreIndexes(d) {
		for i := range d.Nodes {
			d.Nodes[i].Name, d.Nodes[i].Key = cmp.Or(d.Nodes[i].Name, d.Nodes[i].Key), strconv.Itoa(i)
		}
	}
	return d, nil
}

// identifier spells the tuple ids of NetworkX, such as [2, 3], as 2-3.
func identifier(v *tree.Value) string {
	if v.Is(tree.List) {
		return strings.Join(each(v.Items, identifier), "-")
	}
	if v.Is(tree.Scalar) {
		return v.Text
	}
	return ""
}

// endsAreIndexes reports whether links name their ends by place in the list, as in D3 and old NetworkX.
func endsAreIndexes(d *draft.Draft) bool {
	isIndex := func(key string) bool {
		i, err := strconv.Atoi(key)
		return err == nil && i >= 0 && i < len(d.Nodes)
	}
	return len(d.Links) > 0 &&
		!slices.ContainsFunc(d.Nodes, func(n draft.Node) bool { return isIndex(n.Key) }) &&
		!slices.ContainsFunc(d.Links, func(l draft.Link) bool { return !isIndex(l.From) || !isIndex(l.To) })
}

// isBlank knows the ways in which tools write an attribute that a node or an edge lacks.
func isBlank(v *tree.Value) bool {
	return v.String() == "" || v.Text == "None" || strings.EqualFold(v.Text, "NaN")
}

// placeNodes takes the most trustworthy kind of coordinates that any node has.
func placeNodes(d *draft.Draft, nodes []*tree.Value) error {
	for _, kind := range []struct {
		coordinates draft.Coordinates
		of          func(node *tree.Value) (x, y *tree.Value)
	}{
		{draft.Geographic, longitudeLatitude},
		{draft.Doubtful, posPair},
		{draft.Pixels, drawnAt},
	} {
		found := false
		for i, node := range nodes {
			p, err := position(kind.of(node))
			if err != nil && kind.coordinates == draft.Geographic {
				return err
			}
			d.Nodes[i].Position, found = p, found || p != nil
		}
		if found {
			d.Coordinates = kind.coordinates
			break
		}
	}
	return nil
}

func longitudeLatitude(node *tree.Value) (x, y *tree.Value) {
	return node.Get("longitude", "lon", "lng", "long"), node.Get("latitude", "lat")
}

// posPair holds degrees in TopoHub's files, and a layout in most others.
func posPair(node *tree.Value) (x, y *tree.Value) {
	pair := node.Get("pos").Children()
	if pair == nil {
		pair = slices.Collect(node.All("pos")) // GML writes a list as a repeated key
	}
	if len(pair) != 2 {
		return nil, nil
	}
	return pair[0], pair[1]
}

func drawnAt(node *tree.Value) (x, y *tree.Value) {
	node = cmp.Or(node.Get("graphics"), node)
	return node.Get("x"), node.Get("y")
}

// position returns nil unless both coordinates are given.
func position(x, y *tree.Value) (*topology.Position, error) {
	if isBlank(x) || isBlank(y) {
		return nil, nil
	}
	longitude, err := x.Number()
	if err != nil {
		return nil, err
	}
	latitude, err := y.Number()
	if err != nil {
		return nil, err
	}
	return &topology.Position{Latitude: latitude, Longitude: longitude}, nil
}
