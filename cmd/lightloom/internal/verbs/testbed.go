package verbs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/testbeds"
	"lightloom/topology"
)

func testbedCommand() *cobra.Command {
	command := cli.Group("testbed", "Send traffic through the emulated devices, look at them, and break them",
		trafficCommand(), pingCommand(), domainCommand(),
		verb.Remote(verb.New("light", "Trace light through the devices' own tables", nil),
			verb.Get[traced[testbeds.Light]]("/testbed/light"), printLight),
		verb.Remote(verb.New("circuits", "Trace timeslots through the devices' own tables", nil),
			verb.Get[traced[testbeds.Circuit]]("/testbed/circuits"), printCircuits),
		verb.Remote(verb.New("counters", "Show which way frames went, by the devices' own counters", nil),
			verb.Get[testbeds.Counters](countersPath), printCounters),
		verb.Remote(verb.New("stats", "Count the devices' entries and writes", nil),
			verb.Get[testbeds.Stats]("/testbed/stats"), func(w io.Writer, s testbeds.Stats) {
				show.Fields(w, "circuit entries", fmt.Sprint(s.CrossConnects), "flows", fmt.Sprint(s.Flows),
					"writes so far", fmt.Sprint(s.Writes))
			}),
		faultCommand("cut LINK", "Cut a link, or a span inside a domain", "/testbed/links/%s/cut",
			verb.Completion(1, fibreIDs)),
		faultCommand("repair LINK", "Repair a link or a span", "/testbed/links/%s/repair", verb.Completion(1, fibreIDs)),
		faultCommand("reboot NODE", "Reboot a device, which empties its tables", "/testbed/nodes/%s/reboot",
			verb.Completion(1, verb.NodeNames)),
		faultCommand("disconnect NODE", "Take a device's control channel down, and leave its tables",
			"/testbed/nodes/%s/disconnect", verb.Completion(1, verb.NodeNames)),
		faultCommand("reconnect NODE", "Bring a device's control channel back", "/testbed/nodes/%s/reconnect",
			verb.Completion(1, verb.NodeNames)),
		countedFaultCommand("refuse", "Have a device refuse its next changes", "refuse `N` changes; 0 ends it"),
		countedFaultCommand("drop", "Have a device drop its connection in the middle of a batch",
			"apply `N` more changes first"))
	command.Long = "Send traffic through the emulated devices of a demo, look at them, and break them.\n" +
		"For those of 'lightloom emulate' or 'lightloom lab', give its --listen address as --server."
	return command
}

const countersPath = "/testbed/counters"

// traced is a list of the testbed's, which has no pages.
type traced[T any] struct {
	Items []T `json:"items"`
}

func printLight(w io.Writer, light traced[testbeds.Light]) {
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

func printCircuits(w io.Writer, circuits traced[testbeds.Circuit]) {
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

func faultCommand(use, short, path string, complete cobra.CompletionFunc) *cobra.Command {
	command := verb.New(use, short, complete)
	return verb.Remote(command, func(command *cobra.Command, c client.Client, args []string) (fault, error) {
		request := client.Request{Method: http.MethodPost, Path: verb.Fill(path, args)}
		_, err := client.Call[struct{}](command.Context(), c, request)
		return fault{Action: command.Name(), Target: strings.Join(args, " ")}, err
	}, printFault)
}

// countedFaultCommand makes the verb of a node's fault that takes a number of writes.
func countedFaultCommand(action, short, usage string) *cobra.Command {
	command := verb.New(action+" NODE", short, verb.Completion(1, verb.NodeNames))
	writes := command.Flags().Int("writes", 1, usage)
	send := verb.Send[struct{}](http.MethodPost, "/testbed/nodes/%s/"+action,
		func([]string) map[string]int { return map[string]int{"writes": *writes} })
	return verb.Remote(command, func(command *cobra.Command, c client.Client, args []string) (fault, error) {
		_, err := send(command, c, args)
		return fault{Action: action, Target: args[0]}, err
	}, printFault)
}

func printFault(w io.Writer, f fault) { fmt.Fprintf(w, "%s %s: done\n", f.Action, show.Line(f.Target)) }

const (
	emulatedDomainsPath = "/testbed/domains"
	emulatedDomainPath  = emulatedDomainsPath + "/%s"
)

var emulatedDomains = verb.Completion(1,
	verb.WordsAt(emulatedDomainsPath, func(d testbeds.Domain) string { return d.Name }))

// fibreIDs has the spans inside domains too.
func fibreIDs(ctx context.Context, c client.Client) []string {
	ids := verb.LinkIDs(ctx, c)
	domains, _ := client.Call[traced[testbeds.Domain]](ctx, c, client.Request{Path: emulatedDomainsPath})
	for _, domain := range domains.Items {
		for _, span := range domain.Spans {
			ids = append(ids, span.ID)
		}
	}
	return ids
}

func domainCommand() *cobra.Command {
	return cli.Group("domain", "Look inside emulated GMPLS domains, and make them slow, lossy or unwilling",
		verb.Remote(verb.New("list", "List the domains", nil),
			verb.Get[traced[testbeds.Domain]](emulatedDomainsPath), printDomains),
		verb.Remote(verb.New("show DOMAIN", "Show what a domain's core nodes hold", emulatedDomains),
			verb.Get[testbeds.Domain](emulatedDomainPath), printDomain),
		setConditionsCommand(),
		faultCommand("evict DOMAIN CONNECTION", "Have a domain ask for a connection to be deleted",
			emulatedDomainPath+"/connections/%s/evict", emulatedDomains),
		faultCommand("preempt DOMAIN CONNECTION", "Have a domain remove a connection at once",
			emulatedDomainPath+"/connections/%s/preempt", emulatedDomains),
		faultCommand("restart DOMAIN CORE-NODE", "Restart a core node, which keeps its cross-connects",
			emulatedDomainPath+"/core-nodes/%s/restart", emulatedDomains))
}

func setConditionsCommand() *cobra.Command {
	command := verb.New("set DOMAIN", "Set a domain's delay, loss and refusals", emulatedDomains)
	command.Long = "Replace all of a domain's conditions. Without flags, it works perfectly again."
	command.Example = "  lightloom testbed domain set carrier --delay 20ms --loss 0.2\n" +
		"  lightloom testbed domain set carrier --bar 191.35 --bar 191.4@madrid-paris --block 2\n" +
		"  lightloom testbed domain set carrier --refuse policy --next 3"
	var c testbeds.Conditions
	flags := command.Flags()
	delay := flags.Duration("delay", 0, "delay each RSVP message by this `TIME` on each hop")
	flags.Float64Var(&c.Loss, "loss", 0, "lose this `FRACTION` of the messages on each hop")
	flags.Uint64Var(&c.Seed, "seed", 0, "the `NUMBER` that starts the loss's random numbers")
	flags.Func("bar", "bar the wavelength `THz[@SPAN]`; may be repeated", func(text string) error {
		frequency, span, _ := strings.Cut(text, "@")
		thz, err := strconv.ParseFloat(frequency, 64)
		if err != nil {
			return errors.New("expected a frequency, such as 193.1 or 193.1@madrid-paris")
		}
		c.Barred = append(c.Barred, testbeds.Barred{FrequencyTHz: thz, Span: span})
		return nil
	})
	flags.Func("block", "admit nothing at the attachment with this `PORT`; may be repeated", func(text string) error {
		port, err := strconv.ParseUint(text, 10, 32)
		if err != nil {
			return errors.New("expected the number of a port")
		}
		c.Blocked = append(c.Blocked, topology.PortNumber(port))
		return nil
	})
	flags.StringVar(&c.Refuse, "refuse", "",
		"refuse requests with this `FAULT`: "+strings.Join(testbeds.Refusals(), ", "))
	flags.IntVar(&c.RefuseNext, "next", 0, "refuse only the next `N` requests")
	const path = emulatedDomainPath + "/conditions"
	put := verb.Send[testbeds.Domain](http.MethodPut, path, func([]string) testbeds.Conditions {
		c.DelayMS = float64(*delay) / float64(time.Millisecond)
		return c
	})
	return verb.Remote(command, put, func(w io.Writer, d testbeds.Domain) {
		fmt.Fprintf(w, "%s: %s\n", show.Line(d.Name), show.Line(describeConditions(d.Conditions)))
	})
}

func describeConditions(c testbeds.Conditions) string {
	var parts []string
	add := func(holds bool, format string, args ...any) {
		if holds {
			parts = append(parts, fmt.Sprintf(format, args...))
		}
	}
	add(c.DelayMS > 0, "%v ms a hop", c.DelayMS)
	add(c.Loss > 0, "%s%% lost", show.Number(100*c.Loss, 2))
	for _, b := range c.Barred {
		add(b.Span == "", "%v THz barred", b.FrequencyTHz)
		add(b.Span != "", "%v THz barred on %s", b.FrequencyTHz, b.Span)
	}
	for _, port := range c.Blocked {
		add(true, "port %d blocked", port)
	}
	add(c.Refuse != "" && c.RefuseNext == 0, "refuses all requests (%s)", c.Refuse)
	add(c.RefuseNext > 0, "refuses %s (%s)", show.Count(c.RefuseNext, "more request"), c.Refuse)
	add(len(parts) == 0, "no hardships")
	return strings.Join(parts, ", ")
}

func printDomains(w io.Writer, domains traced[testbeds.Domain]) {
	header := []string{"DOMAIN", "CORE NODES", "CONNECTIONS", "REQUESTS", "REFUSED", "CONDITIONS"}
	show.Table(w, domains.Items, "The network has no domains.", header, func(d testbeds.Domain) []string {
		return []string{
			d.Name, fmt.Sprint(len(d.CoreNodes)), fmt.Sprint(len(d.Connections)),
			fmt.Sprint(d.Requests), fmt.Sprint(d.Refusals), describeConditions(d.Conditions),
		}
	})
}

func printDomain(w io.Writer, d testbeds.Domain) {
	printDomains(w, traced[testbeds.Domain]{Items: []testbeds.Domain{d}})
	fmt.Fprintln(w)
	header := []string{"CORE NODE", "ADDRESS", "CLIENT", "SESSIONS", "CROSS-CONNECTS"}
	show.Table(w, d.CoreNodes, "", header, func(n testbeds.CoreNode) []string {
		return []string{
			n.Name, n.Address, cmp.Or(n.Neighbours["client"], "-"),
			fmt.Sprint(len(n.Sessions)), fmt.Sprint(len(n.CrossConnects)),
		}
	})
	fmt.Fprintln(w)
	show.Table(w, d.Spans, "No spans.", []string{"SPAN", "KM", "STATE"}, func(s testbeds.Span) []string {
		return []string{s.ID, show.Decimal(s.KM), map[bool]string{false: "up", true: "cut"}[s.Cut]}
	})
	fmt.Fprintln(w)
	header = []string{"CONNECTION", "NAME", "STATE", "PORTS", "THz", "ROUTE"}
	show.Table(w, d.Connections, "No connections.", header, func(c testbeds.Connection) []string {
		return []string{
			fmt.Sprint(c.ID), c.Name, c.State, fmt.Sprint(c.From, " - ", c.To),
			show.Decimal(c.FrequencyTHz), strings.Join(c.CoreNodes, " - "),
		}
	})
}
