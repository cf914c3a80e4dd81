package lightpaths

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// Patch is a switch's port that is patched to a transceiver.
type Patch struct {
	topology.End
	Transceiver topology.End
	Link        *topology.Link

	index topology.LinkIndex
}

func patchAt(network *topology.Network, link topology.LinkIndex, client topology.NodeIndex) Patch {
	p := Patch{Link: &network.Links[link], index: link}
	p.End, p.Transceiver = p.Link.From(client)
	return p
}

// IsSONET reports whether the patch carries timeslots, and not Ethernet.
func (p Patch) IsSONET() bool { return p.Link.Timeslots > 0 }

// Rate returns what it carries of either.
func (p Patch) Rate() topology.BitRate {
	return p.Link.Rate + topology.BitRate(p.Link.Timeslots)*circuit.STS1.Rate()
}

func (p Patch) claim() circuit.Claim {
	return circuit.Claim{Port: p.Transceiver, Slot: circuit.WholePort()}
}

// PatchesOf returns those that a service joins, if it is a lightpath and both its ends are patched.
func PatchesOf(network *topology.Network, s *provision.Service) (patches [2]Patch, found bool) {
	if s.Kind != Kind || len(s.Legs) != len(s.Layout().Legs) {
		return patches, false
	}
	first, last := s.Legs[0], s.Legs[len(s.Legs)-1]
	for i, end := range [2]topology.End{{Node: first.Node, Port: first.In.Port}, {Node: last.Node, Port: last.Out.Port}} {
		cable, isPatched := network.Nodes[end.Node].Cable(end.Port)
		if !isPatched {
			return patches, false
		}
		patches[i] = patchAt(network, cable.Link, cable.Neighbour)
	}
	return patches, true
}

// FreePatches returns those of a switch that work, carry SONET/SDH or else Ethernet, and are free within a slice or
// nil.
func (o *Office) FreePatches(index topology.NodeIndex, sonet bool, slice *provision.Service) (free []Patch, _ error) {
	node, links := &o.network.Nodes[index], o.engine.Occupancy
	var taken []Patch
	for _, cable := range node.Cables {
		switch p := patchAt(o.network, cable.Link, index); {
		case p.Link.Kind != topology.Patch || p.IsSONET() != sonet:
		case links.LinkDown(p.index) || links.LinkClosed(p.index) || !o.engine.Space(slice).Free(p.claim()):
			taken = append(taken, p)
		default:
			free = append(free, p)
		}
	}
	switch what := map[bool]string{true: "SONET/SDH", false: "Ethernet"}[sonet]; {
	case len(free)+len(taken) == 0:
		return nil, intake.Refuse(problem.NoPort, "%s has no %s port that is patched to a transceiver", node.Name, what)
	case len(free) == 0:
		return nil, intake.Refuse(problem.NoPort, "%s has no free %s port that is patched to a transceiver: %s",
			node.Name, what, o.whyTaken(taken[:min(len(taken), 8)], slice))
	}
	o.sortByUse(free)
	return free, nil
}

func (o *Office) whyTaken(patches []Patch, slice *service) string {
	reasons := make([]string, len(patches))
	for i, p := range patches {
		if o.engine.Occupancy.LinkDown(p.index) {
			reasons[i] = fmt.Sprintf("port %d is down", p.Port)
		} else if o.engine.Occupancy.LinkClosed(p.index) {
			reasons[i] = fmt.Sprintf("port %d is closed for maintenance", p.Port)
		} else if holders := o.engine.Claimants(p.claim(), slice, circuit.Window{}); len(holders) > 0 {
			reasons[i] = fmt.Sprintf("%s has port %d", holders[0].ID(), p.Port)
		} else {
			reasons[i] = fmt.Sprintf("another wavelength has port %d", p.Port)
		}
	}
	return strings.Join(reasons, ", ")
}

// sortByUse puts first the transceivers that the fewest others can meet, and last those that can be tuned,
// so that a link leaves the most choice to the next.
func (o *Office) sortByUse(patches []Patch) {
	use := func(of Patch) (peers int) {
		port, _ := o.network.Nodes[of.Transceiver.Node].AddDropPort(of.Transceiver.Port)
		if port.Frequency == 0 {
			return math.MaxInt
		}
		for i := range o.network.Nodes {
			for _, other := range o.network.Nodes[i].AddDrop {
				if other.Patched && other.Frequency == port.Frequency {
					peers++
				}
			}
		}
		return peers
	}
	uses := map[topology.End]int{}
	for _, of := range patches {
		uses[of.End] = use(of)
	}
	slices.SortStableFunc(patches, func(a, b Patch) int { return cmp.Compare(uses[a.End], uses[b.End]) })
}

// Between asks for the one that joins two patches.
func Between(network *topology.Network, a, b Patch) intake.LightpathRequest {
	from, to := &network.Nodes[a.Transceiver.Node], &network.Nodes[b.Transceiver.Node]
	return intake.LightpathRequest{
		From: from.Name, To: to.Name, FromPort: a.Transceiver.Port, ToPort: b.Transceiver.Port,
		WidthGHz: new(cmp.Or(from.Grid, to.Grid, intake.DefaultWidth).GHz()),
	}
}
