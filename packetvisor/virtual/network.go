// Package virtual describes virtual networks as they lie on the physical one: whose ports and tables are where, and
// which tag takes which way. It does no I/O, and knows no switch's protocol.
package virtual

import (
	"slices"

	"lightloom/packet"
	"lightloom/topology"
)

// What the numbers in a switch leave room for.
const (
	// MaxPort is the highest number of a virtual port.
	MaxPort = 1022
	// MaxGroups is for each virtual switch.
	MaxGroups = 1024
	// MaxMeters is too.
	MaxMeters = 63
	// MaxRules is for a network that has no lower quota.
	MaxRules = 1 << 20
)

// DefaultPacketInsPerS is for a network that has no limit of its own.
const DefaultPacketInsPerS = 5000

// NetworkID identifies a network.
type NetworkID uint64

// Network is one as it has been laid out. It does not change once it is in a [Plan].
type Network struct {
	ID         NetworkID  `json:"id"`
	Controller Controller `json:"controller"`
	// Tag is on the cables that have only one of its links, and takes the controller's packets to the tables.
	Encapsulation Encapsulation `json:"encapsulation"`
	Tag           Tag           `json:"tag"`
	MTU           int           `json:"mtu"`
	// Tables is how many each of its switches has.
	Tables int `json:"tables"`
	Limits
	Switches []Switch `json:"switches"`
	Links    []Link   `json:"links,omitempty"`
	Policies []Policy `json:"policies,omitempty"`
}

// Limits are a network's share. A field that is zero or nil is no limit, unless it has a default.
type Limits struct {
	MaxRules     int     `json:"max_rules,omitempty"`
	RequestsPerS float64 `json:"requests_per_s,omitempty"`
	// PacketInsPerS is for each physical switch, with a second's worth at once.
	PacketInsPerS int `json:"packet_ins_per_s,omitempty"`
	// Queue takes all that the network sends. MaxKbps is for what comes in by the customer ports of each physical switch.
	Queue   *uint32 `json:"queue,omitempty"`
	MaxKbps uint32  `json:"max_kbps,omitempty"`
}

// Socket is a port of a physical switch.
type Socket struct {
	Switch topology.DatapathID `json:"switch"`
	Port   topology.PortNumber `json:"port"`
}

// Hop is a cable, in one direction.
type Hop struct {
	From Socket `json:"from"`
	To   Socket `json:"to"`
}

// Reverse returns the other direction.
func (h Hop) Reverse() Hop { return Hop{h.To, h.From} }

// Switch is a virtual one. With several sites, it is a big switch. No two of a network have a site in common.
type Switch struct {
	Name  string              `json:"name"`
	ID    topology.DatapathID `json:"id"`
	Sites []Site              `json:"sites"`
	Ports []Port              `json:"ports"`
}

// Site is a physical switch that holds a virtual one's tables.
type Site struct {
	Switch     topology.DatapathID `json:"switch"`
	FirstTable uint8               `json:"first_table"`
	// Tree leads here from the other sites. No two of its hops leave one switch.
	Tree []Hop `json:"tree,omitempty"`
}

// Port is a virtual one.
type Port struct {
	Number topology.PortNumber `json:"number"`
	// At has no port in the end of a link.
	At Socket `json:"at"`
	// Tag takes packets along the tree of a big switch to this port.
	Tag Tag `json:"tag,omitempty"`
}

// End is a port of a virtual switch.
type End struct {
	Switch topology.DatapathID `json:"switch"`
	Port   topology.PortNumber `json:"port"`
}

// Link joins two virtual switches.
type Link struct {
	A End `json:"a"`
	B End `json:"b"`
	// Ways has one from A to B and perhaps a standby, with no cable in common. It is empty while there is none.
	Ways []Way `json:"ways,omitempty"`
	// Return takes the packets that meet a break in the first way back to where they can take the standby.
	Return Tag `json:"return,omitempty"`
	// Down and OnStandby say what is known of the ways. The switches turn to the standby without being told.
	Down      bool `json:"down,omitempty"`
	OnStandby bool `json:"on_standby,omitempty"`
}

// Way has at least one hop.
type Way struct {
	Tag  Tag   `json:"tag"`
	Hops []Hop `json:"hops"`
}

// Type says how far rules are merged. The types are FlowVirt's.
type Type string

// The types, from the coarsest to the finest.
const (
	HopMerged   Type = "hop-merged"
	HopIsolated Type = "hop-isolated"
	EndToEnd    Type = "end"
	Application Type = "application"
	Arbitrary   Type = "arbitrary"
)

// Types has them all, in that order.
var Types = []Type{HopMerged, HopIsolated, EndToEnd, Application, Arbitrary}

// Policy gives a type to the rules that lie wholly in its match. The one with the highest priority counts, and of
// those the first. A rule without any is [Arbitrary].
type Policy struct {
	// Switch is the name of a virtual one, or is empty for all.
	Switch   string          `json:"switch,omitempty"`
	Match    packet.Selector `json:"match,omitzero"`
	Type     Type            `json:"type"`
	Priority int64           `json:"priority"`
}

// Hops returns all that the network uses.
func (n *Network) Hops() (hops []Hop) {
	for _, link := range n.Links {
		for _, way := range link.Ways {
			hops = append(hops, way.Hops...)
		}
	}
	for _, s := range n.Switches {
		for _, site := range s.Sites {
			hops = append(hops, site.Tree...)
		}
	}
	return hops
}

// Physical returns the switches that the network has entries on.
func (n *Network) Physical() map[topology.DatapathID]bool {
	used := map[topology.DatapathID]bool{}
	for _, s := range n.Switches {
		for _, site := range s.Sites {
			used[site.Switch] = true
		}
	}
	for _, hop := range n.Hops() {
		used[hop.From.Switch], used[hop.To.Switch] = true, true
	}
	return used
}

// Tags returns all that the network uses. Its own may come more than once.
func (n *Network) Tags() []Tag {
	tags := []Tag{n.Tag}
	for _, link := range n.Links {
		for _, way := range link.Ways {
			tags = append(tags, way.Tag)
		}
		tags = append(tags, link.Return)
	}
	for _, s := range n.Switches {
		for _, port := range s.Ports {
			tags = append(tags, port.Tag)
		}
	}
	return slices.DeleteFunc(tags, func(t Tag) bool { return t == 0 })
}
