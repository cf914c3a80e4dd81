package verbs

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/topology"
)

var vcgs = verb.Kind[controller.VCG]{
	Name: "VCG", Path: "/vcgs", Fields: vcgFields,
	Status:   func(v controller.VCG) controller.Status { return v.Status },
	Troubles: func(v controller.VCG) []controller.Trouble { return v.Troubles },
	Header:   []string{"FROM", "PORT", "TO", "PORT", "SIGNAL", "MEMBERS", "Mbit/s", "RECOVERY", "NAME"},
	Row: func(v controller.VCG) []string {
		return []string{
			v.From, fmt.Sprint(v.FromPort), v.To, fmt.Sprint(v.ToPort), v.Signal, verb.Optional(v.Members),
			show.Number(v.CapacityMbps, 1), v.Recovery, v.Name,
		}
	},
}

func vcgCommand() *cobra.Command {
	listing := vcgs.ListByStateCommand()
	listing.Short += ", those of packet links too"
	return cli.Group("vcg", "Create, list, show, resize and delete virtual concatenation groups",
		createVCGCommand(), listing, vcgs.ShowCommand(),
		verb.ChangeBundleCommand(vcgs, "vcg change vcg-1"), resizeVCGCommand(), vcgs.RenameCommand(), vcgs.DeleteCommand())
}

func createVCGCommand() *cobra.Command {
	command := verb.New("create FROM TO", "Build a VCG between two hybrid switches, for static flows to send to",
		verb.Completion(2, verb.NodesOfKind(topology.HybridSwitch)))
	command.Example = "  lightloom vcg create ams-edge mil-edge --members 3 --diverse"
	var r controller.VCGRequest
	verb.NameFlag(command, &r.Name)
	command.Flags().Var(verb.Whole(&r.Members), "members", "how many signals it has (default 1)")
	concatenationFlags(command, &r.Signal, &r.DifferentialDelayMS, &r.Diverse)
	verb.LimitFlags(command, &r.Avoid, &r.MaxLatencyMS)
	verb.RecoveryFlags(command, &r.Recovery, &r.Priority, &r.RevertAfterS)
	return verb.Create(command, vcgs, func(args []string) controller.VCGRequest {
		r.From, r.To = args[0], args[1]
		return r
	})
}

func concatenationFlags(command *cobra.Command, signal *string, differentialDelayMS **float64, diverse *bool) {
	signalFlag(command, signal, "the `SIGNAL` of each member of a VCG (default STS-1)")
	command.Flags().BoolVar(diverse, "diverse", false, "spread them over routes, and not only when the best is full")
	command.Flags().Var(verb.Number(differentialDelayMS), "differential-delay-ms",
		"how far apart their latencies may be (default: what the switches make up for)")
}

func resizeVCGCommand() *cobra.Command {
	command := vcgs.Verb("resize ID", "Add members to a VCG, or take some away")
	command.Example = "  lightloom vcg resize vcg-1 --members 4"
	var change controller.BundleChange
	command.Flags().Var(verb.Whole(&change.Members), "members", "how many signals it is to have")
	verb.Require(command, "members")
	return verb.Change(command, vcgs, func() controller.BundleChange { return change })
}

func vcgFields(v controller.VCG) []string {
	return slices.Concat([]string{
		"name", v.Name,
		"ends", ends(v.From, v.FromPort, v.To, v.ToPort),
		"signal", v.Signal,
		"recovery", verb.Recovery(v.Recovery, v.Priority, v.RevertAfterS),
		"capacity", mbps(v.CapacityMbps),
	}, memberFields(v.Status, v.Circuits), []string{"created", verb.Moment(v.CreatedAt)})
}
