// Package wording has the phrases that the planners' refusals share. It does not know why anything is refused.
package wording

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/topology"
)

// Refuse says that there is no such thing between two nodes, and why.
func Refuse(
	network *topology.Network, what string, from, to topology.NodeIndex, shortage circuit.Shortage, why string,
) *circuit.Refusal {
	detail := fmt.Sprintf("no %s from %s to %s: %s", what, network.Nodes[from].Name, network.Nodes[to].Name, why)
	return &circuit.Refusal{Shortage: shortage, Detail: detail}
}

// ClosedOut refuses what would have been given some links, but for the closures on them. Room comes back with
// time, as after a booking, so the shortage is NoSpectrum.
func ClosedOut(
	o *circuit.Occupancy, what string, from, to topology.NodeIndex, links []topology.LinkIndex,
) *circuit.Refusal {
	const most = 3
	var reasons []string
	for _, link := range links {
		if c := o.ClosureOf(link); c != nil && len(reasons) < most {
			reason := fmt.Sprintf("link %s is closed for %s%s", o.Network().Links[link].ID, c.ID, during(c.Window))
			if !slices.Contains(reasons, reason) {
				reasons = append(reasons, reason)
			}
		}
	}
	return Refuse(o.Network(), "open "+what, from, to, circuit.NoSpectrum, strings.Join(reasons, "; "))
}

func during(w circuit.Window) (words string) {
	until := " until "
	if !w.Start.IsZero() {
		words, until = " from "+w.Start.UTC().Format(time.RFC3339), " to "
	}
	if !w.End.IsZero() {
		words += until + w.End.UTC().Format(time.RFC3339)
	}
	return words
}

// LinkIDs names the links of a route that are at fault.
func LinkIDs(network *topology.Network, route circuit.Route, atFault func(topology.LinkIndex) bool) string {
	const most = 6
	var ids []string
	for _, link := range route.Links {
		if atFault(link) {
			ids = append(ids, network.Links[link].ID)
		}
	}
	if len(ids) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(ids[:most-1], ", "), len(ids)-most+1)
	}
	return strings.Join(ids, ", ")
}

// Milliseconds writes a latency.
func Milliseconds(d time.Duration) string {
	return fmt.Sprintf("%.5g ms", float64(d)/float64(time.Millisecond))
}
