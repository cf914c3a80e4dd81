package testbeds

import (
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// Count is of the frames that something has carried since the testbed started, and of those it dropped.
type Count struct {
	Frames  uint64 `json:"frames"`
	Bytes   uint64 `json:"bytes"`
	Dropped uint64 `json:"dropped"`
}

func countOf(meter *wire.Meter) Count {
	return Count{Frames: meter.Frames.Load(), Bytes: meter.Bytes.Load(), Dropped: meter.Dropped.Load()}
}

// Counters shows which way frames went.
type Counters struct {
	// Nodes has each emulated packet or hybrid switch, by its name: the frames that matched an entry of the
	// first table and, as dropped, those that matched none in some table, or that a meter or an action stopped.
	Nodes map[string]Count `json:"nodes"`
	// Links has each link of any kind and each span of a domain, by its id, with both directions together. A
	// frame that finds no way or no room is dropped by the Ethernet link or patch that it was to leave by.
	Links map[string]Count `json:"links"`
	// VCGs has each end of each VCG that there has been, by node and port.
	VCGs []VCG `json:"vcgs"`
	// Hosts has what has reached each emulated host, by its name.
	Hosts map[string]Count `json:"hosts"`
}

// VCG is one end of a virtual concatenation group. Its count is of both directions.
type VCG struct {
	Node string              `json:"node"`
	Port topology.PortNumber `json:"port"`
	// Members counts those at this end, and is zero once the VCG is gone. Working counts those that
	// carry frames, and Mbps is their payload.
	Members int     `json:"members"`
	Working int     `json:"working"`
	Mbps    float64 `json:"mbps"`
	Count
}

func (t *Testbed) vcgs() []VCG {
	vcgs := []VCG{}
	for _, group := range t.plant.Groups() {
		state := group.State()
		vcg := VCG{
			Node: t.network.Nodes[group.End.Node].Name, Port: group.End.Port,
			Members: state.Members, Working: state.Working(), Count: countOf(&group.Meter),
		}
		if state.Route != nil {
			vcg.Mbps = state.Route.Rate.Mbps()
		}
		if vcg.Port >= topology.FirstVCGPort {
			vcgs = append(vcgs, vcg)
		}
	}
	return vcgs
}

// Counters reads the counters of all devices and links.
func (t *Testbed) Counters() Counters {
	counters := Counters{Nodes: map[string]Count{}, Links: map[string]Count{}, Hosts: map[string]Count{}, VCGs: t.vcgs()}
	for i, d := range t.devices {
		if d.packets != nil {
			counters.Nodes[t.network.Nodes[i].Name] = countOf(&d.packets.Switched)
		}
	}
	for i := range t.whole.Links {
		counters.Links[t.whole.Links[i].ID] = countOf(t.plant.Meter(topology.LinkIndex(i)))
	}
	for _, h := range t.hosts.all {
		counters.Hosts[h.Name] = countOf(&h.Received)
	}
	return counters
}
