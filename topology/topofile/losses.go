package topofile

import (
	"slices"

	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/edgelist"
)

// detail is something that a format may lack a place for.
type detail struct {
	what string
	// isIn is given a network without its defaults.
	isIn func(*topology.Network) bool
}

var (
	onlyYAMLHolds = []detail{
		{"the band", func(n *topology.Network) bool { return n.Band != topology.Band{} }},
		{"hosts", func(n *topology.Network) bool { return len(n.Hosts) > 0 }},
		ofNodes("the kinds of nodes and links (all become ROADMs and fibres)", func(n topology.Node) bool {
			return n.Kind != topology.ROADM
		}),
		ofNodes("OpenFlow versions", func(n topology.Node) bool { return n.OpenFlow != "" }),
		ofNodes("the circuit addendum's settings", func(n topology.Node) bool { return n.Addendum != topology.Addendum{} }),
		ofLinks("rates and OC levels", func(l topology.Link) bool { return l.Rate != 0 || l.Timeslots != 0 }),
		ofNodes("gateways", func(n topology.Node) bool { return n.Gateway.IsValid() }),
		ofNodes("islands", func(n topology.Node) bool { return n.Island != "" }),
		ofNodes("control ports", func(n topology.Node) bool { return len(n.ControlPorts) > 0 }),
		ofNodes("the core nodes and attachments of domains", func(n topology.Node) bool { return !n.UNI.IsZero() }),
		ofNodes("aliases", func(n topology.Node) bool { return len(n.Aliases) > 0 }),
		ofNodes("datapath ids", func(n topology.Node) bool { return n.Datapath != 0 }),
		ofNodes("grids and their origins", func(n topology.Node) bool { return n.Grid != 0 || n.Origin != 0 }),
		ofNodes("add/drop ports", func(n topology.Node) bool { return len(n.AddDrop) > 0 }),
		ofNodes("which nodes are express", func(n topology.Node) bool { return n.Express }),
		ofNodes("regenerators and converters", func(n topology.Node) bool { return n.Regenerators+n.Converters > 0 }),
		ofNodes("the optics of ROADMs", func(n topology.Node) bool { return n.Optics != nil }),
		ofLinks("spans and amplifiers", func(l topology.Link) bool { return l.Line != nil }),
		{"the equipment library", func(n *topology.Network) bool { return n.Equipment != nil }},
		ofLinks("port numbers", func(l topology.Link) bool { return l.A.Port != 0 || l.B.Port != 0 }),
	}
	graphsLose = append([]detail{
		ofLinks("link ids", func(l topology.Link) bool { return l.ID != "" }),
		ofLinks("risk groups", func(l topology.Link) bool { return len(l.Risks) > 0 }),
	}, onlyYAMLHolds...)
	csvLoses = append([]detail{
		ofNodes("nodes without links", func(n topology.Node) bool { return len(n.Degrees)+len(n.Cables) == 0 }),
		ofNodes("coordinates", func(n topology.Node) bool { return n.Position != nil }),
		ofLinks("link ids that need quoting in a URL", func(l topology.Link) bool {
			return l.ID != "" && !draft.IsSafeID(l.ID)
		}),
		ofLinks("risk groups whose names would read as a list or a blank", func(l topology.Link) bool {
			return slices.ContainsFunc(l.Risks, func(risk string) bool { return !edgelist.HoldsRisk(risk) })
		}),
	}, onlyYAMLHolds...)
)

func ofNodes(what string, has func(topology.Node) bool) detail {
	return detail{what, func(n *topology.Network) bool { return slices.ContainsFunc(n.Nodes, has) }}
}

func ofLinks(what string, has func(topology.Link) bool) detail {
	return detail{what, func(n *topology.Network) bool { return slices.ContainsFunc(n.Links, has) }}
}
