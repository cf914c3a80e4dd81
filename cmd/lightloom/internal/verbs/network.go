package verbs

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/topology"
)

// ShowTopology returns the verb "show" of the command "topology", whose other verbs need no controller.
func ShowTopology() *cobra.Command {
	return verb.Remote(verb.New("show", "Show the running network's nodes, links and packet topology", nil),
		verb.Ask[controller.Topology]("GET /topology"), printTopology)
}

func printTopology(w io.Writer, t controller.Topology) {
	l, links := labelsOf(t), show.Count(len(t.Links), "link")
	if len(t.Links) == 0 && len(t.Adjacencies) > 0 {
		links = show.Count(len(t.Adjacencies), "discovered link")
	}
	fmt.Fprintf(w, "%s: %s, %s, %s to %s THz\n\n", show.Line(t.Name), countNodes(t.Nodes),
		links, show.Decimal(t.Band.LowTHz), show.Decimal(t.Band.HighTHz))
	show.Table(w, t.Nodes, "No nodes.", []string{"NODE", "KIND", "DEVICE", "DATAPATH", "GRID", "ACCESS PORTS"}, l.nodeRow)
	if len(t.Links) > 0 || len(t.Adjacencies) == 0 {
		fmt.Fprintln(w)
		printLinks(w, t)
	}
	if len(t.Adjacencies) > 0 {
		fmt.Fprintf(w, "\nThe packet topology has %s:\n", show.Count(len(t.Adjacencies), "link"))
		show.Table(w, t.Adjacencies, "", []string{"A", "PORT", "B", "PORT", "ORIGIN", "CLASS"},
			func(a controller.Adjacency) []string {
				return []string{l.add(a.A), fmt.Sprint(a.APort), l.add(a.B), fmt.Sprint(a.BPort), origin(a), a.Class}
			})
	}
}

func countNodes(nodes []controller.Node) string {
	own := 0
	for _, n := range nodes {
		if n.Island == "" {
			own++
		}
	}
	if own == len(nodes) {
		return show.Count(own, "node")
	}
	return fmt.Sprintf("%s and %d beyond its borders", show.Count(own, "node"), len(nodes)-own)
}

func printLinks(w io.Writer, t controller.Topology) {
	header := []string{"LINK", "KIND", "STATE", "A", "PORT", "B", "PORT", "KM", "USED", "RISKS"}
	show.Table(w, t.Links, "No links.", header, func(l controller.Link) []string {
		if l.Control {
			l.Kind += ", control"
		}
		if l.Closed {
			l.State += ", closed"
		}
		if !l.DampedUntil.IsZero() {
			l.State += ", damped"
		}
		return []string{
			l.ID, l.Kind, l.State, l.A, fmt.Sprint(l.APort), l.B, fmt.Sprint(l.BPort), show.Number(l.KM, 0),
			used(l, t.Band), strings.Join(l.Risks, ", "),
		}
	})
}

func origin(a controller.Adjacency) string { return cmp.Or(a.PacketLink, "discovered") }

// used is the share of a fibre's spectrum, or the number of a line's timeslots.
func used(l controller.Link, band controller.Band) string {
	switch {
	case l.Kind == "fibre":
		return show.Number(l.UsedGHz/(band.HighTHz-band.LowTHz)/10, 0) + "%"
	case l.Timeslots > 0:
		return fmt.Sprintf("%d/%d", l.UsedTimeslots, l.Timeslots)
	}
	return "-"
}

func (l labels) nodeRow(n controller.Node) []string {
	if n.Island != "" {
		return []string{n.Name, n.Kind, contact(n), "-", "-", ""}
	}
	const most = 8
	grid, ports := "-", []string{}
	if n.GridGHz != 0 {
		grid = show.Decimal(n.GridGHz) + " GHz"
	} else if n.Kind == topology.ROADM.String() {
		grid = "flexible"
	}
	for _, port := range n.Ports {
		if port.Link == "" && port.Kind != topology.Regenerator.String() && port.Kind != topology.Converter.String() {
			ports = append(ports, fmt.Sprint(port.Port))
		}
	}
	if len(ports) > most {
		ports = append(ports[:most-1], fmt.Sprintf("and %d more", len(ports)-most+1))
	}
	return []string{l.add(n.Name), n.Kind, contact(n), n.DatapathID, grid, strings.Join(ports, " ")}
}

func contact(n controller.Node) string {
	switch {
	case n.Island != "":
		return "in island " + n.Island
	case n.Connected:
		return "connected"
	default:
		return "not connected"
	}
}

// labels holds what the owners call those switches that are named after their datapath id, as under Mininet.
type labels map[string]string

func labelsOf(t controller.Topology) labels {
	l := labels{}
	for _, n := range t.Nodes {
		if n.Name == n.DatapathID && n.Label != "" && n.Label != n.Name {
			l[n.Name] = n.Label
		}
	}
	return l
}

// readLabels finds none if the topology cannot be read, since a result is clear without them.
func readLabels(command *cobra.Command, c client.Client, _ []string) (labels, error) {
	t, _ := verb.Call[controller.Topology](command.Context(), c, "GET /topology")
	return labelsOf(t), nil
}

var datapathID = regexp.MustCompile(`\b[0-9a-f]{16}\b`)

// add puts its label beside each id in the text.
func (l labels) add(text string) string {
	return datapathID.ReplaceAllStringFunc(text, func(id string) string {
		if label, has := l[id]; has {
			return id + " (" + label + ")"
		}
		return id
	})
}
