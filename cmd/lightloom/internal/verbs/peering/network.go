package peering

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
)

func printAtlas(w io.Writer, known controller.Atlas) {
	fmt.Fprintln(w, show.Line(fmt.Sprintf("This is %s, AS %d", cmp.Or(known.Island, "an island"), known.AS)))
	shows := "all its nodes and links"
	if known.BordersOnly {
		shows = "only its borders"
	}
	show.Fields(w, "router id", known.RouterID, "listens at", known.Listen, "shows peers", shows)
	fmt.Fprintln(w)
	printNetworks(w, known.Networks)
	printControlPorts(w, known.ControlPorts)
}

func printToldBy(w io.Writer, known controller.Atlas, peer string) {
	told := slices.DeleteFunc(known.Networks, func(n *controller.ForeignNetwork) bool { return n.Via != peer })
	if len(told) > 0 {
		fmt.Fprintln(w, "\nIt has told of:")
		printNetworks(w, told)
	}
}

func printNetworks(w io.Writer, networks []*controller.ForeignNetwork) {
	header := []string{"NETWORK", "KIND", "AS", "VIA", "NODES", "LINKS", "PREFIXES", "NOTES"}
	show.Table(w, networks, "No peer has told of another network.", header, func(n *controller.ForeignNetwork) []string {
		return []string{
			n.Name, n.Kind, fmt.Sprint(n.AS), n.Via, fmt.Sprint(len(n.Nodes)), fmt.Sprint(len(n.Links)),
			fmt.Sprint(len(n.Prefixes)), notes(n),
		}
	})
}

func notes(n *controller.ForeignNetwork) string {
	var all []string
	if n.Stale {
		all = append(all, "stale")
	}
	if n.BordersOnly {
		all = append(all, "shows only its borders")
	}
	return strings.Join(all, ", ")
}

func printNetwork(w io.Writer, n *controller.ForeignNetwork) {
	fmt.Fprintln(w, show.Line(fmt.Sprintf("%s: %s, AS %d", n.Name, n.Kind, n.AS)))
	show.Fields(w, "via", n.Via, "AS path", joined(n.Path, " "), "notes", notes(n), "prefixes", joined(n.Prefixes, ", "))
	var nodes, links [][]string
	for _, node := range n.Nodes {
		nodes = append(nodes, []string{node.Name, node.Kind, node.RouterID})
	}
	for _, l := range n.Links {
		if l.BNetwork != "" {
			l.B = l.BNetwork + "/" + l.B
		}
		links = append(links, []string{
			l.ID, l.Kind, l.A, l.B, cmp.Or(unlessZero(l.KM, ""), "-"), fmt.Sprint(l.Metric),
			cmp.Or(unlessZero(l.Mbps, ""), "-"), joined(l.Risks, ", "),
		})
	}
	fmt.Fprintln(w)
	show.Table(w, nodes, "No nodes.", []string{"NODE", "KIND", "ROUTER ID"}, slices.Clone)
	fmt.Fprintln(w)
	show.Table(w, links, "No links.", []string{"LINK", "KIND", "A", "B", "KM", "METRIC", "Mbit/s", "RISKS"}, slices.Clone)
}

func unlessZero(value float64, unit string) string {
	if value == 0 {
		return ""
	}
	return show.Number(value, 1) + unit
}

func joined[T any](items []T, separator string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = fmt.Sprint(item)
	}
	return strings.Join(words, separator)
}
