package survey

import (
	"context"
	"maps"
	"net/netip"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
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
	// Gateway is the address of a switch in its metro's subnet.
	Gateway netip.Prefix `json:"gateway,omitzero"`
	// Regenerators and Converters are nil in a node that has none.
	Regenerators *quality.Stock `json:"regenerators,omitempty"`
	Converters   *quality.Stock `json:"converters,omitempty"`
	// CoreNodes and Attachments are a domain's.
	CoreNodes   []CoreNode   `json:"core_nodes,omitempty"`
	Attachments []Attachment `json:"attachments,omitempty"`
}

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
	// Counters are read from the device by [Office.Ports] alone.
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
func (o *Office) Topology() Topology {
	t := Topology{
		Name: o.network.Name, Band: Band{LowTHz: o.network.Band.Low.THz(), HighTHz: o.network.Band.High.THz()},
		Nodes: []Node{}, Links: make([]Link, len(o.network.Links)), Adjacencies: []Adjacency{},
	}
	o.engine.Fabric.Look(func(view packet.View) {
		for _, link := range view.Links() {
			t.Adjacencies = append(t.Adjacencies, o.Adjacency(link, "up"))
		}
	})
	o.engine.Lock()
	defer o.engine.Unlock()
	for _, n := range o.engine.Present() {
		t.Nodes = append(t.Nodes, o.Node(n))
	}
	for i := range t.Links {
		t.Links[i] = o.Link(topology.LinkIndex(i))
	}
	return t
}

// SeenTopology is [Office.Topology] as the caller may see it. To a tenant it shows the nodes, the links and their
// state, and counts as used only what its own project has lit or leased. To a lease's or slice's token it shows
// only that one's part of them, and counts what is lit inside.
func (o *Office) SeenTopology(ctx context.Context) Topology {
	t, caller := o.Topology(), tenancy.From(ctx)
	if caller.SeesAll() {
		return t
	}
	t.Nodes, t.Adjacencies = t.Nodes[:len(o.network.Nodes)], []Adjacency{}
	for i, n := range t.Nodes {
		t.Nodes[i] = Node{
			Name: n.Name, Kind: n.Kind, Connected: n.Connected, DatapathID: n.DatapathID, Latitude: n.Latitude,
			Longitude: n.Longitude, GridGHz: n.GridGHz, Island: n.Island,
			Regenerators: n.Regenerators.WithoutUse(), Converters: n.Converters.WithoutUse(),
			Ports: slices.DeleteFunc(n.Ports, func(p Port) bool { return p.Kind == "ethernet" && p.Link == "" }),
		}
	}
	own := circuit.NewOccupancy(o.network)
	o.engine.Lock()
	defer o.engine.Unlock()
	for s := range o.engine.Owned(caller.Project) {
		// A project uses all of a lease, and the lease's own token only what it has lit.
		if s.Wanted() && s.Layout().Within == caller.Slice {
			own.Book(circuit.Window{}, s.Claims(o.network))
		}
	}
	for i := range t.Links {
		t.Links[i] = o.linkIn(own, topology.LinkIndex(i))
	}
	if caller.Slice != "" {
		o.confine(&t, o.engine.Lookup(caller.Slice))
	}
	return t
}

// confine leaves of the whole network the ports that a lease or slice may use, their nodes, and the links between
// them. Of one that is over, and so nil, it leaves nothing.
func (o *Office) confine(t *Topology, slice *service) {
	usable := map[topology.End]bool{}
	if slice != nil {
		for _, claim := range slice.Share.Usable {
			usable[claim.Port] = true
		}
	}
	nodes, links, shown := []Node{}, []Link{}, map[string]bool{}
	for i, l := range o.network.Links {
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

// Adjacency needs no lock.
func (o *Office) Adjacency(link packet.Link, state string) Adjacency {
	return Adjacency{
		A: o.engine.NameOf(link.A.Switch), B: o.engine.NameOf(link.B.Switch), APort: link.A.Number, BPort: link.B.Number,
		State: state, PacketLink: link.PacketLink, Class: link.Class,
	}
}

// Node needs the lock.
func (o *Office) Node(n *fleet.Node) Node {
	view := Node{
		Name: n.Name, Kind: n.Kind.String(), Connected: n.Connected(), DatapathID: n.Datapath.String(),
		GridGHz: n.Grid.GHz(), Label: n.Identity.Label, OpenFlow: n.Identity.OpenFlow, Ports: PortsOf(o.network, n),
		Gateway: n.Gateway, Island: n.Island,
	}
	if len(n.Relays) > 0 {
		view.Regenerators = quality.StockOf(o.engine.Space(nil), n.Index, topology.Regenerator)
		view.Converters = quality.StockOf(o.engine.Space(nil), n.Index, topology.Converter)
	}
	for _, core := range n.UNI.CoreNodes {
		address := netip.AddrPortFrom(core.Address, core.Port)
		view.CoreNodes = append(view.CoreNodes, CoreNode{core.Name, intake.FormatAddress(address)})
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

// PortsOf needs the lock.
func PortsOf(network *topology.Network, n *fleet.Node) []Port {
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
		add(Port{Port: p.Port, Kind: "line", Link: network.Links[p.Link].ID})
	}
	for _, p := range n.AddDrop {
		port := Port{Port: p.Port, Kind: p.Kind.String(), Towards: p.Towards, FrequencyTHz: p.Frequency.THz()}
		if patch, isPatched := n.Cable(p.Port); isPatched {
			port.Link = network.Links[patch.Link].ID
		} else if relay, _, isRelayed := n.RelayAt(p.Port); isRelayed {
			port.Kind = relay.Kind.String()
		}
		add(port)
	}
	for _, p := range n.Cables {
		port := Port{Port: p.Port, Kind: "ethernet", Link: network.Links[p.Link].ID}
		if network.Links[p.Link].Timeslots > 0 {
			port.Kind = "tdm"
		}
		add(port)
	}
	for _, port := range slices.Concat(n.HostPorts, slices.Sorted(maps.Keys(n.Ports))) {
		if n.Switch != nil && port != topology.MapperPort {
			add(Port{Port: port, Kind: "ethernet"})
		}
	}
	return ports
}

// Link needs the lock.
func (o *Office) Link(index topology.LinkIndex) Link { return o.linkIn(o.engine.Occupancy, index) }

func (o *Office) linkIn(occupancy provision.Census, index topology.LinkIndex) Link {
	l := &o.network.Links[index]
	view := Link{
		ID: l.ID, Kind: l.Kind.String(), A: o.network.Nodes[l.A.Node].Name, B: o.network.Nodes[l.B.Node].Name,
		APort: l.A.Port, BPort: l.B.Port, KM: l.Length.KM(), Risks: l.Risks, State: o.engine.LinkState(index),
		UsedGHz: occupancy.Used(index).GHz(), Mbps: l.Rate.Mbps(), Timeslots: l.Timeslots,
		Closed: o.engine.Occupancy.LinkClosed(index), DampedUntil: o.engine.DampedUntil(index),
		Control: o.network.IsControlLink(index),
	}
	if l.Timeslots > 0 {
		view.UsedTimeslots = max(occupancy.UsedTimeslots(l.A), occupancy.UsedTimeslots(l.B))
	}
	return view
}
