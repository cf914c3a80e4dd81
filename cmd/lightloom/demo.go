package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/controller"
	"lightloom/topology"
	"lightloom/web"
)

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "demo [NETWORK]", Short: "Run the controller together with emulated devices",
		Long: "Run the controller, and an emulated ROADM for each node, which it programs over OpenFlow.\n" +
			"NETWORK is a topology file in any supported format, or a built-in network.",
		Example: "  lightloom demo\n  lightloom demo germany50.xml",
		Args:    cobra.MaximumNArgs(1), ValidArgsFunction: completeNetwork,
	}
	c := config{Listen: station.DefaultListen, OpenFlow: "127.0.0.1:0", LogLevel: slog.LevelWarn}
	c.flags(command, "a temporary one")
	command.RunE = work(func(command *cobra.Command, args []string) (err error) {
		if len(args) > 0 {
			c.Topology = args[0]
		}
		if c.Data == "" {
			if c.Data, err = os.MkdirTemp("", "lightloom-demo-"); err != nil {
				return err
			}
			defer os.RemoveAll(c.Data)
		}
		plan, err := c.plan(command)
		if err != nil {
			return err
		}
		plan.Emulate = true
		return station.Run(command.Context(), plan, func(ctx context.Context, s *station.Station) {
			if awaitDevices(ctx, s.Controller) {
				welcome(command.OutOrStdout(), s)
			}
		})
	})
	return command
}

func awaitDevices(ctx context.Context, c *controller.Controller) bool {
	for last := c.LastEvent(); c.Absent() > 0; last = c.LastEvent() {
		if _, err := c.EventsAfter(ctx, last); err != nil {
			return false
		}
	}
	return true
}

func welcome(w io.Writer, s *station.Station) {
	network := s.Controller.Network()
	fmt.Fprintf(w, "Lightloom controls %s: %s and %s.\n\n", show.Line(network.Name),
		show.Count(len(network.Nodes), "emulated ROADM"), show.Count(len(network.Links), "fibre pair"))
	show.Fields(w, "API", s.URL, "OpenFlow", s.OpenFlow.String(), "token", s.TokenFile)
	if from, to, found := examplePair(network); found {
		body, _ := json.Marshal(controller.LightpathRequest{From: from, To: to}) // It holds only two names.
		fmt.Fprintf(w, `
In a second terminal, ask for a lightpath, and see it lit:

  %[1]s lightpath create %[2]s %[3]s
  %[1]s testbed light

Or with curl:

  curl -H "Authorization: Bearer $(cat %[4]s)" \
    '%[5]s%[6]s?wait=10s' -d %[7]s
`, cli.ProgramName(), show.Shell(from), show.Shell(to),
			show.Shell(s.TokenFile), s.URL, web.Prefix+"/lightpaths", show.Shell(string(body)))
	}
	fmt.Fprintln(w, "\nCtrl-C stops the demo.")
}

// examplePair returns the first node that can end a lightpath, and the one most hops from it.
func examplePair(network *topology.Network) (from, to string, found bool) {
	canEnd := func(node topology.NodeIndex) bool { return len(network.Nodes[node].AddDrop) > 0 }
	seen := make([]bool, len(network.Nodes))
	for start := range topology.NodeIndex(len(network.Nodes)) {
		if seen[start] || !canEnd(start) {
			continue
		}
		seen[start] = true
		for queue := []topology.NodeIndex{start}; len(queue) > 0; queue = queue[1:] {
			for _, d := range network.Nodes[queue[0]].Degrees {
				if !seen[d.Neighbour] {
					seen[d.Neighbour], queue = true, append(queue, d.Neighbour)
				}
			}
			if queue[0] != start && canEnd(queue[0]) {
				to = network.Nodes[queue[0]].Name
			}
		}
		if to != "" {
			return network.Nodes[start].Name, to, true
		}
	}
	return "", "", false
}
