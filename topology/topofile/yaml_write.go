package topofile

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
)

// writeYAML puts each link on one line, as a person would. It is given a network without its defaults.
func writeYAML(n *topology.Network) ([]byte, error) {
	var out bytes.Buffer
	fmt.Fprintf(&out, "name: %s\n", yamlText(n.Name))
	if n.Band != (topology.Band{}) {
		fmt.Fprintf(&out, "band: {low_thz: %s, high_thz: %s}\n", decimal(n.Band.Low.THz()), decimal(n.Band.High.THz()))
	}
	out.WriteString("nodes:\n")
	for _, node := range n.Nodes {
		fmt.Fprintf(&out, "  - %s\n", yamlNode(node))
	}
	if len(n.Links) > 0 {
		out.WriteString("links:\n")
	}
	for _, link := range n.Links {
		fmt.Fprintf(&out, "  - %s\n", yamlLink(n, link))
	}
	if len(n.Hosts) > 0 {
		out.WriteString("hosts:\n")
	}
	for _, host := range n.Hosts {
		fmt.Fprintf(&out, "  - %s\n", yamlHost(n, host))
	}
	out.WriteString(yamlEquipment(n.Equipment))
	// The controller stores its network as YAML, and must not find out at a restart that it is too large.
	if out.Len() > text.MaxFileSize {
		return nil, text.ErrTooLarge
	}
	return out.Bytes(), tree.CheckYAMLSize(out.String())
}

func yamlNode(node topology.Node) string {
	fields := yamlFields{"name: " + yamlText(node.Name)}
	fields.add("kind", node.Kind.String(), node.Kind != topology.ROADM)
	fields.add("aliases", yamlList(node.Aliases, yamlText), len(node.Aliases) > 0)
	if p := node.Position; p != nil {
		fields = append(fields, "latitude: "+decimal(p.Latitude), "longitude: "+decimal(p.Longitude))
	}
	fields.add("datapath_id", strconv.Quote(node.Datapath.String()), node.Datapath != 0)
	fields.add("openflow", strconv.Quote(string(node.OpenFlow)), node.OpenFlow != "")
	fields = append(fields, yamlAddendum(node.Addendum)...)
	fields.add("grid_ghz", decimal(node.Grid.GHz()), node.Grid != 0)
	fields.add("origin_thz", decimal(node.Origin.THz()), node.Origin != 0)
	fields.add("express", "true", node.Express)
	fields.add("regenerators", strconv.Itoa(node.Regenerators), node.Regenerators != 0)
	fields.add("converters", strconv.Itoa(node.Converters), node.Converters != 0)
	fields.add("gateway", node.Gateway.String(), node.Gateway.IsValid())
	fields.add("island", yamlText(node.Island), node.Island != "")
	fields.add("control_ports", yamlList(node.ControlPorts, yamlPort), len(node.ControlPorts) > 0)
	fields.add("transport", rawTransport, node.UNI.Raw)
	fields.add("hello", "false", node.UNI.NoHello)
	if node.Optics != nil {
		fields = append(fields, "optics: "+yamlItem(node.Optics).String())
	}
	lists := slices.Concat(yamlBlock("add_drop", node.AddDrop, yamlAddDrop), yamlUNI(node.UNI))
	switch {
	case len(lists) > 0:
		return strings.Join(append(fields, lists...), "\n    ")
	case len(fields) == 1:
		return yamlText(node.Name)
	}
	return fields.String()
}

func yamlAddendum(a topology.Addendum) (fields yamlFields) {
	fields.add("nox_types", "true", a.NOXTypes)
	fields.add("read_back", "false", a.NoReadBack)
	fields.add("lcas", "false", a.NoLCAS)
	fields.add("mapper_timeslots", strconv.Itoa(a.MapperTimeslots), a.MapperTimeslots != 0)
	milliseconds := float64(a.DifferentialDelay) / float64(time.Millisecond)
	fields.add("differential_delay_ms", decimal(milliseconds), milliseconds != 0)
	return fields
}

func yamlAddDrop(port topology.AddDropPort) yamlFields {
	fields := yamlFields{"port: " + yamlPort(port.Port), "kind: " + port.Kind.String()}
	fields.add("towards", yamlList(port.Towards, yamlPort), len(port.Towards) > 0)
	fields.add("frequency_thz", decimal(port.Frequency.THz()), port.Frequency != 0)
	return fields
}

func yamlLink(n *topology.Network, link topology.Link) string {
	fields := yamlFields{
		"a: " + yamlText(n.Nodes[link.A.Node].Name),
		"b: " + yamlText(n.Nodes[link.B.Node].Name),
	}
	fields.add("km", decimal(link.Length.KM()), link.Kind == topology.Fibre || link.Length != 0)
	fields.add("oc", strconv.Itoa(link.Timeslots), link.Timeslots != 0)
	fields.add("mbps", decimal(link.Rate.Mbps()), link.Rate != 0)
	fields.add("id", yamlText(link.ID), link.ID != "")
	fields.add("a_port", yamlPort(link.A.Port), link.A.Port != 0)
	fields.add("b_port", yamlPort(link.B.Port), link.B.Port != 0)
	fields.add("risks", yamlList(link.Risks, yamlText), len(link.Risks) > 0)
	if link.Line != nil {
		lines := slices.Concat(fields, yamlLine("line", link.Line), yamlLine("line_back", link.LineBack))
		return strings.Join(lines, "\n    ")
	}
	return fields.String()
}

func yamlHost(n *topology.Network, host topology.Host) string {
	fields := yamlFields{
		"name: " + yamlText(host.Name),
		"node: " + yamlText(n.Nodes[host.At.Node].Name),
		"port: " + yamlPort(host.At.Port),
	}
	fields.add("mac", strconv.Quote(host.MAC.String()), host.MAC != topology.DefaultMAC(host.IP))
	return append(fields, "ip: "+host.IP.String()).String()
}

// yamlFields are the entries of a mapping, each written as "key: value".
type yamlFields []string

func (f *yamlFields) add(key, value string, wanted bool) {
	if wanted {
		*f = append(*f, key+": "+value)
	}
}

func (f yamlFields) String() string { return "{" + strings.Join(f, ", ") + "}" }

// yamlBlock returns the lines of a list that has a mapping on each, or none if it is empty.
func yamlBlock[T any](key string, items []T, write func(T) yamlFields) []string {
	if len(items) == 0 {
		return nil
	}
	return append([]string{key + ":"}, each(items, func(item T) string { return "  - " + write(item).String() })...)
}

func yamlList[T any](items []T, write func(T) string) string {
	return "[" + strings.Join(each(items, write), ", ") + "]"
}

func yamlPort(port topology.PortNumber) string { return strconv.FormatUint(uint64(port), 10) }

var (
	plainWords = regexp.MustCompile(`^\pL[\pL\d_.-]*( [\pL\d][\pL\d_.-]*)*$`)
	yamlWords  = regexp.MustCompile(`^(?i)(null|true|false|yes|no|on|off|y|n)$`)
)

// yamlText quotes whatever any YAML reader might take for other than text. Go's escapes are YAML's too.
func yamlText(s string) string {
	if plainWords.MatchString(s) && !yamlWords.MatchString(s) {
		return s
	}
	return strconv.Quote(s)
}

func decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
