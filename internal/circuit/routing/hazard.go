package routing

import (
	"slices"

	"lightloom/topology"
)

// Hazard is something whose failure cuts some links at once: one link, a risk group, or a domain, whose inside
// is hidden and so may be a single fibre.
type Hazard struct {
	kind, name string
	Links      []topology.LinkIndex
	// domain is none in the other kinds.
	domain topology.NodeIndex
}

func (h *Hazard) String() string { return h.kind + " " + h.name }

// Mark sets the mark of each link that some hazards cut.
func Mark(marks []bool, hazards []*Hazard) {
	for _, h := range hazards {
		for _, link := range h.Links {
			marks[link] = true
		}
	}
}

// Hazards holds those of each link of a network, the link itself last.
type Hazards [][]*Hazard

// HazardsOf lists them.
func HazardsOf(network *topology.Network) Hazards {
	all, groups := make(Hazards, len(network.Links)), map[[2]string]*Hazard{}
	for i := range network.Links {
		index, link := topology.LinkIndex(i), &network.Links[i]
		join := func(kind, name string, domain topology.NodeIndex) {
			key := [2]string{kind, name}
			if groups[key] == nil {
				groups[key] = &Hazard{kind: kind, name: name, domain: domain}
			}
			groups[key].Links, all[i] = append(groups[key].Links, index), append(all[i], groups[key])
		}
		for _, end := range [2]topology.NodeIndex{link.A.Node, link.B.Node} {
			if node := &network.Nodes[end]; node.Kind == topology.Domain {
				join("domain", node.Name, end)
			}
		}
		for _, risk := range link.Risks {
			join("risk group", risk, none)
		}
		join("link", link.ID, none)
	}
	return all
}

// Along returns the hazards of some links, but for the domains that are spared.
func (all Hazards) Along(links []topology.LinkIndex, spared ...topology.NodeIndex) (found []*Hazard) {
	for _, link := range links {
		for _, h := range all[link] {
			if !slices.Contains(spared, h.domain) && (len(h.Links) == 1 || !slices.Contains(found, h)) {
				found = append(found, h)
			}
		}
	}
	return found
}
