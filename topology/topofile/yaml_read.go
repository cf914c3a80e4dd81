package topofile

import (
	"strings"

	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
)

// readYAML reads our own format, in which nothing is ignored.
func readYAML(root *tree.Value) (*draft.Draft, error) {
	var r yamlReader
	r.keys(root, "a network", "name", "band", "nodes", "links")
	d := &draft.Draft{Listing: draft.OncePerPair, Coordinates: draft.Exact, Band: r.band(root.Get("band"))}
	if name := root.Get("name"); name != nil {
		d.Name = new("") // an empty name is not a missing one
		d.SetName(r.text(name))
	}
	d.Nodes = each(r.list(root.Get("nodes")), r.node)
	d.Links = each(r.list(root.Get("links")), r.link)
	return d, r.err
}

func (r *yamlReader) band(v *tree.Value) topology.Band {
	if v == nil {
		return topology.Band{}
	}
	r.keys(v, "the band", "low_thz", "high_thz")
	band := topology.Band{
		Low:  topology.FromTHz(r.number(r.need(v, "low_thz"))),
		High: topology.FromTHz(r.number(r.need(v, "high_thz"))),
	}
	if err := band.Check(); err != nil {
		r.fail(v, "%w", err)
	}
	return band
}

func (r *yamlReader) node(v *tree.Value) draft.Node {
	if v.Is(tree.Scalar) {
		return draft.Node{Key: r.name(v), Line: v.Line}
	}
	r.keys(v, "a node",
		"name", "aliases", "latitude", "longitude", "datapath_id", "grid_ghz", "origin_thz", "express", "add_drop")
	node := topology.Node{
		Aliases:  each(r.oneOrMore(v.Get("aliases")), r.name),
		Datapath: r.datapath(v.Get("datapath_id")),
		Grid:     topology.FromGHz(r.number(v.Get("grid_ghz"))),
		Origin:   topology.FromTHz(r.number(v.Get("origin_thz"))),
		Express:  r.flag(v.Get("express")),
		AddDrop:  each(r.list(v.Get("add_drop")), r.addDrop),
	}
	if v.Get("latitude", "longitude") != nil {
		node.Position = &topology.Position{
			Latitude:  r.number(r.need(v, "latitude")),
			Longitude: r.number(r.need(v, "longitude")),
		}
	}
	return draft.Node{Node: node, Key: r.name(r.need(v, "name")), Line: v.Line}
}

func (r *yamlReader) addDrop(v *tree.Value) topology.AddDropPort {
	r.keys(v, "an add/drop port", "port", "kind", "towards", "frequency_thz")
	port := topology.AddDropPort{
		Port:      r.port(r.need(v, "port")),
		Towards:   each(r.oneOrMore(v.Get("towards")), r.port),
		Frequency: topology.FromTHz(r.number(v.Get("frequency_thz"))),
	}
	switch kind := v.Get("kind"); strings.ToLower(r.text(kind)) {
	case "", topology.Multiplexer.String():
	case topology.Transceiver.String():
		port.Kind = topology.Transceiver
	default:
		r.fail(kind, "kind must be %v or %v, not %s", topology.Multiplexer, topology.Transceiver, kind.Describe())
	}
	return port
}

func (r *yamlReader) link(v *tree.Value) draft.Link {
	r.keys(v, "a link", "a", "b", "km", "id", "a_port", "b_port", "risks")
	link := draft.Link{
		ID:    r.name(v.Get("id")),
		From:  r.name(r.need(v, "a")),
		To:    r.name(r.need(v, "b")),
		APort: r.port(v.Get("a_port")),
		BPort: r.port(v.Get("b_port")),
		Risks: each(r.oneOrMore(v.Get("risks")), r.name),
		Line:  v.Line,
	}
	if km := v.Get("km"); km != nil {
		link.KM = new(r.number(km))
	}
	return link
}
