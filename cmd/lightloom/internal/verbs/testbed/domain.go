package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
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

var domains = verb.Record[testbeds.Domain]{
	Name: "domain", Path: "/testbed/domains", Key: "DOMAIN", ID: func(d testbeds.Domain) string { return d.Name },
	Header: domainHeader, Row: domainRow, Print: printDomain,
}

// fibreIDs has the spans inside domains too.
func fibreIDs(ctx context.Context, c client.Client) []string {
	ids := verb.LinkIDs(ctx, c)
	all, _ := verb.ReadAll[testbeds.Domain](ctx, c, "GET "+domains.Path, url.Values{})
	for _, domain := range all.Items {
		for _, span := range domain.Spans {
			ids = append(ids, span.ID)
		}
	}
	return ids
}

func domainCommand() *cobra.Command {
	const one = "POST /testbed/domains/{name}"
	names := verb.Completion(1, domains.IDs)
	return cli.Group("domain", "Look inside emulated GMPLS domains, and make them slow, lossy or unwilling",
		domains.ListCommand("List the domains"), domains.ShowCommand("Show what a domain's core nodes hold"),
		setConditionsCommand(),
		faultCommand("evict DOMAIN CONNECTION", "Have a domain ask for a connection to be deleted",
			one+"/connections/{connection}/evict", names),
		faultCommand("preempt DOMAIN CONNECTION", "Have a domain remove a connection at once",
			one+"/connections/{connection}/preempt", names),
		faultCommand("restart DOMAIN CORE-NODE", "Restart a core node, which keeps its cross-connects",
			one+"/core-nodes/{node}/restart", names))
}

func setConditionsCommand() *cobra.Command {
	command := domains.Verb("set", "Set a domain's delay, loss and refusals")
	command.Long = "Replace all of a domain's conditions. Without flags, it works perfectly again."
	command.Example = "  lightloom testbed domain set carrier --delay 20ms --loss 0.2\n" +
		"  lightloom testbed domain set carrier --bar 191.35 --bar 191.4@madrid-paris --block 2\n" +
		"  lightloom testbed domain set carrier --refuse policy --next 3"
	var c testbeds.Conditions
	flags := command.Flags()
	delay := flags.Duration("delay", 0, "delay each RSVP message by this `DURATION` on each hop")
	flags.Float64Var(&c.Loss, "loss", 0, "lose this `FRACTION` of the messages on each hop")
	flags.Uint64Var(&c.Seed, "seed", 0, "the `N` that starts the loss's random numbers")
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
	put := verb.Send[testbeds.Domain]("PUT /testbed/domains/{name}/conditions", func([]string) testbeds.Conditions {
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

var domainHeader = []string{"DOMAIN", "CORE NODES", "CONNECTIONS", "REQUESTS", "REFUSED", "CONDITIONS"}

func domainRow(d testbeds.Domain) []string {
	return []string{
		d.Name, fmt.Sprint(len(d.CoreNodes)), fmt.Sprint(len(d.Connections)),
		fmt.Sprint(d.Requests), fmt.Sprint(d.Refusals), describeConditions(d.Conditions),
	}
}

func printDomain(w io.Writer, d testbeds.Domain) {
	show.Table(w, []testbeds.Domain{d}, "", domainHeader, domainRow)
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
