// Package testbed holds the commands that look at emulated devices, send traffic through them, and break them.
package testbed

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/testbeds"
)

// Command returns the group of verbs.
func Command() *cobra.Command {
	command := cli.Group("testbed", "Send traffic through the emulated devices, look at them, and break them",
		trafficCommand(), pingCommand(), domainCommand(),
		verb.Remote(verb.New("light", "Trace light through the devices' own tables", nil),
			verb.List[testbeds.Light]("GET /testbed/light"), printLight),
		verb.Remote(verb.New("circuits", "Trace timeslots through the devices' own tables", nil),
			verb.List[testbeds.Circuit]("GET /testbed/circuits"), printCircuits),
		verb.Remote(verb.New("counters", "Show which way frames went, by the devices' own counters", nil),
			verb.Ask[testbeds.Counters]("GET /testbed/counters"), printCounters),
		verb.Remote(verb.New("stats", "Count the devices' entries and writes", nil),
			verb.Ask[testbeds.Stats]("GET /testbed/stats"), func(w io.Writer, s testbeds.Stats) {
				show.Fields(w, "circuit entries", fmt.Sprint(s.CrossConnects), "flows", fmt.Sprint(s.Flows),
					"writes so far", fmt.Sprint(s.Writes))
			}),
		faultCommand("cut LINK", "Cut a link, or a span inside a domain", "POST /testbed/links/{id}/cut",
			verb.Completion(1, fibreIDs)),
		faultCommand("repair LINK", "Repair a link or a span", "POST /testbed/links/{id}/repair",
			verb.Completion(1, fibreIDs)),
		faultCommand("reboot NODE", "Reboot a device, which empties its tables", "POST /testbed/nodes/{name}/reboot",
			verb.Completion(1, verb.NodeNames)),
		faultCommand("disconnect NODE", "Take a device's control channel down, and leave its tables",
			"POST /testbed/nodes/{name}/disconnect", verb.Completion(1, verb.NodeNames)),
		faultCommand("reconnect NODE", "Bring a device's control channel back", "POST /testbed/nodes/{name}/reconnect",
			verb.Completion(1, verb.NodeNames)),
		countedFaultCommand("refuse", "Have a device refuse its next changes", "refuse `N` changes; 0 ends it"),
		countedFaultCommand("drop", "Have a device drop its connection in the middle of a batch",
			"apply `N` more changes first"))
	command.Long = "Send traffic through the emulated devices of a demo, look at them, and break them.\n" +
		"For those of 'lightloom emulate' or 'lightloom lab', give its --listen address as --server."
	return command
}

func printLight(w io.Writer, light controller.Page[testbeds.Light]) {
	show.Table(w, light.Items, "The devices hold no cross-connects of light.", []string{"LIGHT", "THz", "GHz", "ROUTE"},
		func(l testbeds.Light) []string {
			state := "dark"
			if l.Lit {
				state = "lit"
			}
			return []string{state, show.Decimal(l.FrequencyTHz), show.Decimal(l.WidthGHz), lightRoute(l)}
		})
}

// lightRoute gives each domain with its core nodes, and each relay.
func lightRoute(l testbeds.Light) string {
	nodes, inside := slices.Clone(l.Nodes), l.Inside
	for i, node := range nodes {
		if len(inside) > 0 && inside[0].Domain == node {
			nodes[i], inside = fmt.Sprintf("%s (%s)", node, strings.Join(inside[0].CoreNodes, " - ")), inside[1:]
		}
	}
	for _, relay := range l.Relays {
		nodes[slices.Index(l.Nodes, relay.Node)] += fmt.Sprintf(" (%s, to %s THz)", relay.Kind,
			show.Decimal(relay.FrequencyTHz))
	}
	return strings.Join(nodes, " - ")
}

func printCircuits(w io.Writer, circuits controller.Page[testbeds.Circuit]) {
	end := func(e testbeds.CircuitEnd) string {
		if e.VCG != 0 {
			return fmt.Sprint("VCG ", e.VCG)
		}
		return fmt.Sprintf("port %d timeslot %d", e.Port, e.Timeslot)
	}
	header := []string{"CIRCUIT", "SIGNAL", "FROM", "TO", "ROUTE"}
	show.Table(w, circuits.Items, "The devices hold no cross-connects of timeslots.", header,
		func(c testbeds.Circuit) []string {
			state := "broken"
			if c.Complete {
				state = "complete"
			}
			return []string{state, c.Signal, end(c.Ends[0]), end(c.Ends[1]), strings.Join(c.Nodes, " - ")}
		})
}

// printCounters leaves out all that no frame has reached.
func printCounters(w io.Writer, counters testbeds.Counters) {
	var lines [][]string
	add := func(kind string, counts map[string]testbeds.Count) {
		for _, name := range slices.Sorted(maps.Keys(counts)) {
			if c := counts[name]; c != (testbeds.Count{}) {
				lines = append(lines, []string{kind, name, fmt.Sprint(c.Frames), fmt.Sprint(c.Bytes), fmt.Sprint(c.Dropped)})
			}
		}
	}
	groups := map[string]testbeds.Count{}
	for _, vcg := range counters.VCGs {
		groups[fmt.Sprint(vcg.Node, " port ", vcg.Port)] = vcg.Count
	}
	add("host", counters.Hosts)
	add("node", counters.Nodes)
	add("link", counters.Links)
	add("VCG", groups)
	show.Table(w, lines, "No frame has moved yet.", []string{"KIND", "NAME", "FRAMES", "BYTES", "DROPPED"},
		func(line []string) []string { return line })
}

// fault is the result of a command that breaks or mends something.
type fault struct {
	Action string `json:"action"`
	Target string `json:"target"`
}

func faultCommand(use, short, route string, complete cobra.CompletionFunc) *cobra.Command {
	command := verb.New(use, short, complete)
	return verb.Remote(command, func(command *cobra.Command, c client.Client, args []string) (fault, error) {
		_, err := verb.Call[struct{}](command.Context(), c, route, args...)
		return fault{Action: command.Name(), Target: strings.Join(args, " ")}, err
	}, printFault)
}

// countedFaultCommand makes the verb of a node's fault that takes a number of writes.
func countedFaultCommand(action, short, usage string) *cobra.Command {
	command := verb.New(action+" NODE", short, verb.Completion(1, verb.NodeNames))
	writes := command.Flags().Int("writes", 1, usage)
	send := verb.Send[struct{}]("POST /testbed/nodes/{name}/"+action,
		func([]string) map[string]int { return map[string]int{"writes": *writes} })
	return verb.Remote(command, func(command *cobra.Command, c client.Client, args []string) (fault, error) {
		_, err := send(command, c, args)
		return fault{Action: action, Target: args[0]}, err
	}, printFault)
}

func printFault(w io.Writer, f fault) { fmt.Fprintf(w, "%s %s: done\n", f.Action, show.Line(f.Target)) }
