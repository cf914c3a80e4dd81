package verbs

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/packet"
)

var classes = verb.Record[controller.TrafficClass]{
	Name: "traffic class", Path: "/traffic-classes", Key: "NAME",
	ID:     func(c controller.TrafficClass) string { return c.Name },
	Header: []string{"NAME", "POLICY", "RANK", "RECOVERY", "MATCH"}, Row: classRow, Print: printClass,
}

func trafficClassCommand() *cobra.Command {
	return cli.Group("traffic-class", "Say which kind of path each kind of traffic takes",
		createClassCommand(), classes.ListCommand("List the classes"), classes.ShowCommand("Show a class"),
		changeClassCommand(), classes.DeleteCommand("Remove a class, and the circuits that it asked for"))
}

func createClassCommand() *cobra.Command {
	command := verb.New("create NAME", "Add a class", nil)
	command.Example = "  lightloom traffic-class create dns --match udp_dst=53 --match tcp_dst=53 --policy lowest_latency"
	var class controller.TrafficClass
	verb.RecoveryFlags(command, &class.Recovery, &class.Priority, &class.RevertAfterS)
	given := classFlags(command)
	verb.Require(command, "match", "policy")
	verb.DryRunFlag(command)
	return verb.Add(command, classes, func(args []string) controller.TrafficClass {
		c := given()
		return controller.TrafficClass{
			Name: args[0], Match: c.Match, Policy: c.Policy, Rank: c.Rank, Bandwidth: c.Bandwidth, IdleS: c.IdleS,
			Recovery: class.Recovery, Priority: class.Priority, RevertAfterS: class.RevertAfterS,
		}
	})
}

func changeClassCommand() *cobra.Command {
	command := classes.Verb("change", "Change a class")
	command.Long = "Change a class. --match replaces all its matches, and any flag of bandwidth all its limits."
	command.Example = "  lightloom traffic-class change video --policy packet"
	recovery := verb.RecoveryChangeFlags(command)
	given := classFlags(command)
	names := []string{"match", "policy", "rank", "idle-s", "recovery", "priority", "revert-after-s"}
	command.MarkFlagsOneRequired(append(names, bandwidthFlagNames...)...)
	return verb.Edit(command, classes, func() controller.TrafficClassChange {
		c, r := given(), recovery()
		c.Recovery, c.Priority, c.RevertAfterS = *cmp.Or(r.Recovery, new("")), r.Priority, r.RevertAfterS
		return c
	})
}

// classFlags is for a command that has those of recovery.
func classFlags(command *cobra.Command) (given func() controller.TrafficClassChange) {
	var c controller.TrafficClassChange
	policies := []string{string(packet.OverPackets), string(packet.LowestLatency), string(packet.OpticalBypass)}
	flags := command.Flags()
	addMatchFlag(command, &c.Match, "the class's frames; repeat it for alternatives", "in_port", "eth_dst")
	flags.StringVar((*string)(&c.Policy), "policy", "", "the kind of `PATH`: "+strings.Join(policies, ", "))
	flags.IntVar(&c.Rank, "rank", 0, "`N` from 1 to 32; the highest of the classes that match wins (at first 16)")
	flags.Var(verb.Number(&c.IdleS), "idle-s", "how long one of its circuits may carry nothing (at first 60)")
	cli.CompleteFlag(command, "policy", policies...)
	flags.Lookup("recovery").Usage = "of its circuits, `restore|protect|none` " +
		"(at first protect for optical_bypass, and restore for lowest_latency)"
	bandwidth := bandwidthFlags(command)
	return func() controller.TrafficClassChange {
		c.Bandwidth = bandwidth()
		return c
	}
}

func classRow(c controller.TrafficClass) []string {
	return []string{c.Name, string(c.Policy), fmt.Sprint(c.Rank), c.Recovery, matchFlag{&c.Match}.String()}
}

func printClass(w io.Writer, c controller.TrafficClass) {
	fmt.Fprintf(w, "%s: %s\n", show.Line(c.Name), c.Policy)
	fields := []string{"match", matchFlag{&c.Match}.String(), "rank", fmt.Sprint(c.Rank)}
	if c.Policy == packet.OverPackets {
		fields = append(fields, "recovery", "rerouted over the packet topology")
	} else {
		fields = append(fields, "recovery", cmp.Or(verb.Recovery(c.Recovery, c.Priority, c.RevertAfterS), c.Recovery))
	}
	if c.IdleS != nil {
		fields = append(fields, "idle limit", show.Decimal(*c.IdleS)+" s")
	}
	show.Fields(w, append(fields, bandwidthFields(c.Bandwidth)...)...)
}
