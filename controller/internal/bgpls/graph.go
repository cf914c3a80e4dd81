package bgpls

import (
	"lightloom/controller/internal/bgpls/internal/linkstate"
	"lightloom/controller/internal/bgpls/internal/rib"
)

type (
	// NodeID names a node by its AS and its IGP router id as text.
	NodeID = linkstate.NodeID
	// Graph is what an AS says of itself. A learned one is sorted, and has a node for every id of its AS that it uses.
	Graph = linkstate.Graph
	// Node is a switch, a router, or the pseudonode of a LAN.
	Node = linkstate.Node
	// Link is one direction of a link. Its ends and their ports tell it from others.
	Link = linkstate.Link
	// Prefix is a subnet at a node. It is exported both in BGP-LS and as an ordinary route.
	Prefix = linkstate.Prefix
	// Network is what is believed of one AS. Its routes are sorted by prefix, and the best of each comes first.
	Network = rib.Network
	// Route is a neighbour's offer of a subnet.
	Route = rib.Route
)

// RouterID returns a stable id for one of our nodes.
func RouterID(name string) string { return linkstate.RouterID(name) }
