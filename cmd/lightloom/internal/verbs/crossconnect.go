package verbs

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"lightloom/circuit"
	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/topology"
)

var crossConnects = verb.Kind[controller.CrossConnect]{
	Name: "cross-connect", Path: "/cross-connects", Fields: crossConnectFields,
	Status: func(x controller.CrossConnect) controller.Status { return x.Status },
	Header: []string{"NODE", "IN", "OUT", "CARRIES", "NAME"},
	Row: func(x controller.CrossConnect) []string {
		return []string{x.Node, fmt.Sprint(x.InPort), fmt.Sprint(x.OutPort), carried(x), cmp.Or(x.Name, verb.PartOf(x.VCG))}
	},
}

func crossConnectCommand() *cobra.Command {
	listing := crossConnects.ListCommand("List cross-connects, those of lightpaths and VCGs too", "node")
	listing.Flags().String("node", "", "only those of this `NODE`")
	verb.CompleteFlag(listing, "node", verb.NodeNames)
	return cli.Group("cross-connect", "Create, list, show, redirect and delete single cross-connects",
		createCrossConnectCommand(), listing, crossConnects.ShowCommand(), redirectCommand(),
		crossConnects.RenameCommand(), crossConnects.DeleteCommand())
}

func createCrossConnectCommand() *cobra.Command {
	command := verb.New("create NODE", "Join two ports of a node, both ways", verb.Completion(1,
		verb.NodesOfKind(topology.ROADM, topology.FibreSwitch, topology.TDMSwitch, topology.HybridSwitch)))
	command.Long = "Join two ports of a node, both ways. A ROADM needs a frequency, a TDM or hybrid switch a signal\n" +
		"and a timeslot, and a fibre switch neither. A hybrid switch drops the signal if --out-port is Ethernet."
	command.Example = "  lightloom cross-connect create Paris --in-port 1 --out-port 2 --frequency-thz 193.1\n" +
		"  lightloom cross-connect create zrh-tdm --in-port 1 --out-port 2 --signal STS-3c --in-timeslot 0"
	var r controller.CrossConnectRequest
	flags := command.Flags()
	flags.Uint32Var((*uint32)(&r.InPort), "in-port", 0, "one `PORT`; 'lightloom ports NODE' lists them")
	flags.Uint32Var((*uint32)(&r.OutPort), "out-port", 0, "the other `PORT`")
	flags.Var(verb.Number(&r.FrequencyTHz), "frequency-thz", "the centre frequency")
	flags.Var(verb.Number(&r.WidthGHz), "width-ghz", "the width, in steps of 12.5 (default 50)")
	signalFlag(command, &r.Signal, "the SONET or SDH `SIGNAL`, such as STS-3c or VC-4")
	flags.Var(verb.Whole(&r.InTimeslot), "in-timeslot", "its first timeslot, from 0")
	flags.Var(verb.Whole(&r.OutTimeslot), "out-timeslot", "that on the other port (default: the same)")
	verb.NameFlag(command, &r.Name)
	verb.Require(command, "in-port", "out-port")
	return verb.Create(command, crossConnects, func(args []string) controller.CrossConnectRequest {
		r.Node = args[0]
		return r
	})
}

func signalFlag(command *cobra.Command, signal *string, usage string) {
	var names []string
	for known := circuit.STS1; known <= circuit.STS192c; known++ {
		names = append(names, known.String())
	}
	command.Flags().StringVar(signal, "signal", "", usage)
	cli.CompleteFlag(command, "signal", names...)
}

func redirectCommand() *cobra.Command {
	command := crossConnects.Verb("redirect ID", "Turn a cross-connect to another output")
	command.Aliases = []string{"change"}
	command.Example = "  lightloom cross-connect redirect xc-1 --out-port 3"
	var change controller.CrossConnectChange
	command.Flags().Uint32Var((*uint32)(&change.OutPort), "out-port", 0, "the new `PORT`")
	command.Flags().Var(verb.Whole(&change.OutTimeslot), "out-timeslot", "the new first timeslot")
	command.MarkFlagsOneRequired("out-port", "out-timeslot")
	return verb.Change(command, crossConnects, func() controller.CrossConnectChange { return change })
}

func crossConnectFields(x controller.CrossConnect) []string {
	return []string{
		"name", x.Name,
		"node", x.Node,
		"ports", fmt.Sprintf("%d and %d", x.InPort, x.OutPort),
		"carries", carried(x),
		"part of", cmp.Or(x.Lightpath, x.VCG),
	}
}

func carried(x controller.CrossConnect) string {
	switch {
	case x.FrequencyTHz != nil:
		return show.Spectrum(*x.FrequencyTHz, *x.WidthGHz)
	case x.Signal == "":
		return "the whole fibre"
	case x.InTimeslot == nil || x.OutTimeslot == nil:
		return fmt.Sprintf("%s, timeslot %d, dropped", x.Signal, *cmp.Or(x.InTimeslot, x.OutTimeslot))
	}
	return fmt.Sprintf("%s, timeslots %d and %d", x.Signal, *x.InTimeslot, *x.OutTimeslot)
}
