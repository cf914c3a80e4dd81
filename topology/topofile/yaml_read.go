package topofile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/text"
	"lightloom/topology/internal/tree"
)

var yamlKeys = []string{"name", "band", "nodes", "links"}

// readYAML reads our own format, in which nothing is ignored.
func readYAML(root *tree.Value) (*draft.Draft, error) {
	var r yamlReader
	r.keys(root, "a network", yamlKeys...)
	d := &draft.Draft{Listing: draft.OncePerPair, Coordinates: draft.Exact, Band: r.band(root.Get("band"))}
	if name := root.Get("name"); name != nil {
		if d.Name = new(r.text(name)); *d.Name != "" {
			d.SetName(*d.Name)
		}
	}
	d.Nodes = each(r.list(root.Get("nodes")), r.node)
	d.Links = each(r.list(root.Get("links")), r.link)
	return d, r.err
}

// yamlReader keeps the first fault and reads on, with zero for what is absent or wrong.
type yamlReader struct{ err error }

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
		Aliases:  each(r.names(v.Get("aliases")), r.name),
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
		Towards:   each(r.names(v.Get("towards")), r.port),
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
		Risks: each(r.names(v.Get("risks")), r.name),
		Line:  v.Line,
	}
	if km := v.Get("km"); km != nil {
		link.KM = new(r.number(km))
	}
	return link
}

// keys checks that v is a mapping with none but the known keys.
func (r *yamlReader) keys(v *tree.Value, what string, known ...string) {
	if !v.Is(tree.Map) {
		r.fail(v, "%s must be a mapping with keys such as %s and %s, not %s", what, known[0], known[1], v.Describe())
	}
	for _, item := range v.Items {
		if r.err != nil || slices.Contains(known, item.Key) {
			continue
		}
		hint := suggest.DidYouMean(suggest.Closest(item.Key, slices.Values(known)))
		if hint == "" {
			hint = "; its keys are " + strings.Join(known, ", ")
		}
		r.fail(item, "unknown key %s in %s%s", suggest.Quote(item.Key), what, hint)
	}
}

func (r *yamlReader) need(v *tree.Value, key string) *tree.Value {
	item := v.Get(key)
	if item == nil {
		r.fail(v, "%s is missing", key)
	}
	return item
}

func (r *yamlReader) list(v *tree.Value) []*tree.Value {
	if v != nil && !v.Is(tree.List) {
		r.fail(v, "%s must be a list, not %s", v.Key, v.Describe())
		return nil
	}
	return v.Children()
}

// names is a list of scalars, where a lone one needs no brackets.
func (r *yamlReader) names(v *tree.Value) []*tree.Value {
	if v.Is(tree.Scalar) {
		return []*tree.Value{v}
	}
	return r.list(v)
}

func (r *yamlReader) text(v *tree.Value) string {
	if v != nil && !v.Is(tree.Scalar) {
		r.fail(v, "expected a single value, not %s", v.Describe())
	}
	return v.String()
}

func (r *yamlReader) name(v *tree.Value) string { return strings.TrimSpace(r.text(v)) }

func (r *yamlReader) number(v *tree.Value) float64 {
	if v == nil {
		return 0
	}
	x, err := v.Number()
	if r.err == nil {
		r.err = err
	}
	return x
}

func (r *yamlReader) flag(v *tree.Value) bool {
	switch strings.ToLower(r.text(v)) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off", "":
	default:
		r.fail(v, "%s must be true or false, not %s", v.Key, v.Describe())
	}
	return false
}

func (r *yamlReader) port(v *tree.Value) topology.PortNumber {
	if v == nil {
		return 0
	}
	number, err := strconv.ParseUint(v.Text, 10, 32)
	if err != nil || number == 0 {
		r.fail(v, "a port is a whole number from 1 to %d, not %s", topology.MaxPortNumber, v.Describe())
	}
	return topology.PortNumber(number)
}

var hexDatapath = regexp.MustCompile(`^(?i)(0x[0-9a-f]+|[0-9a-f]{16}|([0-9a-f]{2}:){7}[0-9a-f]{2})$`)

func (r *yamlReader) datapath(v *tree.Value) topology.DatapathID {
	if v == nil {
		return 0
	}
	digits, base := v.Text, 10
	if hexDatapath.MatchString(digits) {
		digits, base = strings.ReplaceAll(strings.TrimPrefix(strings.ToLower(digits), "0x"), ":", ""), 16
	}
	id, err := strconv.ParseUint(digits, base, 64)
	if err != nil || id == 0 {
		r.fail(v, "datapath_id must be a 64-bit number above zero, written as 10, 0x0a, 000000000000000a "+
			"or 00:00:00:00:00:00:00:0a, not %s", v.Describe())
	}
	return topology.DatapathID(id)
}

func (r *yamlReader) fail(v *tree.Value, format string, args ...any) {
	if r.err == nil {
		r.err = text.Faultf(v.Line, format, args...)
	}
}

// each converts every item.
func each[From, To any](items []From, convert func(From) To) []To {
	var converted []To
	for _, item := range items {
		converted = append(converted, convert(item))
	}
	return converted
}
