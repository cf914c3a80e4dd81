// Package networks reads the NETWORK that many commands take: a topology file, or the name of a built-in one.
package networks

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/internal/circuit/gn"
	"lightloom/internal/suggest"
	"lightloom/testbeds"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// Complete offers the built-in ones, and files.
func Complete(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return testbeds.Builtins(), cobra.ShellCompDirectiveDefault
}

// EquipmentFlag adds --equipment.
func EquipmentFlag(command *cobra.Command, path *string) {
	command.Flags().StringVar(path, "equipment", "",
		"the `FILE` with the types of fibre, amplifier and transceiver, such as GNPy's (default: the built-in library)")
}

// Load reads a NETWORK argument, and the file of its equipment if one is named.
func Load(name, equipment string) (*topofile.File, error) {
	return loadWith(topofile.Load, name, equipment)
}

// LoadLines is [Load] for a study of signals, which needs no more of a file than its lines.
func LoadLines(name, equipment string) (*topofile.File, error) {
	return loadWith(topofile.LoadLines, name, equipment)
}

func loadWith(load func(path string) (*topofile.File, error), name, equipment string) (*topofile.File, error) {
	file, err := findNetwork(load, name)
	if err != nil {
		return nil, err
	}
	if err := file.Equip(equipment); err != nil {
		return nil, err
	}
	for _, warning := range gn.New(file.Network).Warnings() {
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

// ToRun is [Load] for a command that warns as it starts.
func ToRun(command *cobra.Command, name, equipment string) (*topology.Network, error) {
	file, err := Load(name, equipment)
	if err != nil {
		return nil, err
	}
	Warn(command.ErrOrStderr(), file.Warnings)
	return file.Network, nil
}

// Warn prints what was assumed of a file.
func Warn(w io.Writer, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(w, "warning:", show.Line(warning))
	}
}
