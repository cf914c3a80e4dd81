package verbs

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/packet"
)

var flows = verb.Kind[controller.Flow]{
	Name: "flow", Path: "/flows", Fields: flowFields,
	Status: func(f controller.Flow) controller.Status { return f.Status },
	Header: []string{"NODE", "ENTRY", "NAME"},
	Row:    func(f controller.Flow) []string { return []string{f.Node, f.Text, f.Name} },
}

func flowCommand() *cobra.Command {
	return cli.Group("flow", "Create, list, show and delete static entries of packet switches",
		createFlowCommand(), flows.ListByStateCommand(), flows.ShowCommand(), flows.DeleteCommand())
}

func createFlowCommand() *cobra.Command {
	command := verb.New("create NODE", "Put a static entry in a switch's packet table",
		verb.Completion(1, verb.PacketSwitches))
	command.Example = "  lightloom flow create ams-sw --match udp_dst=53,in_port=11 --output 12\n" +
		"  lightloom flow create ams-sw --match ip_src=10.0.1.2,tcp_dst=23 --drop"
	var r controller.FlowRequest
	var matches []packet.MatchSpec
	flags, actions := command.Flags(), &r.Actions
	addMatchFlag(command, &matches, "the frames that it is for (default: all)")
	flags.Int64SliceVar(&actions.Output, "output", nil, "send them out of these `PORTS`")
	flags.Lookup("output").DefValue = ""
	flags.BoolVar(&actions.Controller, "to-controller", false, "send them to the controller, which forwards them")
	flags.BoolVar(&actions.Drop, "drop", false, "send them nowhere")
	flags.Var(verb.Whole(&actions.SetVLAN), "set-vlan", "tag them; 0 takes the tag off")
	flags.StringVar(&actions.SetEthSrc, "set-eth-src", "", "give them this source `MAC`")
	flags.StringVar(&actions.SetEthDst, "set-eth-dst", "", "give them this destination `MAC`")
	flags.Var(verb.Whole(&actions.SetIPDSCP), "set-ip-dscp", "give them this code point")
	flags.Var(verb.Whole(&r.Priority), "priority", "the highest of the entries that match wins (default 32768)")
	verb.NameFlag(command, &r.Name)
	command.MarkFlagsOneRequired("output", "to-controller", "drop")
	command.MarkFlagsMutuallyExclusive("output", "to-controller", "drop")
	command.PreRunE = func(*cobra.Command, []string) error {
		if len(matches) > 1 {
			return errors.New("a flow has one --match; put commas between its fields")
		}
		return nil
	}
	return verb.Create(command, flows, func(args []string) controller.FlowRequest {
		r.Node, r.Match = args[0], cmp.Or(matches...)
		return r
	})
}

func flowFields(f controller.Flow) []string {
	matched := ""
	if f.Counters != nil {
		matched = fmt.Sprintf("%d packets, %d bytes", f.Counters.Packets, f.Counters.Bytes)
	}
	return []string{
		"name", f.Name, "node", f.Node, "entry", f.Text, "matched", matched, "created", verb.Moment(f.CreatedAt),
	}
}
