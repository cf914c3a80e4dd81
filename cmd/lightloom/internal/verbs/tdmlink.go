package verbs

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/topology"
)

var tdmLinks = verb.Kind[controller.TDMLink]{
	Name: "TDM link", Path: "/tdm-links", Fields: tdmLinkFields,
	Status:   func(l controller.TDMLink) controller.Status { return l.Status },
	Troubles: func(l controller.TDMLink) []controller.Trouble { return l.Troubles },
	Header:   []string{"FROM", "TO", "TIMESLOTS", "USED", "RECOVERY", "NAME"},
	Row: func(l controller.TDMLink) []string {
		return []string{l.From, l.To, fmt.Sprint(l.Timeslots), fmt.Sprint(l.UsedTimeslots), l.Recovery, l.Name}
	},
}

func tdmLinkCommand() *cobra.Command {
	return cli.Group("tdm-link", "Create, list, show and delete SONET/SDH lines that ride lightpaths",
		createTDMLinkCommand(), tdmLinks.ListByStateCommand(), tdmLinks.ShowCommand(), tdmLinks.DeleteCommand())
}

func createTDMLinkCommand() *cobra.Command {
	command := verb.New("create FROM TO", "Build a line over a lightpath, between two TDM or hybrid switches",
		verb.Completion(2, verb.NodesOfKind(topology.TDMSwitch, topology.HybridSwitch)))
	command.Example = "  lightloom tdm-link create ams-edge mad-edge"
	var r controller.TDMLinkRequest
	verb.NameFlag(command, &r.Name)
	verb.LimitFlags(command, &r.Avoid, &r.MaxLatencyMS)
	verb.RecoveryFlags(command, &r.Recovery, &r.Priority, &r.RevertAfterS)
	return verb.Create(command, tdmLinks, func(args []string) controller.TDMLinkRequest {
		r.From, r.To = args[0], args[1]
		return r
	})
}

func tdmLinkFields(l controller.TDMLink) []string {
	return slices.Concat([]string{
		"name", l.Name,
		"ends", l.From + " and " + l.To,
		"timeslots", fmt.Sprintf("%d, of which %d in use", l.Timeslots, l.UsedTimeslots),
		"recovery", verb.Recovery(l.Recovery, l.Priority, l.RevertAfterS),
	}, memberFields(l.Status, l.Circuits), []string{"created", verb.Moment(l.CreatedAt)})
}
