package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/networks"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verbs"
	"lightloom/cmd/lightloom/internal/verbs/operator"
	"lightloom/topology/topofile"
)

func topologyCommand() *cobra.Command {
	return cli.Group("topology", "Check and convert topology files, and show and change the running network",
		append([]*cobra.Command{checkCommand(), convertCommand(), verbs.ShowTopology()}, operator.TopologyVerbs()...)...)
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
func fileCommand(
	command *cobra.Command, do func(args []string, equipment string) (*topofile.File, error),
) *cobra.Command {
	var equipment string
	networks.EquipmentFlag(command, &equipment)
	asJSON := command.Flags().Bool("json", false, "print the result as JSON")
	command.RunE = work(func(command *cobra.Command, args []string) error {
		file, err := do(args, equipment)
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
		networks.Warn(out, s.Warnings)
		return nil
	})
	return command
}

func checkCommand() *cobra.Command {
	return fileCommand(&cobra.Command{
		Use: "check FILE", Short: "Read a topology file, and say what is in it and what was assumed",
		Args: cli.NamedArgs, ValidArgsFunction: networks.Complete,
	}, func(args []string, equipment string) (*topofile.File, error) {
		return networks.Load(args[0], equipment)
	})
}

func convertCommand() *cobra.Command {
	return fileCommand(&cobra.Command{
		Use: "convert FILE OUT", Short: "Write a topology in the format that OUT's extension names",
		Example: "  lightloom topology convert Geant2012.graphml geant.yaml\n" +
			"  lightloom topology convert backbone mine.yaml",
		Args: cli.NamedArgs, ValidArgsFunction: networks.Complete,
	}, func(args []string, equipment string) (*topofile.File, error) {
		return convert(args[0], args[1], equipment)
	})
}

func convert(from, to, equipment string) (*topofile.File, error) {
	format, err := topofile.FormatFor(to)
	if err != nil {
		return nil, err
	}
	file, err := networks.Load(from, equipment)
	if err != nil {
		return nil, err
	}
	if sameFile(from, to) || sameFile(equipment, to) {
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
