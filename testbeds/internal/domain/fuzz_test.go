package domain

import (
	"net/netip"
	"slices"
	"testing"

	"lightloom/gmpls-uni/rsvp"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// FuzzDemand has a core node read any Path. It must refuse it, or find a way that has only labels which were offered,
// ends at the egress and keeps off what was excluded.
func FuzzDemand(f *testing.F) {
	file, err := topofile.Parse("ring.yaml", []byte(`
nodes:
  - {name: West}
  - {name: East}
  - name: carrier
    kind: domain
    core_nodes: [a, b, c, d]
    attachments: [{port: 1, core_node: a}, {port: 2, core_node: c}]
links: [{a: West, b: carrier, km: 10, b_port: 1}, {a: East, b: carrier, km: 10, b_port: 2}]`))
	if err != nil {
		f.Fatal(err)
	}
	_, layouts := Unfold(file.Network)
	layout := layouts[file.Network.Domains()[0]]
	d, err := New(Setting{Layout: layout, Band: file.Network.Band, IsCut: func(topology.LinkIndex) bool { return false }})
	if err != nil {
		f.Fatal(err)
	}
	node := func(place int) rsvp.Step {
		return rsvp.Step{Link: rsvp.Link{Address: d.cores[place].Address}, Prefix: hostPrefix, Loose: true}
	}
	ends := layout.Node.UNI.Attachments
	label := rsvp.FixedLabel(rsvp.Channel{Centre: topology.GridAnchor, Width: 50 * topology.GHz})
	seed, err := rsvp.Append(nil, &rsvp.Message{Body: &rsvp.Path{
		LSP: rsvp.LSP{From: ends[0].Address, To: ends[1].Address}, Hop: rsvp.Hop{Address: netip.IPv4Unspecified()},
		Refresh: 1, Traffic: rsvp.Traffic{Kind: rsvp.RateTraffic}, Upstream: label,
		Labels:   rsvp.LabelSet{{Range: true, Labels: []rsvp.Label{label, label}}},
		Explicit: rsvp.Route{node(3)}, Excluded: rsvp.Route{node(1), {Kind: rsvp.RiskStep, Risk: 7}},
	}}, nil)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(seed[8:])
	f.Fuzz(func(t *testing.T, objects []byte) {
		size := 8 + len(objects)
		m, err := rsvp.Decode(append([]byte{0x10, 1, 0, 0, 0, 0, byte(size >> 8), byte(size)}, objects...), nil)
		if err != nil {
			return
		}
		path := m.Body.(*rsvp.Path)
		wanted, refused := d.cores[0].readDemand(path)
		if refused != nil {
			return
		}
		if slices.ContainsFunc(wanted.labels, func(label rsvp.Label) bool { return !path.Labels.Allows(label) }) {
			t.Fatalf("%v are not all in %v", wanted.labels, path.Labels)
		}
		route, refused := d.route(wanted, nil)
		at := 0
		for _, span := range route {
			if wanted.excluded[span] || !slices.Contains(span.ends[:], at) {
				t.Fatalf("the route has %s after node %d", span.ID, at)
			}
			at = span.otherEnd(at)
		}
		if refused == nil && at != wanted.out.core.place {
			t.Fatalf("the route ends at node %d", at)
		}
	})
}
