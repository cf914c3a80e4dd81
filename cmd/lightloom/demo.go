package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/networks"
	"lightloom/cmd/lightloom/internal/settings"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/controller"
	"lightloom/topology"
	"lightloom/web"
)

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "demo [NETWORK]", Short: "Run the controller together with emulated devices",
		Long: "Run the controller, and an emulated device for each node, which it programs over OpenFlow.\n" +
			"NETWORK is a topology file in any supported format, or a built-in network. If its nodes name their\n" +
			"islands, as those of islands do, each island gets a controller.\n" +
			"Without one it is backbone, and starts with some projects, services and traffic to look at.",
		Example: "  lightloom demo\n  lightloom demo germany50.xml",
		Args:    cobra.MaximumNArgs(1), ValidArgsFunction: networks.Complete,
	}
	c := settings.Serve{Listen: station.DefaultListen, OpenFlow: "127.0.0.1:0", LogLevel: settings.Level(slog.LevelWarn)}
	c.AddDemoFlags(command, "a temporary one")
	command.RunE = work(func(command *cobra.Command, args []string) (err error) {
		if len(args) > 0 {
			c.Topology = args[0]
		} else if c.Equipment != "" {
			c.Topology = settings.DefaultNetwork
		}
		if c.Data == "" {
			if c.Data, err = os.MkdirTemp("", "lightloom-demo-"); err != nil {
				return err
			}
			defer os.RemoveAll(c.Data)
		}
		plan, err := c.Plan(command)
		if err != nil {
			return err
		}
		plan.Emulate, plan.LoginCode = true, rand.Text()
		if network := plan.Controller.Network; network != nil && network.IsFederation() {
			return demoIslands(command.Context(), command.OutOrStdout(), plan)
		}
		var furnishing atomic.Bool
		furnishing.Store(c.Topology == "")
		plan.Preparing = furnishing.Load
		return station.Run(command.Context(), plan, func(ctx context.Context, s *station.Station) {
			if awaitDevices(ctx, s.Controller) && furnishing.Load() {
				if err := furnish(ctx, s, plan.Controller.DefaultNetwork); err != nil && ctx.Err() == nil {
					plan.Controller.Log.Warn("the demo lacks some of its first services", "cause", err)
				}
			}
			if furnishing.Store(false); ctx.Err() == nil {
				welcome(command.OutOrStdout(), s, web.LoginLink(s.URL, plan.LoginCode))
			}
		})
	})
	return command
}

func awaitDevices(ctx context.Context, c *controller.Controller) bool {
	for last := c.LastEvent(); c.Current().Absent() > 0; last = c.LastEvent() {
		if _, err := c.EventsAfter(ctx, last); err != nil {
			return false
		}
	}
	return true
}

func welcome(w io.Writer, s *station.Station, loginLink string) {
	network := s.Controller.Current().Network()
	fmt.Fprintf(w, "Lightloom controls %s, which is emulated:\n%s.\n\n", show.Line(network.Name), census(network))
	show.Fields(w, "dashboard", loginLink, "API", s.URL, "OpenFlow", s.OpenFlow.String(), "token", s.TokenFile)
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
	if from, to, found := exampleHosts(network); found && len(network.Domains()) > 0 {
		fmt.Fprintf(w, `
Ping from one host to another, and see what was signalled for it:

  %[1]s testbed ping %[2]s %[3]s
  %[1]s uni
`, cli.ProgramName(), show.Shell(from), show.Shell(to))
	} else if found {
		fmt.Fprintf(w, `
Send video from one host to another, and see the way that it takes:

  %[1]s testbed traffic start %[2]s %[3]s --udp 1234 --mbps 20
  %[1]s trace %[2]s %[3]s --udp 1234
`, cli.ProgramName(), show.Shell(from), show.Shell(to))
	}
	fmt.Fprintln(w, "\nCtrl-C stops the demo.")
}

// census counts the nodes by kind, and the links and hosts.
func census(network *topology.Network) string {
	names := [topology.NodeKinds][2]string{
		topology.ROADM:        {"ROADM", "ROADMs"},
		topology.FibreSwitch:  {"fibre switch", "fibre switches"},
		topology.TDMSwitch:    {"TDM switch", "TDM switches"},
		topology.HybridSwitch: {"hybrid switch", "hybrid switches"},
		topology.PacketSwitch: {"packet switch", "packet switches"},
		topology.Domain:       {"GMPLS domain", "GMPLS domains"},
	}
	var counts [len(names)]int
	for _, node := range network.Nodes {
		counts[node.Kind]++
	}
	var parts []string
	for kind, count := range counts {
		if count > 0 {
			parts = append(parts, fmt.Sprint(count, " ", names[kind][min(count-1, 1)]))
		}
	}
	if len(network.Hosts) > 0 {
		parts = append(parts, show.Count(len(network.Hosts), "host"))
	}
	return strings.Join(parts, ", ") + " and " + show.Count(len(network.Links), "link")
}

// exampleHosts returns the first host and the last.
func exampleHosts(network *topology.Network) (from, to string, found bool) {
	hosts := network.Hosts
	if len(hosts) < 2 {
		return "", "", false
	}
	return hosts[0].Name, hosts[len(hosts)-1].Name, true
}

// examplePair returns the first ROADM that can end a lightpath, and the one most hops from it.
func examplePair(network *topology.Network) (from, to string, found bool) {
	canEnd := func(node topology.NodeIndex) bool {
		return network.Nodes[node].Kind == topology.ROADM && len(network.Nodes[node].WithoutRelayPorts().AddDrop) > 0
	}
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
