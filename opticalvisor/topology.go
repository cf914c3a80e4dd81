package opticalvisor

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// addendumGrid is the one that a ROADM of the flexible grid shows in OpenFlow 1.0, which knows only channels.
const addendumGrid = 50 * topology.GHz

// ErrDomain is why a share that crosses a domain can have no controller of its own.
var ErrDomain = errors.New("a GMPLS domain cannot be shown as a switch")

// Topology returns a slice as its own controller sees it: the nodes, links and add/drop ports of its usable share,
// under their real names, datapath ids and port numbers, and the band that spans its spectrum. The nodes keep their
// order, but not their indexes. ROADMs speak the dialect, which is 1.3 if it is empty, and the error says why they
// cannot. A hybrid switch is shown as a TDM switch.
func Topology(
	network *topology.Network, usable []circuit.Claim, dialect topology.OpenFlowVersion,
) (*topology.Network, error) {
	share := circuit.Join(slices.Clone(usable))
	owns := func(port topology.End) bool { return len(atPort(share, port)) > 0 }
	ownsLink := func(link topology.LinkIndex) bool {
		return network.Links[link].Kind != topology.Patch && owns(network.Links[link].A) && owns(network.Links[link].B)
	}
	slice := topology.Network{Name: network.Name, Band: span(network, share)}
	places := map[topology.NodeIndex]topology.NodeIndex{}
	for _, claim := range share {
		i := claim.Port.Node
		if _, known := places[i]; known {
			continue
		}
		if network.Nodes[i].Kind == topology.Domain {
			return nil, fmt.Errorf("it crosses %s, and %w", network.Nodes[i].Name, ErrDomain)
		}
		places[i] = topology.NodeIndex(len(slice.Nodes))
		node := device(&network.Nodes[i], cmp.Or(dialect, topology.OpenFlow13), network.Band, slice.Band)
		for _, p := range network.Nodes[i].AddDrop {
			p, reaches := towardsOwn(&network.Nodes[i], p, ownsLink)
			if reaches && owns(topology.End{Node: i, Port: p.Port}) && tunes(p, slice.Band) {
				node.AddDrop = append(node.AddDrop, p)
			}
		}
		node.Express = node.Kind == topology.ROADM && len(node.AddDrop) == 0
		slice.Nodes = append(slice.Nodes, node)
	}
	for i, link := range network.Links {
		if ownsLink(topology.LinkIndex(i)) {
			link.A.Node, link.B.Node = places[link.A.Node], places[link.B.Node]
			link.Line, link.LineBack = nil, nil // The operator's amplifiers are not the tenant's business.
			slice.Links = append(slice.Links, link)
		}
	}
	return topology.New(slice)
}

// span returns the narrowest band that has all of a share's spectrum, or the network's if there is none.
func span(network *topology.Network, share []circuit.Claim) topology.Band {
	whole := SlotOf(network.Band)
	hull := circuit.Slot{Low: whole.High, High: whole.Low}
	for _, claim := range share {
		if network.Nodes[claim.Port.Node].Kind == topology.ROADM && claim.Slot != circuit.WholePort() {
			hull = circuit.Slot{Low: min(hull.Low, claim.Slot.Low), High: max(hull.High, claim.Slot.High)}
		}
	}
	if hull.Low >= hull.High {
		return network.Band
	}
	return BandOf(hull)
}

// device returns a node without its ports, and without the quirks of the real device.
func device(node *topology.Node, dialect topology.OpenFlowVersion, whole, own topology.Band) topology.Node {
	shown := topology.Node{
		Name: node.Name, Kind: node.Kind, Aliases: node.Aliases, Position: node.Position, Datapath: node.Datapath,
	}
	switch {
	case node.Kind == topology.HybridSwitch:
		shown.Kind = topology.TDMSwitch
	case node.Kind != topology.ROADM:
	case dialect == node.OpenFlow:
		shown.OpenFlow, shown.Grid, shown.Origin = dialect, node.Grid, node.Origin
	case dialect == topology.OpenFlow10:
		shown.OpenFlow, shown.Grid = dialect, cmp.Or(node.Grid, addendumGrid)
		shown.Origin = originFor(whole, own, shown.Grid)
	default:
		shown.OpenFlow, shown.Grid = dialect, node.Grid
	}
	return shown
}

// originFor returns one whose channels take in a slice's own band. So that it stays as the slice grows and shrinks, it
// is if possible one of three that only the whole band decides, and best one that takes in all of that.
func originFor(whole, own topology.Band, grid topology.Frequency) topology.Frequency {
	all := circuit.Centres(whole, &topology.Node{Grid: grid}, grid)
	owned := circuit.Centres(own, &topology.Node{Grid: grid}, grid)
	if len(all) == 0 {
		return topology.AddendumOrigin
	}
	reach := (topology.AddendumChannels - 1) * grid
	for _, centres := range [2][]topology.Frequency{all, owned} {
		for _, origin := range [3]topology.Frequency{topology.AddendumOrigin, all[len(all)-1], all[0] + reach} {
			if len(centres) == 0 || origin-reach <= centres[0] && centres[len(centres)-1] <= origin {
				return origin
			}
		}
	}
	return owned[len(owned)-1]
}

// Renumbers reports whether a slice's controller would know some channel by another number after a change of its share.
func Renumbers(network *topology.Network, before, after []circuit.Claim, dialect topology.OpenFlowVersion) bool {
	was, is := span(network, before), span(network, after)
	return slices.ContainsFunc(after, func(claim circuit.Claim) bool {
		node := &network.Nodes[claim.Port.Node]
		return device(node, dialect, network.Band, was).Origin != device(node, dialect, network.Band, is).Origin
	})
}

// towardsOwn leaves an add/drop port the line ports of some links, and reports whether it still reaches any.
func towardsOwn(
	node *topology.Node, p topology.AddDropPort, owns func(topology.LinkIndex) bool,
) (topology.AddDropPort, bool) {
	if p.Patched = false; len(p.Towards) == 0 {
		return p, true
	}
	p.Towards = slices.DeleteFunc(slices.Clone(p.Towards), func(line topology.PortNumber) bool {
		degree, _ := node.Degree(line)
		return !owns(degree.Link)
	})
	return p, len(p.Towards) > 0
}

func tunes(p topology.AddDropPort, band topology.Band) bool {
	return p.Frequency == 0 || band.Low < p.Frequency && p.Frequency < band.High
}
