package testbeds

import (
	"lightloom/testbeds/internal/optics"
	"lightloom/topology"
)

// Light is a chain of cross-connects, with both directions taken together. It may be
// half-built, one-way or a ring.
type Light struct {
	// Nodes starts at the end that comes first in the network, where domains come last. In a ring, the
	// first is also the last.
	Nodes []string `json:"nodes"`
	// Links has the id of the link between each node and the next.
	Links []string `json:"links"`
	// FrequencyTHz and WidthGHz are those at the first node. Only a relay changes them.
	FrequencyTHz float64 `json:"frequency_thz"`
	WidthGHz     float64 `json:"width_ghz"`
	// Lit says that the chain is unbroken from add port to drop port, both ways, with no link cut.
	Lit bool `json:"lit"`
	// Inside has the way through each of the nodes that is a domain, in their order.
	Inside []Crossing `json:"inside,omitempty"`
	Relays []Relay    `json:"relays,omitempty"`
}

// Relay is a regenerator or a converter that a [Light] passes, with the frequency on which it goes on.
type Relay struct {
	Node         string  `json:"node"`
	Kind         string  `json:"kind"`
	FrequencyTHz float64 `json:"frequency_thz"`
}

// Crossing is the part of a [Light] that lies in a domain.
type Crossing struct {
	Domain    string   `json:"domain"`
	CoreNodes []string `json:"core_nodes"`
}

// Light traces light through the devices' tables. Every entry is in exactly one item. The items are
// in order of first node and then of frequency, with the rings after the rest.
func (t *Testbed) Light() []Light {
	tables := make([][]optics.CrossConnect, len(t.whole.Nodes))
	for i, device := range t.plant.Light {
		if device != nil {
			tables[i] = device.CrossConnects()
		}
	}
	cut := make([]bool, len(t.whole.Links))
	for i := range cut {
		cut[i] = t.plant.IsCut(topology.LinkIndex(i))
	}

	lights := []Light{}
	for _, chain := range optics.Trace(t.whole, tables, cut) {
		lights = append(lights, t.describe(chain))
	}
	return lights
}

func (t *Testbed) describe(chain optics.Chain) Light {
	light := Light{
		Links:        t.linkIDs(chain.Links),
		FrequencyTHz: chain.Slot.Centre.THz(),
		WidthGHz:     chain.Slot.Width.GHz(),
		Lit:          chain.Lit,
	}
	for _, r := range chain.Relays {
		light.Relays = append(light.Relays, Relay{t.whole.Nodes[r.Node].Name, r.Kind.String(), r.Slot.Centre.THz()})
	}
	for i, node := range chain.Nodes {
		switch name, owner := t.whole.Nodes[node].Name, t.domainOf(node); {
		case owner == nil:
			light.Nodes = append(light.Nodes, name)
		case i > 0 && t.isSpan(chain.Links[i-1]):
			crossing := &light.Inside[len(light.Inside)-1]
			crossing.CoreNodes = append(crossing.CoreNodes, name)
		default:
			light.Nodes = append(light.Nodes, owner.Name)
			light.Inside = append(light.Inside, Crossing{Domain: owner.Name, CoreNodes: []string{name}})
		}
	}
	return light
}

// domainOf returns nil unless the node is a core node.
func (t *Testbed) domainOf(node topology.NodeIndex) *topology.Node {
	for _, l := range t.layouts {
		if place := int(node - l.FirstCore); place >= 0 && place < len(l.Node.UNI.CoreNodes) {
			return l.Node
		}
	}
	return nil
}

func (t *Testbed) nodeNames(nodes []topology.NodeIndex) []string {
	names := make([]string, len(nodes))
	for i, node := range nodes {
		names[i] = t.network.Nodes[node].Name
	}
	return names
}

// linkIDs leaves out the spans of domains.
func (t *Testbed) linkIDs(links []topology.LinkIndex) []string {
	ids := make([]string, 0, len(links))
	for _, link := range links {
		if !t.isSpan(link) {
			ids = append(ids, t.network.Links[link].ID)
		}
	}
	return ids
}
