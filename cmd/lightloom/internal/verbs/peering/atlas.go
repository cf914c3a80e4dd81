package peering

import (
	"context"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/internal/suggest"
	"lightloom/web"
)

const atlasPath = web.Prefix + "/atlas"

// AtlasCommand returns the command that shows other networks.
func AtlasCommand() *cobra.Command {
	command := verb.New("atlas [NETWORK]", "Show what the peers have told of other islands and of routers",
		verb.Completion(1, networkNames))
	command.Example = "  lightloom atlas\n  lightloom atlas east\n  lightloom atlas way west-sw east/east-sw"
	asJSON := verb.ClientFlags(command)
	command.RunE = cli.Work(func(command *cobra.Command, args []string) error {
		c, err := verb.Connect(command)
		if err != nil {
			return err
		}
		known, err := verb.Get[controller.Atlas](atlasPath)(command, c, nil)
		if err != nil || len(args) == 0 {
			return verb.Report(command.OutOrStdout(), *asJSON, printAtlas, known, err)
		}
		network, err := find(known, args[0])
		return verb.Report(command.OutOrStdout(), *asJSON, printNetwork, network, err)
	})
	command.AddCommand(wayCommand())
	return command
}

func networkNames(ctx context.Context, c client.Client) []string { return namesIn(verb.Atlas(ctx, c)) }

func namesIn(known controller.Atlas) (names []string) {
	for _, network := range known.Networks {
		names = append(names, network.Name)
	}
	return names
}

func find(known controller.Atlas, name string) (*controller.ForeignNetwork, error) {
	for _, network := range known.Networks {
		if network.Name == name {
			return network, nil
		}
	}
	if name == known.Island {
		return nil, fmt.Errorf("%s is this controller's own island; see 'lightloom topology show'", name)
	}
	return nil, fmt.Errorf("no peer has told of a network %s%s", suggest.Quote(name), suggest.Hint(name, namesIn(known)))
}

func wayCommand() *cobra.Command {
	command := verb.New("way FROM TO", "Show the cheapest way for packets, across islands and routers",
		verb.Completion(2, verb.NodesAnywhere))
	return verb.Remote(command, askWay, printWay)
}

func askWay(command *cobra.Command, c client.Client, args []string) (controller.AtlasWay, error) {
	request := client.Request{Path: atlasPath + "/way", Query: url.Values{"from": {args[0]}, "to": {args[1]}}}
	return client.Call[controller.AtlasWay](command.Context(), c, request)
}

func printWay(w io.Writer, way controller.AtlasWay) {
	fmt.Fprintln(w, show.Line(strings.Join(way.Nodes, " - ")))
	show.Fields(w, "links", strings.Join(way.Links, ", "), "metric", show.Decimal(way.Metric),
		"slowest", unlessZero(way.Mbps, " Mbit/s"), "risks", joined(way.Risks, ", "))
}
