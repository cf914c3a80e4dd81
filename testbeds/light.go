package testbeds

import (
	"lightloom/testbeds/internal/optics"
	"lightloom/topology"
)

// Light is a chain of cross-connects on one slot, with both directions taken together. It may be
// half-built, one-way or a ring.
type Light struct {
	// Nodes starts at the end that comes first in the network. In a ring, the first is also the last.
	Nodes []string `json:"nodes"`
	// Links has the id of the link between each node and the next.
	Links        []string `json:"links"`
	FrequencyTHz float64  `json:"frequency_thz"`
	WidthGHz     float64  `json:"width_ghz"`
	// Lit says that the chain is unbroken from add port to drop port, both ways, with no link cut.
	Lit bool `json:"lit"`
}

// Light traces light through the devices' tables. Every entry is in exactly one item. The items are
// in order of first node and then of frequency, with the rings after the rest.
func (t *Testbed) Light() []Light {
	tables := make([][]optics.CrossConnect, len(t.devices))
	for i, device := range t.plant.Light {
		if device != nil {
			tables[i] = device.CrossConnects()
		}
	}
	cut := make([]bool, len(t.network.Links))
	for i := range cut {
		cut[i] = t.plant.IsCut(topology.LinkIndex(i))
	}

	lights := []Light{}
	for _, chain := range optics.Trace(t.network, tables, cut) {
		lights = append(lights, t.describe(chain))
	}
	return lights
}

func (t *Testbed) describe(chain optics.Chain) Light {
	return Light{
		Nodes:        t.nodeNames(chain.Nodes),
		Links:        t.linkIDs(chain.Links),
		FrequencyTHz: chain.Slot.Centre.THz(),
		WidthGHz:     chain.Slot.Width.GHz(),
		Lit:          chain.Lit,
	}
}

func (t *Testbed) nodeNames(nodes []topology.NodeIndex) []string {
	names := make([]string, len(nodes))
	for i, node := range nodes {
		names[i] = t.network.Nodes[node].Name
	}
	return names
}

func (t *Testbed) linkIDs(links []topology.LinkIndex) []string {
	ids := make([]string, len(links))
	for i, link := range links {
		ids[i] = t.network.Links[link].ID
	}
	return ids
}
