package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
	"lightloom/internal/suggest"
	"lightloom/testbeds"
	"lightloom/topology"
	"lightloom/topology/topofile"
	"lightloom/web"
)

func topologyCommand() *cobra.Command {
	return group("topology", "Check and convert topology files, and show the running network",
		checkCommand(), convertCommand(),
		remote(&cobra.Command{Use: "show", Short: "Show the running network's nodes and links", Args: cobra.NoArgs},
			get[controller.Topology](web.Prefix+"/topology"), printTopology))
}

func isBuiltin(name string) bool { return slices.Contains(testbeds.Builtins(), name) }

// loadNetwork reads a NETWORK argument. A file that is called like a built-in network needs its "./".
func loadNetwork(name string) (*topofile.File, error) {
	if network, found := testbeds.Builtin(name); found {
		return &topofile.File{Network: network, Format: "built-in"}, nil
	}
	if _, err := os.Stat(name); os.IsNotExist(err) && !strings.ContainsAny(name, "./") {
		return nil, fmt.Errorf("%s is neither a file nor a built-in network%s",
			suggest.Quote(name), suggest.Hint(name, testbeds.Builtins()))
	}
	return topofile.Load(name)
}

func networkToRun(command *cobra.Command, name string) (*topology.Network, error) {
	file, err := loadNetwork(name)
	if err != nil {
		return nil, err
	}
	warn(command.ErrOrStderr(), file.Warnings)
	return file.Network, nil
}

func warn(w io.Writer, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(w, "warning:", show.Line(warning))
	}
}

// summary is the result of check and of convert.
type summary struct {
	Format     string   `json:"format"`
	Nodes      int      `json:"nodes"`
	Links      int      `json:"links"`
	Components int      `json:"components"`
	KM         float64  `json:"km"`
	Warnings   []string `json:"warnings"`
}

// fileCommand makes a command that ends in the summary of a file.
func fileCommand(command *cobra.Command, do func(args []string) (*topofile.File, error)) *cobra.Command {
	asJSON := command.Flags().Bool("json", false, "print the result as JSON")
	command.RunE = work(func(command *cobra.Command, args []string) error {
		file, err := do(args)
		if err != nil {
			return err
		}
		n, out := file.Network, command.OutOrStdout()
		s := summary{
			Format: file.Format, Nodes: len(n.Nodes), Links: len(n.Links), Components: n.Components(),
			KM: n.Length().KM(), Warnings: append([]string{}, file.Warnings...),
		}
		if *asJSON {
			return show.JSON(out, s)
		}
		fmt.Fprintf(out, "%s (%s): %s, %s, %s, %s km\n", show.Line(args[len(args)-1]), s.Format,
			show.Count(s.Nodes, "node"), show.Count(s.Links, "link"), show.Count(s.Components, "component"),
			show.Number(s.KM, 1))
		warn(out, s.Warnings)
		return nil
	})
	return command
}

func checkCommand() *cobra.Command {
	return fileCommand(&cobra.Command{
		Use: "check FILE", Short: "Read a topology file, and say what is in it and what was assumed",
		Args: cobra.ExactArgs(1), ValidArgsFunction: completeNetwork,
	}, func(args []string) (*topofile.File, error) { return loadNetwork(args[0]) })
}

func convertCommand() *cobra.Command {
	return fileCommand(&cobra.Command{
		Use: "convert FILE OUT", Short: "Write a topology in the format that OUT's extension names",
		Example: "  lightloom topology convert Geant2012.graphml geant.yaml\n" +
			"  lightloom topology convert backbone mine.yaml",
		Args: cobra.ExactArgs(2), ValidArgsFunction: completeNetwork,
	}, func(args []string) (*topofile.File, error) { return convert(args[0], args[1]) })
}

func convert(from, to string) (*topofile.File, error) {
	format, err := topofile.FormatFor(to)
	if err != nil {
		return nil, err
	}
	file, err := loadNetwork(from)
	if err != nil {
		return nil, err
	}
	if sameFile(from, to) {
		return nil, fmt.Errorf("%s is the file that is being read; write to another", to)
	}
	data, lost, err := topofile.Encode(file.Network, format)
	if err != nil {
		return nil, err
	}
	written := &topofile.File{Network: file.Network, Format: format, Warnings: append(file.Warnings, lost...)}
	return written, os.WriteFile(to, data, 0o666)
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

func printTopology(w io.Writer, t controller.Topology) {
	fmt.Fprintf(w, "%s: %s, %s, %s to %s THz\n\n", show.Line(t.Name), show.Count(len(t.Nodes), "node"),
		show.Count(len(t.Links), "link"), decimal(t.Band.LowTHz), decimal(t.Band.HighTHz))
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
		grid = decimal(n.GridGHz) + " GHz"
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
