package peering

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/internal/suggest"
)

var askAtlas = verb.Ask[controller.Atlas]("GET /atlas")

// AtlasCommand returns the command that shows other networks.
func AtlasCommand() *cobra.Command {
	command := verb.New("atlas [NETWORK]", "Show what the peers have told of other islands and of routers",
		verb.Completion(1, networkNames))
	command.Example = "  lightloom atlas\n  lightloom atlas east\n  lightloom atlas way west-sw east/east-sw"
	command.AddCommand(wayCommand())
	return verb.Connected(command, func(command *cobra.Command, c client.Client, args []string) error {
		out, asJSON := command.OutOrStdout(), verb.WantsJSON(command)
		known, err := askAtlas(command, c, nil)
		if err != nil || len(args) == 0 {
			return verb.Report(out, asJSON, printAtlas, known, err)
		}
		network, err := find(known, args[0])
		return verb.Report(out, asJSON, printNetwork, network, err)
	})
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
	query := func(args []string) controller.WayQuery { return controller.WayQuery{From: args[0], To: args[1]} }
	return verb.Remote(command, verb.Inquire[controller.AtlasWay]("GET /atlas/way", query), printWay)
}

func printWay(w io.Writer, way controller.AtlasWay) {
	fmt.Fprintln(w, show.Line(strings.Join(way.Nodes, " - ")))
	show.Fields(w, "links", strings.Join(way.Links, ", "), "metric", show.Decimal(way.Metric),
		"slowest", unlessZero(way.Mbps, " Mbit/s"), "risks", joined(way.Risks, ", "))
}
