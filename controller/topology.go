package controller

import (
	"context"
	"maps"
	"net/netip"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/quality"
	"lightloom/controller/internal/tenancy"
	"lightloom/packet"
	"lightloom/topology"
)

// Topology is the network as it stands.
type Topology struct {
	Name  string `json:"name"`
	Band  Band   `json:"band"`
	Nodes []Node `json:"nodes"`
	Links []Link `json:"links"`
	// Adjacencies is the packet topology.
	Adjacencies []Adjacency `json:"adjacencies"`
}

// Band is the spectrum of the network's fibres, from edge to edge.
type Band struct {
	LowTHz  float64 `json:"low_thz"`
	HighTHz float64 `json:"high_thz"`
}

// Node is a node as it stands. A packet switch that the network lacks is named after its datapath id.
type Node struct {
	Name string `json:"name"`
	// Kind is "roadm", "fibre", "tdm", "hybrid", "packet" or "domain".
	Kind string `json:"kind"`
	// Connected says that the device is there, and has been brought up to date since it came.
	Connected  bool     `json:"connected"`
	DatapathID string   `json:"datapath_id"`
	Latitude   *float64 `json:"latitude,omitempty"`
	Longitude  *float64 `json:"longitude,omitempty"`
	// GridGHz is the channel spacing of a fixed-grid node.
	GridGHz float64 `json:"grid_ghz,omitempty"`
	// Device is how the device describes itself, and Label what its owner calls it.
	Device   string                   `json:"device,omitempty"`
	Label    string                   `json:"label,omitempty"`
	OpenFlow topology.OpenFlowVersion `json:"openflow,omitempty"`
	Ports    []Port                   `json:"ports"`
	// Island is set in a node of another controller, which is only the far end of a border.
	Island string `json:"island,omitempty"`
	// Gateway is the address of a switch in its island's subnet.
	Gateway netip.Prefix `json:"gateway,omitzero"`
	// Regenerators and Converters are nil in a node that has none.
	Regenerators *RelayStock `json:"regenerators,omitempty"`
	Converters   *RelayStock `json:"converters,omitempty"`
	// CoreNodes and Attachments are a domain's.
	CoreNodes   []CoreNode   `json:"core_nodes,omitempty"`
	Attachments []Attachment `json:"attachments,omitempty"`
}

// RelayStock counts a node's regenerators, or its converters.
type RelayStock = quality.Stock

// CoreNode is a switch of a domain, as far as the controller knows it.
type CoreNode struct {
	Name string `json:"name"`
	// Address has a port only if the topology gives one.
	Address string `json:"address"`
}

// Attachment is a port of a domain.
type Attachment struct {
	Port     topology.PortNumber `json:"port"`
	CoreNode string              `json:"core_node"`
	// Address names the port in requests to the domain.
	Address      netip.Addr `json:"address"`
	FrequencyTHz float64    `json:"frequency_thz,omitempty"`
}

// Port is a port as it stands.
type Port struct {
	Port topology.PortNumber `json:"port"`
	// Kind is "line", "multiplexer", "transceiver", "regenerator", "converter", "ethernet", "tdm" or, among
	// counters, "vcg".
	Kind string `json:"kind"`
	// State is "up" or "down" as the device last said, or "unknown" if it never has.
	State        string                `json:"state"`
	Link         string                `json:"link,omitempty"`
	Towards      []topology.PortNumber `json:"towards,omitempty"`
	FrequencyTHz float64               `json:"frequency_thz,omitempty"`
	// Counters are read from the device by [Controller.Ports] alone.
	Counters *packet.PortCounters `json:"counters,omitempty"`
}

// Link is a link of the topology as it stands.
type Link struct {
	ID string `json:"id"`
	// Kind is "fibre", "ethernet", "tdm" or "patch".
	Kind  string              `json:"kind"`
	A     string              `json:"a"`
	B     string              `json:"b"`
	APort topology.PortNumber `json:"a_port"`
	BPort topology.PortNumber `json:"b_port"`
	KM    float64             `json:"km"`
	// State is "down" if either end last said so, "unknown" if neither has ever said, and else "up".
	State         string   `json:"state"`
	UsedGHz       float64  `json:"used_ghz"`
	Mbps          float64  `json:"mbps,omitempty"`
	Timeslots     int      `json:"timeslots,omitempty"`
	UsedTimeslots int      `json:"used_timeslots,omitempty"`
	Risks         []string `json:"risks,omitempty"`
	// Control marks one that carries the traffic between two controllers, and no data.
	Control bool `json:"control,omitempty"`
	// Closed says that maintenance is in force on it.
	Closed bool `json:"closed,omitempty"`
	// DampedUntil is set while plans keep away from the link because it has flapped.
	DampedUntil time.Time `json:"damped_until,omitzero"`
}

// Adjacency is a link of the packet topology: one that was discovered, or one that was built.
type Adjacency struct {
	A     string              `json:"a"`
	B     string              `json:"b"`
	APort topology.PortNumber `json:"a_port"`
	BPort topology.PortNumber `json:"b_port"`
	// State is "up", or "down" in the event that says so.
	State      string `json:"state"`
	PacketLink string `json:"packet_link,omitempty"`
	// Class names the only traffic class that may use the link, if there is one.
	Class string `json:"class,omitempty"`
}

// Topology returns the network as it stands.
func (c *Controller) Topology() Topology {
	t := Topology{
		Name: c.network.Name, Band: Band{LowTHz: c.network.Band.Low.THz(), HighTHz: c.network.Band.High.THz()},
		Nodes: []Node{}, Links: make([]Link, len(c.network.Links)), Adjacencies: []Adjacency{},
	}
	c.engine.Fabric.Look(func(view packet.View) {
		for _, link := range view.Links() {
			t.Adjacencies = append(t.Adjacencies, c.adjacency(link, "up"))
		}
	})
	c.engine.Lock()
	defer c.engine.Unlock()
	for _, n := range c.engine.Present() {
		t.Nodes = append(t.Nodes, c.node(n))
	}
	for i := range t.Links {
		t.Links[i] = c.link(topology.LinkIndex(i))
	}
	return t
}

// SeenTopology is [Controller.Topology] as the caller may see it. To a tenant it shows the nodes, the links and their
// state, and counts as used only what its own project has lit or leased. To a lease's or slice's token it shows
// only that one's part of them, and counts what is lit inside.
func (c *Controller) SeenTopology(ctx context.Context) Topology {
	t, caller := c.Topology(), tenancy.From(ctx)
	if caller.SeesAll() {
		return t
	}
	t.Nodes, t.Adjacencies = t.Nodes[:len(c.network.Nodes)], []Adjacency{}
	for i, n := range t.Nodes {
		t.Nodes[i] = Node{
			Name: n.Name, Kind: n.Kind, Connected: n.Connected, DatapathID: n.DatapathID, Latitude: n.Latitude,
			Longitude: n.Longitude, GridGHz: n.GridGHz, Island: n.Island,
			Regenerators: n.Regenerators.WithoutUse(), Converters: n.Converters.WithoutUse(),
			Ports: slices.DeleteFunc(n.Ports, func(p Port) bool { return p.Kind == "ethernet" && p.Link == "" }),
		}
	}
	own := circuit.NewOccupancy(c.network)
	c.engine.Lock()
	defer c.engine.Unlock()
	for s := range c.engine.Owned(caller.Project) {
		// A project uses all of a lease, and the lease's own token only what it has lit.
		if s.Wanted() && s.Layout().Within == caller.Slice {
			own.Book(circuit.Window{}, s.Claims(c.network))
		}
	}
	for i := range t.Links {
		t.Links[i] = c.linkIn(own, topology.LinkIndex(i))
	}
	if caller.Slice != "" {
		c.confine(&t, c.engine.Lookup(caller.Slice))
	}
	return t
}

// confine leaves of the whole network the ports that a lease or slice may use, their nodes, and the links between
// them. Of one that is over, and so nil, it leaves nothing.
func (c *Controller) confine(t *Topology, slice *service) {
	usable := map[topology.End]bool{}
	if slice != nil {
		for _, claim := range slice.Share.Usable {
			usable[claim.Port] = true
		}
	}
	nodes, links, shown := []Node{}, []Link{}, map[string]bool{}
	for i, l := range c.network.Links {
		if usable[l.A] && usable[l.B] {
			links, shown[l.ID] = append(links, t.Links[i]), true
		}
	}
	for i, n := range t.Nodes {
		isForeign := func(port topology.PortNumber) bool {
			return !usable[topology.End{Node: topology.NodeIndex(i), Port: port}]
		}
		n.Ports = slices.DeleteFunc(n.Ports, func(p Port) bool { return isForeign(p.Port) })
		for j, p := range n.Ports {
			n.Ports[j].Towards = slices.DeleteFunc(slices.Clone(p.Towards), isForeign)
			if !shown[p.Link] {
				n.Ports[j].Link = ""
			}
		}
		n.Regenerators, n.Converters = nil, nil
		if len(n.Ports) > 0 {
			nodes = append(nodes, n)
		}
	}
	t.Nodes, t.Links = nodes, links
}

func (c *Controller) adjacency(link packet.Link, state string) Adjacency {
	return Adjacency{
		A: c.roll.node(link.A.Switch), B: c.roll.node(link.B.Switch), APort: link.A.Number, BPort: link.B.Number,
		State: state, PacketLink: link.PacketLink, Class: link.Class,
	}
}

func (c *Controller) node(n *provision.Node) Node {
	view := Node{
		Name: n.Name, Kind: n.Kind.String(), Connected: n.Connected(), DatapathID: n.Datapath.String(),
		GridGHz: n.Grid.GHz(), Label: n.Identity.Label, OpenFlow: n.Identity.OpenFlow, Ports: c.ports(n),
		Gateway: n.Gateway, Island: n.Island,
	}
	view.Regenerators = quality.StockOf(c.engine.Occupancy, n.Index, n.Relays, topology.Regenerator)
	view.Converters = quality.StockOf(c.engine.Occupancy, n.Index, n.Relays, topology.Converter)
	for _, core := range n.UNI.CoreNodes {
		address := netip.AddrPortFrom(core.Address, core.Port)
		view.CoreNodes = append(view.CoreNodes, CoreNode{core.Name, addressText(address)})
	}
	for _, a := range n.UNI.Attachments {
		view.Attachments = append(view.Attachments, Attachment{a.Port, a.CoreNode, a.Address, a.Frequency.THz()})
	}
	if n.Position != nil {
		view.Latitude, view.Longitude = new(n.Position.Latitude), new(n.Position.Longitude)
	}
	if n.Device() != nil {
		view.Device = n.Identity.Description
	}
	return view
}

func (c *Controller) ports(n *provision.Node) []Port {
	ports, listed := []Port{}, map[topology.PortNumber]bool{}
	add := func(port Port) {
		if port.State = "unknown"; n.Ports[port.Port] {
			port.State = "up"
		} else if n.Ports != nil {
			port.State = "down"
		}
		if !listed[port.Port] {
			ports, listed[port.Port] = append(ports, port), true
		}
	}
	for _, p := range n.Degrees {
		add(Port{Port: p.Port, Kind: "line", Link: c.network.Links[p.Link].ID})
	}
	for _, p := range n.AddDrop {
		port := Port{Port: p.Port, Kind: p.Kind.String(), Towards: p.Towards, FrequencyTHz: p.Frequency.THz()}
		if patch, isPatched := n.Cable(p.Port); isPatched {
			port.Link = c.network.Links[patch.Link].ID
		} else if relay, _, isRelayed := n.RelayAt(p.Port); isRelayed {
			port.Kind = relay.Kind.String()
		}
		add(port)
	}
	for _, p := range n.Cables {
		port := Port{Port: p.Port, Kind: "ethernet", Link: c.network.Links[p.Link].ID}
		if c.network.Links[p.Link].Timeslots > 0 {
			port.Kind = "tdm"
		}
		add(port)
	}
	for _, port := range slices.Concat(c.roll.hostPorts[n.Index], slices.Sorted(maps.Keys(n.Ports))) {
		if n.Switch != nil && port != topology.MapperPort {
			add(Port{Port: port, Kind: "ethernet"})
		}
	}
	return ports
}

func (c *Controller) link(index topology.LinkIndex) Link { return c.linkIn(c.engine.Occupancy, index) }

func (c *Controller) linkIn(occupancy *circuit.Occupancy, index topology.LinkIndex) Link {
	l := &c.network.Links[index]
	view := Link{
		ID: l.ID, Kind: l.Kind.String(), A: c.network.Nodes[l.A.Node].Name, B: c.network.Nodes[l.B.Node].Name,
		APort: l.A.Port, BPort: l.B.Port, KM: l.Length.KM(), Risks: l.Risks, State: c.engine.LinkState(index),
		UsedGHz: occupancy.Used(index).GHz(), Mbps: l.Rate.Mbps(), Timeslots: l.Timeslots,
		Closed: c.engine.Occupancy.LinkClosed(index), DampedUntil: c.engine.DampedUntil(index),
		Control: c.network.IsControlLink(index),
	}
	if l.Timeslots > 0 {
		view.UsedTimeslots = max(occupancy.UsedTimeslots(l.A), occupancy.UsedTimeslots(l.B))
	}
	return view
}
