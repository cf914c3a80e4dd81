package controller

import (
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

const maxAvoid = 1000

func (w *lightpathWish) resolveVia() error {
	places, err := findPlaces(w.network, "via", w.named.Via, circuit.MaxVia)
	if err != nil {
		return err
	}
	w.named.Via = nil
	for i, place := range places {
		w.named.Via = append(w.named.Via, place.Name)
		waypoint := circuit.ViaNode(place.Node)
		switch {
		case place.Kind == topology.RiskPlace:
			return invalid("via", fmt.Errorf("%s is a risk group; name a node or a link", place.Name))
		case place.Kind == topology.LinkPlace:
			waypoint = circuit.ViaLink(place.Links[0])
		case place.Node == w.From && i == 0, place.Node == w.To && i == len(places)-1:
			continue // A route that is written out whole names its ends too.
		case place.Node == w.From || place.Node == w.To:
			return invalid("via", fmt.Errorf("%s is an end of the lightpath, so the route cannot pass it", place.Name))
		}
		if slices.Contains(w.Via, waypoint) {
			return invalid("via", fmt.Errorf("%s is named twice, and a route passes nothing twice", place.Name))
		}
		w.Via = append(w.Via, waypoint)
	}
	return nil
}

func (w *lightpathWish) resolveAvoid() error {
	places, err := findPlaces(w.network, "avoid", w.named.Avoid, maxAvoid)
	if err != nil {
		return err
	}
	w.named.Avoid = nil
	for _, place := range places {
		if slices.Contains(w.named.Avoid, place.Name) {
			continue
		}
		needed := func(link topology.LinkIndex) bool { return slices.Contains(w.Via, circuit.ViaLink(link)) }
		if (place.Kind == topology.NodePlace && w.Needs(place.Node)) || slices.ContainsFunc(place.Links, needed) {
			return invalid("avoid", fmt.Errorf("%s cannot be avoided, since from, to or via asks for it", place.Name))
		}
		if place.Kind == topology.NodePlace {
			w.AvoidNodes = append(w.AvoidNodes, place.Node)
		}
		w.AvoidLinks, w.named.Avoid = append(w.AvoidLinks, place.Links...), append(w.named.Avoid, place.Name)
	}
	return nil
}

func findPlaces(network *topology.Network, field string, names []string, most int) ([]topology.Place, error) {
	if len(names) > most {
		return nil, invalid(field, fmt.Errorf("it has %d entries; the limit is %d", len(names), most))
	}
	places := make([]topology.Place, len(names))
	for i, name := range names {
		var err error
		if places[i], err = network.FindPlace(name); err != nil {
			return nil, invalid(field, err)
		}
	}
	return places, nil
}
