package verbs

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
	"lightloom/web"
)

// ShowTopology returns the verb "show" of the command "topology", whose other verbs need no controller.
func ShowTopology() *cobra.Command {
	return remote(&cobra.Command{Use: "show", Short: "Show the running network's nodes and links", Args: cobra.NoArgs},
		get[controller.Topology](web.Prefix+"/topology"), printTopology)
}

func printTopology(w io.Writer, t controller.Topology) {
	fmt.Fprintf(w, "%s: %s, %s, %s to %s THz\n\n", show.Line(t.Name), show.Count(len(t.Nodes), "node"),
		show.Count(len(t.Links), "link"), show.Decimal(t.Band.LowTHz), show.Decimal(t.Band.HighTHz))
	show.Table(w, t.Nodes, "", []string{"NODE", "DEVICE", "DATAPATH", "GRID", "ADD/DROP PORTS"}, nodeRow)
	fmt.Fprintln(w)
	header := []string{"LINK", "STATE", "A", "PORT", "B", "PORT", "KM", "USED", "RISKS"}
	show.Table(w, t.Links, "No links.", header, func(l controller.Link) []string {
		used := show.Number(l.UsedGHz/(t.Band.HighTHz-t.Band.LowTHz)/10, 0) + "%"
		return []string{
			l.ID, l.State, l.A, fmt.Sprint(l.APort), l.B, fmt.Sprint(l.BPort), show.Number(l.KM, 0), used,
			strings.Join(l.Risks, ", "),
		}
	})
}

func nodeRow(n controller.Node) []string {
	const most = 8
	grid, ports := "flexible", []string{}
	if n.GridGHz != 0 {
		grid = show.Decimal(n.GridGHz) + " GHz"
	}
	for _, port := range n.Ports {
		if port.Link == "" {
			ports = append(ports, fmt.Sprint(port.Port))
		}
	}
	if len(ports) > most {
		ports = append(ports[:most-1], fmt.Sprintf("and %d more", len(ports)-most+1))
	}
	return []string{n.Name, contact(n), n.DatapathID, grid, strings.Join(ports, " ")}
}

func contact(n controller.Node) string {
	if n.Connected {
		return "connected"
	}
	return "not connected"
}
