package verbs

import (
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
	"lightloom/packet"
	"lightloom/web"
)

const (
	classesPath = web.Prefix + "/traffic-classes"
	classPath   = classesPath + "/%s"
)

var classNames = wordsAt(classesPath, func(class controller.TrafficClass) string { return class.Name })

func trafficClassCommand() *cobra.Command {
	return cli.Group("traffic-class", "Say which kind of path each kind of traffic takes",
		createClassCommand(),
		remote(verb("list", "List the classes", nil), list[controller.TrafficClass](classesPath),
			rows("No traffic classes.", []string{"NAME", "POLICY", "RANK", "MATCH"}, classRow)),
		remote(verb("show NAME", "Show a class", completion(1, classNames)),
			get[controller.TrafficClass](classPath), printClass),
		changeClassCommand(),
		remote(verb("delete NAME", "Remove a class, and the circuits that it asked for", completion(1, classNames)),
			remove[controller.TrafficClass](classPath), printClass))
}

func createClassCommand() *cobra.Command {
	command := verb("create NAME", "Add a class", nil)
	command.Example = "  lightloom traffic-class create dns --match udp_dst=53 --match tcp_dst=53 --policy lowest_latency"
	given := classFlags(command)
	require(command, "match", "policy")
	return remote(command, send[controller.TrafficClass](http.MethodPost, classesPath,
		func(args []string) controller.TrafficClass {
			c := given()
			return controller.TrafficClass{
				Name: args[0], Match: c.Match, Policy: c.Policy, Rank: c.Rank, Bandwidth: c.Bandwidth, IdleS: c.IdleS,
			}
		}), printClass)
}

func changeClassCommand() *cobra.Command {
	command := verb("change NAME", "Change a class", completion(1, classNames))
	command.Long = "Change a class. --match replaces all its matches, and any flag of bandwidth all its limits."
	command.Example = "  lightloom traffic-class change video --policy packet"
	given := classFlags(command)
	command.MarkFlagsOneRequired(append([]string{"match", "policy", "rank", "idle-s"}, bandwidthFlagNames...)...)
	return remote(command, send[controller.TrafficClass](http.MethodPatch, classPath,
		func([]string) controller.TrafficClassChange { return given() }), printClass)
}

func classFlags(command *cobra.Command) (given func() controller.TrafficClassChange) {
	var c controller.TrafficClassChange
	policies := []string{string(packet.OverPackets), string(packet.LowestLatency), string(packet.OpticalBypass)}
	flags := command.Flags()
	addMatchFlag(command, &c.Match, "the class's frames; repeat it for alternatives", "in_port", "eth_dst")
	flags.StringVar((*string)(&c.Policy), "policy", "", "the kind of `PATH`: "+strings.Join(policies, ", "))
	flags.IntVar(&c.Rank, "rank", 0, "`N` from 1 to 32; the highest of the classes that match wins (at first 16)")
	flags.Var(optionalNumber{&c.IdleS}, "idle-s", "how long one of its circuits may carry nothing (at first 60)")
	cli.CompleteFlag(command, "policy", policies...)
	bandwidth := bandwidthFlags(command)
	return func() controller.TrafficClassChange {
		c.Bandwidth = bandwidth()
		return c
	}
}

func classRow(c controller.TrafficClass) []string {
	return []string{c.Name, string(c.Policy), fmt.Sprint(c.Rank), matchFlag{&c.Match}.String()}
}

func printClass(w io.Writer, c controller.TrafficClass) {
	if c.Deleted {
		fmt.Fprintf(w, "%s: deleted\n", show.Line(c.Name))
		return
	}
	fmt.Fprintf(w, "%s: %s\n", show.Line(c.Name), c.Policy)
	fields := []string{"match", matchFlag{&c.Match}.String(), "rank", fmt.Sprint(c.Rank)}
	if c.IdleS != nil {
		fields = append(fields, "idle limit", show.Decimal(*c.IdleS)+" s")
	}
	show.Fields(w, append(fields, bandwidthFields(c.Bandwidth)...)...)
}
