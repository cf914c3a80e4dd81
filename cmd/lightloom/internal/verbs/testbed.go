package verbs

import (
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/testbeds"
)

func testbedCommand() *cobra.Command {
	command := cli.Group("testbed", "Look at the emulated devices, and break them",
		remote(&cobra.Command{Use: "light", Short: "Trace light through the devices' own tables", Args: cobra.NoArgs},
			get[tracedLight]("/testbed/light"), printLight),
		remote(&cobra.Command{Use: "stats", Short: "Count the devices' entries and writes", Args: cobra.NoArgs},
			get[testbeds.Stats]("/testbed/stats"), func(w io.Writer, s testbeds.Stats) {
				show.Fields(w, "entries held", fmt.Sprint(s.CrossConnects), "writes so far", fmt.Sprint(s.Writes))
			}),
		faultCommand("cut LINK", "Cut a fibre", "/testbed/links/%s/cut", completion(1, linkIDs)),
		faultCommand("repair LINK", "Repair a fibre", "/testbed/links/%s/repair", completion(1, linkIDs)),
		faultCommand("reboot NODE", "Reboot a device, which empties its table", "/testbed/nodes/%s/reboot",
			completion(1, nodeNames)))
	command.Long = "Look at the emulated devices of a demo, and break them.\n" +
		"For those of 'lightloom emulate', give its --listen address as --server."
	return command
}

type tracedLight struct {
	Items []testbeds.Light `json:"items"`
}

func printLight(w io.Writer, light tracedLight) {
	show.Table(w, light.Items, "The devices hold no cross-connects.", []string{"LIGHT", "THz", "GHz", "ROUTE"},
		func(l testbeds.Light) []string {
			state := "dark"
			if l.Lit {
				state = "lit"
			}
			return []string{state, show.Decimal(l.FrequencyTHz), show.Decimal(l.WidthGHz), strings.Join(l.Nodes, " - ")}
		})
}

// fault is the result of a command that breaks or mends something.
type fault struct {
	Action string `json:"action"`
	Target string `json:"target"`
}

func faultCommand(use, short, path string, complete cobra.CompletionFunc) *cobra.Command {
	command := &cobra.Command{Use: use, Short: short, Args: cobra.ExactArgs(1), ValidArgsFunction: complete}
	return remote(command, func(command *cobra.Command, c client.Client, args []string) (fault, error) {
		request := client.Request{Method: http.MethodPost, Path: fill(path, args)}
		_, err := client.Call[struct{}](command.Context(), c, request)
		return fault{Action: command.Name(), Target: args[0]}, err
	}, func(w io.Writer, f fault) { fmt.Fprintf(w, "%s %s: done\n", f.Action, show.Line(f.Target)) })
}
