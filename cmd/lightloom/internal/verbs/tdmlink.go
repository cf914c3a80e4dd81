package verbs

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/controller"
	"lightloom/topology"
	"lightloom/web"
)

var tdmLinks = serviceKind[controller.TDMLink]{
	name: "TDM link", path: web.Prefix + "/tdm-links", fields: tdmLinkFields,
	status: func(l controller.TDMLink) controller.Status { return l.Status },
	header: []string{"FROM", "TO", "TIMESLOTS", "USED", "NAME"},
	row: func(l controller.TDMLink) []string {
		return []string{l.From, l.To, fmt.Sprint(l.Timeslots), fmt.Sprint(l.UsedTimeslots), l.Name}
	},
}

func tdmLinkCommand() *cobra.Command {
	return cli.Group("tdm-link", "Create, list, show and delete SONET/SDH lines that ride lightpaths",
		createTDMLinkCommand(), tdmLinks.listByStateCommand(), tdmLinks.showCommand(), tdmLinks.deleteCommand())
}

func createTDMLinkCommand() *cobra.Command {
	command := verb("create FROM TO", "Build a line over a lightpath, between two TDM or hybrid switches",
		completion(2, nodesOfKind(topology.TDMSwitch, topology.HybridSwitch)))
	command.Example = "  lightloom tdm-link create ams-edge mad-edge"
	var r controller.TDMLinkRequest
	nameFlag(command, &r.Name)
	limitFlags(command, &r.Avoid, &r.MaxLatencyMS)
	return createCommand(command, tdmLinks, func(args []string) controller.TDMLinkRequest {
		r.From, r.To = args[0], args[1]
		return r
	})
}

func tdmLinkFields(l controller.TDMLink) []string {
	return slices.Concat([]string{
		"name", l.Name,
		"ends", l.From + " and " + l.To,
		"timeslots", fmt.Sprintf("%d, of which %d in use", l.Timeslots, l.UsedTimeslots),
	}, memberFields(l.Circuits), []string{"created", moment(l.CreatedAt)})
}
