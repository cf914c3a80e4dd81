package islands

import (
	"cmp"
	"net/netip"
	"slices"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/peering"
	"lightloom/internal/problem"
)

// Atlas is what is known beyond the controller's own network.
type Atlas struct {
	// Island, AS and the rest are this controller's own.
	Island      string `json:"island"`
	AS          uint32 `json:"as"`
	RouterID    string `json:"router_id"`
	Listen      string `json:"listen,omitempty"`
	BordersOnly bool   `json:"borders_only"`
	// ControlPorts are all of the island's, also those behind which no peer has been heard.
	ControlPorts []peering.ControlPort `json:"control_ports,omitempty"`
	Networks     []*atlas.Network      `json:"networks"`
}

// Atlas returns what the peers have told.
func (o *Office) Atlas() Atlas {
	x := o.peers
	a := Atlas{
		Island: x.Name, AS: x.AS, RouterID: x.RouterID.String(), BordersOnly: x.BordersOnly, Networks: []*atlas.Network{},
		ControlPorts: x.ControlPorts(),
	}
	if address := x.Address(); address.IsValid() {
		a.Listen = address.String()
	}
	if known := x.Atlas(); known != nil {
		a.Networks = append(a.Networks, known.Others...)
	}
	return a
}

// WayQuery names two nodes, of this island or of any network in the atlas.
type WayQuery struct {
	From string `json:"from"`
	To   string `json:"to"`
}

// Way plans over the links that carry packets, those of islands and of routers alike.
func (o *Office) Way(q WayQuery) (atlas.Way, error) {
	known := o.peers.Atlas()
	if known == nil {
		return atlas.Way{}, intake.Refuse(problem.NoRoute, "there are no peers, so no other network is known")
	}
	from, fromErr := o.abroad.Locate(q.From)
	to, toErr := o.abroad.Locate(q.To)
	if err := cmp.Or(intake.Invalid("from", fromErr), intake.Invalid("to", toErr)); err != nil {
		return atlas.Way{}, err
	}
	way, err := known.Way(from, to)
	if err != nil {
		return way, intake.Refuse(problem.NoRoute, "%v", err)
	}
	return way, nil
}

// IsAbroad reports whether an IPv4 address is in a prefix that another network announces.
func (o *Office) IsAbroad(ip netip.Addr) bool {
	return ip.Is4() && slices.ContainsFunc(o.Atlas().Networks, func(n *atlas.Network) bool {
		return slices.ContainsFunc(n.Prefixes, func(prefix netip.Prefix) bool { return prefix.Contains(ip) })
	})
}
