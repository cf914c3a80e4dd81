package leasing

import (
	"slices"

	"lightloom/controller/internal/intake"
	"lightloom/internal/problem"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

// closedAnew reports whether a link is closed for maintenance that the service's present window does not meet. What
// it meets already was planned with the service in its way, and is no reason to refuse a change.
func (g ground) closedAnew(link topology.LinkIndex) bool {
	if !g.vacancy.LinkClosed(link) {
		return false
	}
	others := g.vacancy.Clone()
	for _, closure := range others.Closures() {
		if slices.Contains(closure.Links, link) && closure.Window.Overlaps(g.window) {
			others.RemoveClosure(closure.ID)
		}
	}
	return others.LinkClosed(link)
}

// checkKept refuses an attempt that would keep a route, or a patch, into maintenance.
func (g ground) checkKept(attempt opticalvisor.Request) error {
	for _, link := range attempt.Links {
		kept := slices.Clone(link.Keep.Route.Links)
		for i := 0; i < len(link.Keep.Channels) && link.Patched; i++ {
			kept = append(kept, link.Keep.Channels[i].PacketPatches(g.network)...)
		}
		if i := slices.IndexFunc(kept, g.closedAnew); i >= 0 {
			return g.refuseClosed(kept[i])
		}
	}
	return nil
}

func (g ground) refuseClosed(link topology.LinkIndex) error {
	return intake.Refuse(problem.NoSpectrum, "links: %s is closed for maintenance for some of that time",
		g.network.Links[link].ID)
}
