package topofile

import (
	"cmp"
	"strings"
	"time"

	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
)

// readYAML reads our own format, in which nothing is ignored.
func readYAML(root *tree.Value) (*draft.Draft, error) {
	d := &draft.Draft{Listing: draft.OncePerPair, Coordinates: draft.Exact}
	r := yamlReader{draft: d}
	r.Keys(root, "a network", "name", "band", "nodes", "links", "hosts", "equipment")
	d.Band, d.Equipment = r.band(root.Get("band")), r.equipment(root.Get("equipment"))
	if name := root.Get("name"); name != nil {
		d.Name = new("") // an empty name is not a missing one
		d.SetName(r.Text(name))
	}
	d.Nodes = each(r.List(root.Get("nodes")), r.node)
	d.Links = each(r.List(root.Get("links")), r.link)
	d.Hosts = each(r.List(root.Get("hosts")), r.host)
	return d, r.Err
}

func (r *yamlReader) band(v *tree.Value) topology.Band {
	if v == nil {
		return topology.Band{}
	}
	r.Keys(v, "the band", "low_thz", "high_thz")
	band := topology.Band{
		Low:  topology.FromTHz(r.Number(r.Need(v, "low_thz"))),
		High: topology.FromTHz(r.Number(r.Need(v, "high_thz"))),
	}
	if err := band.Check(); err != nil {
		r.Failf(v, "%w", err)
	}
	return band
}

func (r *yamlReader) node(v *tree.Value) draft.Node {
	if v.Is(tree.Scalar) {
		return draft.Node{Key: r.Text(v), Line: v.Line}
	}
	r.Keys(v, "a node",
		"name", "aliases", "latitude", "longitude", "datapath_id", "grid_ghz", "origin_thz", "express", "add_drop",
		"kind", "openflow", "nox_types", "read_back", "lcas", "mapper_timeslots", "differential_delay_ms",
		"gateway", "transport", "hello", "core_nodes", "attachments", "inside", "island", "control_ports",
		"regenerators", "converters", "optics")
	node := topology.Node{
		Kind:     r.kind(v.Get("kind")),
		OpenFlow: topology.OpenFlowVersion(r.Text(v.Get("openflow"))),
		Addendum: r.addendum(v),
		Aliases:  each(r.OneOrMore(v.Get("aliases")), r.Text),
		Datapath: r.datapath(v.Get("datapath_id")),
		Grid:     topology.FromGHz(r.Number(v.Get("grid_ghz"))),
		Origin:   topology.FromTHz(r.Number(v.Get("origin_thz"))),
		Express:  r.Flag(v.Get("express")),
		AddDrop:  each(r.List(v.Get("add_drop")), r.addDrop),
		UNI:      r.uni(v),
		Optics:   filled[topology.Optics](r, v.Get("optics")),
		Gateway:  r.gateway(v.Get("gateway")),
		Island:   r.Text(v.Get("island")),

		ControlPorts: each(r.OneOrMore(v.Get("control_ports")), r.port),
		Regenerators: r.amount(v.Get("regenerators")),
		Converters:   r.amount(v.Get("converters")),
	}
	if v.Get("latitude", "longitude") != nil {
		node.Position = &topology.Position{
			Latitude:  r.Number(r.Need(v, "latitude")),
			Longitude: r.Number(r.Need(v, "longitude")),
		}
	}
	return draft.Node{Node: node, Key: r.Text(r.Need(v, "name")), Line: v.Line}
}

func (r *yamlReader) addendum(node *tree.Value) topology.Addendum {
	return topology.Addendum{
		NOXTypes:          r.Flag(node.Get("nox_types")),
		NoReadBack:        r.switchedOff(node.Get("read_back")),
		NoLCAS:            r.switchedOff(node.Get("lcas")),
		MapperTimeslots:   r.count(node.Get("mapper_timeslots")),
		DifferentialDelay: time.Duration(r.millionths(node.Get("differential_delay_ms"))),
	}
}

func (r *yamlReader) addDrop(v *tree.Value) topology.AddDropPort {
	r.Keys(v, "an add/drop port", "port", "kind", "towards", "frequency_thz")
	port := topology.AddDropPort{
		Port:      r.port(r.Need(v, "port")),
		Towards:   each(r.OneOrMore(v.Get("towards")), r.port),
		Frequency: topology.FromTHz(r.Number(v.Get("frequency_thz"))),
	}
	switch kind := v.Get("kind"); strings.ToLower(r.Text(kind)) {
	case "", topology.Multiplexer.String():
	case topology.Transceiver.String():
		port.Kind = topology.Transceiver
	default:
		r.Failf(kind, "kind must be %v or %v, not %s", topology.Multiplexer, topology.Transceiver, kind.Describe())
	}
	return port
}

func (r *yamlReader) link(v *tree.Value) draft.Link {
	r.Keys(v, "a link", "a", "b", "km", "id", "a_port", "b_port", "risks", "oc", "mbps", "line", "line_back")
	link := draft.Link{
		ID:        r.Text(v.Get("id")),
		From:      r.Text(r.Need(v, "a")),
		To:        r.Text(r.Need(v, "b")),
		APort:     r.port(v.Get("a_port")),
		BPort:     r.port(v.Get("b_port")),
		Risks:     r.risks(v.Get("risks")),
		Timeslots: r.level(v.Get("oc")),
		Rate:      topology.BitRate(r.millionths(v.Get("mbps"))),
		Out:       filled[topology.Line](r, v.Get("line")),
		Back:      filled[topology.Line](r, v.Get("line_back")),
		Line:      v.Line,
	}
	if km := v.Get("km"); km != nil {
		link.KM = new(r.Number(km))
	} else if link.Out != nil {
		link.KM = new((link.Out.KM() + cmp.Or(link.Back, link.Out).KM()) / 2)
	}
	return link
}

func (r *yamlReader) host(v *tree.Value) draft.Host {
	r.Keys(v, "a host", "name", "node", "port", "mac", "ip")
	host := topology.Host{
		Name: r.Text(r.Need(v, "name")),
		At:   topology.End{Port: r.port(v.Get("port"))},
		MAC:  r.mac(v.Get("mac")),
		IP:   r.ip(v.Get("ip")),
	}
	return draft.Host{Host: host, Node: r.Text(r.Need(v, "node")), Line: v.Line}
}

// risks takes "d1, d2" for a list that lacks its brackets.
func (r *yamlReader) risks(v *tree.Value) []string {
	if v.Is(tree.Scalar) {
		return r.draft.RiskGroups(v.Text)
	}
	return each(r.List(v), r.Text)
}
