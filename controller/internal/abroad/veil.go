package abroad

import (
	"cmp"
	"errors"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
)

// hiddenLink stands for all the links within an island that shows only its borders.
const hiddenLink = "hidden"

// Veil leaves of a route, within this island, only where it enters and where it leaves.
func (o *Office) Veil(route intake.Route) intake.Route {
	isOwn := func(i int) bool {
		return i >= 0 && i < len(route.Nodes) && o.node(route.Nodes[i]) != nil && !o.node(route.Nodes[i]).IsForeign()
	}
	veiled := intake.Route{Nodes: []string{}, Links: []string{}, KM: route.KM, LatencyMS: route.LatencyMS}
	for i, name := range route.Nodes {
		switch {
		case isOwn(i-1) && isOwn(i) && isOwn(i+1):
			continue
		case isOwn(i) && isOwn(i+1):
			veiled.Links = append(veiled.Links, hiddenLink)
		case i < len(route.Links):
			veiled.Links = append(veiled.Links, route.Links[i])
		}
		veiled.Nodes = append(veiled.Nodes, name)
	}
	return veiled
}

// HidesFrom reports whether a caller is a peer of an island that shows only its borders.
func (o *Office) HidesFrom(caller tenancy.Caller) bool {
	return caller.Role == tenancy.Peer && o.peers.BordersOnly
}

// VeilRefusal keeps the island's inside out of one, unless that is another island's, or is about the peer's own quota.
func (o *Office) VeilRefusal(caller tenancy.Caller, err error) error {
	if r, refused := errors.AsType[*intake.Refusal](err); refused {
		return o.veiled(caller, r)
	}
	return err
}

func (o *Office) veiled(caller tenancy.Caller, r *intake.Refusal) *intake.Refusal {
	if !o.HidesFrom(caller) || r.Island != "" {
		return r
	}
	return &intake.Refusal{Code: r.Code, Detail: cmp.Or(map[problem.Code]string{
		problem.Invalid:    "it has no such node or port, or something else in the request is invalid",
		problem.NoRoute:    "it has no route",
		problem.NoSpectrum: "it has none of those frequencies free",
		problem.NoPort:     "it has no port free",
	}[r.Code], r.Detail)}
}
