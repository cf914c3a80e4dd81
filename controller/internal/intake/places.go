package intake

import (
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/controller/internal/overlay"
	"lightloom/topology"
)

// MaxAvoid limits what one request avoids.
const MaxAvoid = 1000

func (w *LightpathWish) resolveVia() error {
	places, err := findPlaces(w.network, "via", w.Named.Via, planning.MaxVia)
	if err != nil {
		return err
	}
	w.Named.Via = nil
	for i, place := range places {
		w.Named.Via = append(w.Named.Via, place.Name)
		waypoint := circuit.ViaNode(place.Node)
		switch {
		case place.Kind == topology.RiskPlace || place.Kind == topology.InnerRiskPlace:
			return Invalid("via", fmt.Errorf("%s is a risk group; name a node or a link", place.Name))
		case w.From == w.To && (place.Kind == topology.LinkPlace || place.Node != w.From):
			return Invalid("via", fmt.Errorf("the lightpath begins and ends at %s, and cannot leave it to pass %s",
				w.Named.From, place.Name))
		case place.Kind == topology.CoreNodePlace:
			w.steer(place, func(in *overlay.Inside) { in.Via = append(in.Via, place.Address) })
			if place.Node == w.From || place.Node == w.To || slices.Index(w.Via, waypoint) == max(len(w.Via)-1, 0) {
				continue // The route is at this domain already.
			}
		case place.Kind == topology.LinkPlace:
			waypoint = circuit.ViaLink(place.Links[0])
		case place.Node == w.From && i == 0, place.Node == w.To && i == len(places)-1:
			continue // A route that is written out whole names its ends too.
		case place.Node == w.From || place.Node == w.To:
			return Invalid("via", fmt.Errorf("%s is an end of the lightpath, so the route cannot pass it", place.Name))
		}
		if slices.Contains(w.Via, waypoint) {
			return Invalid("via", fmt.Errorf("%s is named twice, and a route passes nothing twice", place.Name))
		}
		w.Via = append(w.Via, waypoint)
	}
	return nil
}

func (w *LightpathWish) resolveAvoid() error {
	places, err := findPlaces(w.network, "avoid", w.Named.Avoid, MaxAvoid)
	if err != nil {
		return err
	}
	w.Named.Avoid = nil
	for _, place := range places {
		if slices.Contains(w.Named.Avoid, place.Name) {
			continue
		}
		needed := func(link topology.LinkIndex) bool { return slices.Contains(w.Via, circuit.ViaLink(link)) }
		if (place.Kind == topology.NodePlace && w.Needs(place.Node)) || slices.ContainsFunc(place.Links, needed) {
			return Invalid("avoid", fmt.Errorf("%s cannot be avoided, since from, to or via asks for it", place.Name))
		}
		switch place.Kind {
		case topology.NodePlace:
			w.AvoidNodes = append(w.AvoidNodes, place.Node)
		case topology.CoreNodePlace:
			w.steer(place, func(in *overlay.Inside) { in.Avoid = append(in.Avoid, place.Address) })
		case topology.InnerRiskPlace:
			w.steer(place, func(in *overlay.Inside) { in.AvoidRisks = append(in.AvoidRisks, place.Risk) })
		default:
		}
		w.AvoidLinks, w.Named.Avoid = append(w.AvoidLinks, place.Links...), append(w.Named.Avoid, place.Name)
	}
	return nil
}

func (w *LightpathWish) steer(place topology.Place, change func(*overlay.Inside)) {
	if w.Insides == nil {
		w.Insides = map[topology.NodeIndex]overlay.Inside{}
	}
	inside := w.Insides[place.Node]
	change(&inside)
	w.Insides[place.Node] = inside
}

func findPlaces(network *topology.Network, field string, names []string, most int) ([]topology.Place, error) {
	if len(names) > most {
		return nil, Invalid(field, fmt.Errorf("it has %d entries; the limit is %d", len(names), most))
	}
	places := make([]topology.Place, len(names))
	for i, name := range names {
		var err error
		if places[i], err = network.FindPlace(name); err != nil {
			return nil, Invalid(field, err)
		}
	}
	return places, nil
}
