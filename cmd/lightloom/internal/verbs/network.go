package verbs

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
	"lightloom/topology"
	"lightloom/web"
)

// ShowTopology returns the verb "show" of the command "topology", whose other verbs need no controller.
func ShowTopology() *cobra.Command {
	return remote(verb("show", "Show the running network's nodes, links and packet topology", nil),
		get[controller.Topology](web.Prefix+"/topology"), printTopology)
}

func printTopology(w io.Writer, t controller.Topology) {
	fmt.Fprintf(w, "%s: %s, %s, %s to %s THz\n\n", show.Line(t.Name), show.Count(len(t.Nodes), "node"),
		show.Count(len(t.Links), "link"), show.Decimal(t.Band.LowTHz), show.Decimal(t.Band.HighTHz))
	show.Table(w, t.Nodes, "", []string{"NODE", "KIND", "DEVICE", "DATAPATH", "GRID", "ACCESS PORTS"}, nodeRow)
	fmt.Fprintln(w)
	header := []string{"LINK", "KIND", "STATE", "A", "PORT", "B", "PORT", "KM", "USED", "RISKS"}
	show.Table(w, t.Links, "No links.", header, func(l controller.Link) []string {
		return []string{
			l.ID, l.Kind, l.State, l.A, fmt.Sprint(l.APort), l.B, fmt.Sprint(l.BPort), show.Number(l.KM, 0),
			used(l, t.Band), strings.Join(l.Risks, ", "),
		}
	})
	if len(t.Adjacencies) > 0 {
		fmt.Fprintf(w, "\nThe packet topology has %s:\n", show.Count(len(t.Adjacencies), "link"))
		show.Table(w, t.Adjacencies, "", []string{"A", "PORT", "B", "PORT", "ORIGIN", "CLASS"},
			func(a controller.Adjacency) []string {
				return []string{a.A, fmt.Sprint(a.APort), a.B, fmt.Sprint(a.BPort), origin(a), a.Class}
			})
	}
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

func nodeRow(n controller.Node) []string {
	const most = 8
	grid, ports := "-", []string{}
	if n.GridGHz != 0 {
		grid = show.Decimal(n.GridGHz) + " GHz"
	} else if n.Kind == topology.ROADM.String() {
		grid = "flexible"
	}
	for _, port := range n.Ports {
		if port.Link == "" {
			ports = append(ports, fmt.Sprint(port.Port))
		}
	}
	if len(ports) > most {
		ports = append(ports[:most-1], fmt.Sprintf("and %d more", len(ports)-most+1))
	}
	return []string{n.Name, n.Kind, contact(n), n.DatapathID, grid, strings.Join(ports, " ")}
}

func contact(n controller.Node) string {
	if n.Connected {
		return "connected"
	}
	return "not connected"
}
