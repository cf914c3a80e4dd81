package controller

import (
	"lightloom/topology"
)

// Topology is the network as it stands.
type Topology struct {
	Name  string `json:"name"`
	Band  Band   `json:"band"`
	Nodes []Node `json:"nodes"`
	Links []Link `json:"links"`
}

// Band is the spectrum of the network's fibres, from edge to edge.
type Band struct {
	LowTHz  float64 `json:"low_thz"`
	HighTHz float64 `json:"high_thz"`
}

// Node is a node as it stands.
type Node struct {
	Name string `json:"name"`
	// Connected says that the device is there, and has been brought up to date since it came.
	Connected  bool     `json:"connected"`
	DatapathID string   `json:"datapath_id"`
	Latitude   *float64 `json:"latitude,omitempty"`
	Longitude  *float64 `json:"longitude,omitempty"`
	// GridGHz is the channel spacing of a fixed-grid node.
	GridGHz float64 `json:"grid_ghz,omitempty"`
	// Device is how the device describes itself.
	Device string `json:"device,omitempty"`
	Ports  []Port `json:"ports"`
}

// Port is a port as it stands.
type Port struct {
	Port topology.PortNumber `json:"port"`
	// Kind is "line", "multiplexer" or "transceiver".
	Kind string `json:"kind"`
	// State is "up" or "down" as the device last said, or "unknown" if it never has.
	State        string                `json:"state"`
	Link         string                `json:"link,omitempty"`
	Towards      []topology.PortNumber `json:"towards,omitempty"`
	FrequencyTHz float64               `json:"frequency_thz,omitempty"`
}

// Link is a fibre pair as it stands.
type Link struct {
	ID    string              `json:"id"`
	A     string              `json:"a"`
	B     string              `json:"b"`
	APort topology.PortNumber `json:"a_port"`
	BPort topology.PortNumber `json:"b_port"`
	KM    float64             `json:"km"`
	// State is "down" if either end last said so, "unknown" if neither has ever said, and else "up".
	State   string   `json:"state"`
	UsedGHz float64  `json:"used_ghz"`
	Risks   []string `json:"risks,omitempty"`
}

// Topology returns the network as it stands.
func (c *Controller) Topology() Topology {
	t := Topology{
		Name: c.network.Name, Band: Band{LowTHz: c.network.Band.Low.THz(), HighTHz: c.network.Band.High.THz()},
		Nodes: make([]Node, len(c.nodes)), Links: make([]Link, len(c.network.Links)),
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for i, n := range c.nodes {
		t.Nodes[i] = n.view()
	}
	for i := range t.Links {
		t.Links[i] = c.link(topology.LinkIndex(i))
	}
	return t
}

func (n *node) view() Node {
	d := n.described()
	view := Node{
		Name: d.Name, Connected: n.connected(), DatapathID: d.Datapath.String(), GridGHz: d.Grid.GHz(),
		Ports: make([]Port, 0, len(d.Degrees)+len(d.AddDrop)),
	}
	if d.Position != nil {
		view.Latitude, view.Longitude = new(d.Position.Latitude), new(d.Position.Longitude)
	}
	if n.device != nil {
		view.Device = n.device.Description()
	}
	state := func(port topology.PortNumber) string {
		return portState(n.everRead, n.c.occupancy.PortDown(topology.End{Node: n.index, Port: port}))
	}
	for _, p := range d.Degrees {
		link := n.c.network.Links[p.Link].ID
		view.Ports = append(view.Ports, Port{Port: p.Port, Kind: "line", State: state(p.Port), Link: link})
	}
	for _, p := range d.AddDrop {
		view.Ports = append(view.Ports, Port{
			Port: p.Port, Kind: p.Kind.String(), State: state(p.Port), Towards: p.Towards, FrequencyTHz: p.Frequency.THz(),
		})
	}
	return view
}

func (c *Controller) link(index topology.LinkIndex) Link {
	l := &c.network.Links[index]
	a, b := c.nodes[l.A.Node], c.nodes[l.B.Node]
	return Link{
		ID: l.ID, A: a.name(), B: b.name(), APort: l.A.Port, BPort: l.B.Port, KM: l.Length.KM(), Risks: l.Risks,
		State:   portState(a.everRead || b.everRead, c.occupancy.LinkDown(index)),
		UsedGHz: c.occupancy.Used(index).GHz(),
	}
}

func portState(known, down bool) string {
	switch {
	case down:
		return "down"
	case known:
		return "up"
	default:
		return "unknown"
	}
}
