package abroad

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

// Wish is a checked request for a lightpath that crosses a border.
type Wish struct {
	intake.LightpathWish
	role     role
	reversed bool
	// near is the end towards this island, or at it.
	near, far end
	// Of what is to be avoided, the island's own places are in its names, and others' are written as "island/name".
	avoidHere, avoidThere, avoidIslands []string
}

type end struct {
	atlas.Place
	port topology.PortNumber
}

// Resolve returns nil, and the request in the network's own names, if that stays within the island.
func (o *Office) Resolve(caller tenancy.Caller, r intake.LightpathRequest) (*Wish, intake.LightpathRequest, error) {
	switch {
	case r.Transit != nil && caller.Role != tenancy.Peer:
		return nil, r, intake.Refuse(problem.Forbidden, "transit: it is only for the controller of a neighbouring island")
	case o.peers.Atlas() == nil:
		return nil, r, nil
	}
	w := &Wish{role: origin, near: end{port: r.FromPort}, far: end{port: r.ToPort}}
	var err error
	if r.Transit != nil && len(r.Transit.Borders) > 0 {
		err = o.enter(w, caller, r)
	} else {
		err = o.locateEnds(w, r)
	}
	if err != nil {
		return nil, r, err
	}
	if r.From, r.To = o.nameOf(w.near.Place), o.nameOf(w.far.Place); o.isHome(w.near.Place) && o.isHome(w.far.Place) {
		r.Transit, r.Avoid = nil, o.withoutPrefix(r.Avoid)
		return nil, r, nil
	}
	if w.LightpathWish, err = intake.ResolveTerms(o.network, r); err != nil {
		return nil, r, err
	}
	o.takeSides(w)
	return w, r, cmp.Or(checkCrossable(w.Named, caller), o.sortAvoided(w))
}

// wishOf returns what was asked of a lightpath that this island is the origin of, whether or not its end is in sight.
func (o *Office) wishOf(span *Span) (w *Wish, err error) {
	from, to := o.peers.Name+"/"+span.Asked.From, span.Asked.To
	if span.Reversed {
		from, to = span.Asked.From, o.peers.Name+"/"+span.Asked.To
	}
	w = &Wish{role: origin}
	w.near, w.far = end{atlas.ParsePlace(from), span.Asked.FromPort}, end{atlas.ParsePlace(to), span.Asked.ToPort}
	if w.LightpathWish, err = intake.ResolveTerms(o.network, span.Asked); err != nil {
		return nil, err
	}
	o.takeSides(w)
	for _, name := range span.Asked.Avoid {
		_ = o.avoid(w, name) // What is no longer there needs no avoiding.
	}
	return w, nil
}

// withoutPrefix returns the places to avoid on a way within the island, which enters no other.
func (o *Office) withoutPrefix(avoid []string) (own []string) {
	for _, name := range avoid {
		place := atlas.ParsePlace(name)
		switch _, unknown := o.network.FindPlace(name); {
		case unknown != nil && o.isHome(place):
			own = append(own, cmp.Or(place.Node, name))
		case unknown == nil || o.peers.Atlas().Network(place.Network) == nil:
			own = append(own, name)
		}
	}
	return own
}

func (o *Office) isHome(p atlas.Place) bool { return p.Network == o.peers.Name }

func (o *Office) nameOf(p atlas.Place) string {
	if o.isHome(p) {
		return p.Node
	}
	return p.String()
}

func (o *Office) takeSides(w *Wish) {
	switch {
	case w.role == transit || o.isHome(w.near.Place):
	case o.isHome(w.far.Place):
		w.reversed, w.near, w.far = true, w.far, w.near
	default:
		w.role = relay
	}
}

func (o *Office) locateEnds(w *Wish, r intake.LightpathRequest) (err error) {
	if w.near.Place, err = o.locateEnd("from", r.From); err == nil {
		w.far.Place, err = o.locateEnd("to", r.To)
	}
	return err
}

func (o *Office) locateEnd(field, name string) (atlas.Place, error) {
	if name == "" {
		return atlas.Place{}, intake.Invalid(field, errors.New("the name of a node is needed"))
	}
	place, err := o.Locate(name)
	kind := o.peers.Atlas().KindOf(place)
	if err == nil && !o.isHome(place) && !slices.Contains([]string{"", "roadm", "domain"}, kind) {
		err = fmt.Errorf("%v is of the kind %s, and a lightpath joins ROADMs", place, kind)
	}
	return place, intake.Invalid(field, err)
}

// Locate finds a node of this island or of any other network. The island's own names come first.
func (o *Office) Locate(name string) (atlas.Place, error) {
	index, unknown := o.network.FindNode(name)
	place, known := atlas.ParsePlace(name), o.peers.Atlas()
	if unknown != nil && o.isHome(place) {
		index, unknown = o.network.FindNode(place.Node)
	}
	own, _ := errors.AsType[*topology.NameError](unknown)
	switch {
	case unknown == nil && o.network.Nodes[index].IsForeign():
		return placeOf(&o.network.Nodes[index]), nil
	case unknown == nil:
		return atlas.Place{Network: o.peers.Name, Node: o.network.Nodes[index].Name}, nil
	case known == nil || o.isHome(place) || own.Ambiguous || own.HostOn != "":
		return place, unknown
	case place.Node != "" && known.Network(place.Network) == nil && o.peers.Clients()[place.Network] != nil:
		return place, nil // A neighbour that has told nothing yet can still be asked.
	default:
		return known.Find(name)
	}
}

// enter checks the chain that a neighbour has chosen.
func (o *Office) enter(w *Wish, caller tenancy.Caller, r intake.LightpathRequest) (err error) {
	chain := chainOf(r.Transit.Borders)
	w.role, w.near.Place, w.far.Place = transit, chain[0].From, atlas.ParsePlace(r.To)
	if len(chain) > atlas.MaxBorders || w.near.Network != caller.Project || !o.isHome(chain[0].To) ||
		chain[len(chain)-1].To.Network != w.far.Network || !isJoined(chain) {
		return intake.Invalid("transit.borders", fmt.Errorf("they must lead from %s through %s to %s, visit no island "+
			"twice, and be at most %d", caller.Project, o.peers.Name, suggest.Quote(r.To), atlas.MaxBorders))
	}
	if o.isHome(w.far.Place) {
		if w.far.Place, err = o.locateEnd("to", r.To); err == nil && !o.isHome(w.far.Place) {
			err = intake.Invalid("to", fmt.Errorf("%s is not in %s", suggest.Quote(r.To), o.peers.Name))
		}
	}
	return err
}

func isJoined(chain atlas.Chain) bool {
	for i := 1; i < len(chain); i++ {
		if chain[i].From.Network != chain[i-1].To.Network || chain[:i].Visits(chain[i].To.Network) {
			return false
		}
	}
	return true
}

func checkCrossable(r intake.LightpathRequest, caller tenancy.Caller) error {
	switch {
	case cmp.Or(r.Slice, caller.Slice) != "":
		return intake.Invalid("slice", errors.New("a lease or slice ends at the island's borders"))
	case r.RateGbps != nil:
		return intake.Invalid("rate_gbps", errors.New("islands do not tell each other their fibres and amplifiers, so no "+
			"margin can be known across a border; give width_ghz instead"))
	case len(r.Via) > 0:
		return intake.Invalid("via", errors.New("each island routes its own part; to steer the whole, avoid islands, "+
			`or their nodes and links, as in "east" and "east/Riga"`))
	case r.Recovery == intake.Protect:
		return intake.Invalid("recovery", errors.New(`a lightpath across islands has no standby; take "restore"`))
	case len(r.Avoid) > intake.MaxAvoid:
		return intake.Invalid("avoid", fmt.Errorf("it has %d entries; the limit is %d", len(r.Avoid), intake.MaxAvoid))
	default:
		return nil
	}
}

func (o *Office) sortAvoided(w *Wish) error {
	for _, name := range w.Named.Avoid {
		if err := o.avoid(w, name); err != nil {
			return intake.Invalid("avoid", err)
		}
	}
	if w.role != transit && (w.avoids(w.near.Place) || w.avoids(w.far.Place)) {
		return intake.Invalid("avoid", errors.New("it names an end of the lightpath, or the island of one"))
	}
	return nil
}

func (o *Office) avoid(w *Wish, name string) error {
	known := o.peers.Atlas()
	own, unknown := o.network.FindPlace(name)
	if bare, isOwn := strings.CutPrefix(name, o.peers.Name+"/"); unknown != nil && isOwn {
		own, unknown = o.network.FindPlace(bare)
	}
	switch place := atlas.ParsePlace(name); {
	case unknown == nil && own.Kind == topology.NodePlace && o.network.Nodes[own.Node].IsForeign():
		w.avoidThere = append(w.avoidThere, placeOf(&o.network.Nodes[own.Node]).String())
	case unknown == nil:
		w.avoidHere = append(w.avoidHere, own.Name)
	case known.Network(name) != nil:
		w.avoidIslands = append(w.avoidIslands, name)
	case place.Node != "" && !o.isHome(place) && (w.role == transit || known.Network(place.Network) != nil):
		w.avoidThere = append(w.avoidThere, name)
	default:
		found, err := known.Find(name)
		if err != nil {
			return unknown
		}
		w.avoidThere = append(w.avoidThere, found.String())
	}
	return nil
}

func (w *Wish) avoids(p atlas.Place) bool {
	return slices.Contains(w.avoidIslands, p.Network) || slices.Contains(w.avoidThere, p.String())
}

func (w *Wish) avoidsBorder(b atlas.Border) bool {
	return w.avoids(b.From) || w.avoids(b.To) || w.avoids(atlas.Place{Network: b.From.Network, Node: b.ID}) ||
		w.avoids(atlas.Place{Network: b.To.Network, Node: b.ID})
}
