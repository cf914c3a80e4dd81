package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/circuit/qot"
	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/quality"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verbs"
	"lightloom/cmd/lightloom/internal/verbs/operator"
	"lightloom/internal/suggest"
	"lightloom/testbeds"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

func topologyCommand() *cobra.Command {
	return cli.Group("topology", "Check and convert topology files, and show and change the running network",
		append([]*cobra.Command{checkCommand(), convertCommand(), verbs.ShowTopology()}, operator.TopologyVerbs()...)...)
}

func isBuiltin(name string) bool { return slices.Contains(testbeds.Builtins(), name) }

func completeNetwork(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return testbeds.Builtins(), cobra.ShellCompDirectiveDefault
}

func equipmentFlag(command *cobra.Command, path *string) {
	command.Flags().StringVar(path, "equipment", "",
		"the `FILE` with the types of fibre, amplifier and transceiver, such as GNPy's (default: the built-in library)")
}

// loadNetwork reads a NETWORK argument, and the file of its equipment if one is named.
func loadNetwork(name, equipment string) (*topofile.File, error) {
	return loadWith(topofile.Load, name, equipment)
}

func loadWith(load func(path string) (*topofile.File, error), name, equipment string) (*topofile.File, error) {
	file, err := findNetwork(load, name)
	if err != nil {
		return nil, err
	}
	if err := file.Equip(equipment); err != nil {
		return nil, err
	}
	for _, warning := range qot.New(file.Network).Warnings() {
		if !slices.Contains(file.Warnings, warning) {
			file.Warnings = append(file.Warnings, warning)
		}
	}
	return file, nil
}

// findNetwork takes a built-in network first. A file that is called like one needs its "./".
func findNetwork(load func(path string) (*topofile.File, error), name string) (*topofile.File, error) {
	if network, found := testbeds.Builtin(name); found {
		return &topofile.File{Network: network, Format: "built-in"}, nil
	}
	if _, err := os.Stat(name); os.IsNotExist(err) && !strings.ContainsAny(name, "./") {
		return nil, fmt.Errorf("%s is neither a file nor a built-in network%s",
			suggest.Quote(name), suggest.Hint(name, testbeds.Builtins()))
	}
	return load(name)
}

func networkToRun(command *cobra.Command, name, equipment string) (*topology.Network, error) {
	file, err := loadNetwork(name, equipment)
	if err != nil {
		return nil, err
	}
	warn(command.ErrOrStderr(), file.Warnings)
	return file.Network, nil
}

func qotCommand() *cobra.Command {
	var equipment string
	command := quality.Command(func(name string) (*topofile.File, error) {
		return loadWith(topofile.LoadLines, name, equipment)
	})
	equipmentFlag(command, &equipment)
	command.ValidArgsFunction = completeNetwork
	return command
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
func fileCommand(
	command *cobra.Command, do func(args []string, equipment string) (*topofile.File, error),
) *cobra.Command {
	var equipment string
	equipmentFlag(command, &equipment)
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
		warn(out, s.Warnings)
		return nil
	})
	return command
}

func checkCommand() *cobra.Command {
	return fileCommand(&cobra.Command{
		Use: "check FILE", Short: "Read a topology file, and say what is in it and what was assumed",
		Args: cli.NamedArgs, ValidArgsFunction: completeNetwork,
	}, func(args []string, equipment string) (*topofile.File, error) { return loadNetwork(args[0], equipment) })
}

func convertCommand() *cobra.Command {
	return fileCommand(&cobra.Command{
		Use: "convert FILE OUT", Short: "Write a topology in the format that OUT's extension names",
		Example: "  lightloom topology convert Geant2012.graphml geant.yaml\n" +
			"  lightloom topology convert backbone mine.yaml",
		Args: cli.NamedArgs, ValidArgsFunction: completeNetwork,
	}, func(args []string, equipment string) (*topofile.File, error) {
		return convert(args[0], args[1], equipment)
	})
}

func convert(from, to, equipment string) (*topofile.File, error) {
	format, err := topofile.FormatFor(to)
	if err != nil {
		return nil, err
	}
	file, err := loadNetwork(from, equipment)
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
