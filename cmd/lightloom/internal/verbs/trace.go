package verbs

import (
	"cmp"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
	"lightloom/web"
)

// traceFields are the headers that have a flag.
var traceFields = []struct{ flag, usage string }{
	{"udp", "trace UDP to this `PORT`"},
	{"tcp", "trace TCP to this `PORT`"},
	{"source-port", "the `PORT` that it comes from (default 49152)"},
	{"vlan", "the `ID` in its tag (default: no tag)"},
	{"dscp", "its code point, a `NUMBER` from 0 to 63"},
}

func traceCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "trace SRC DST", Short: "Follow a packet through tables, timeslots and light", Args: cobra.ExactArgs(2),
		Long: "Show every table, packet link, timeslot, wavelength and fibre that a packet would cross, from the\n" +
			"entries that the devices hold now. No packet is sent. SRC and DST are names, IP addresses or Ethernet\n" +
			"addresses of hosts. Without --udp or --tcp, the packet is a ping. The exit status is 1 unless it arrives.",
		Example: "  lightloom trace ams-1 mil-1 --udp 5060\n  lightloom trace 10.0.1.1 10.0.3.1 --tcp 80 --json",
	}
	for _, field := range traceFields {
		command.Flags().Int64(field.flag, 0, field.usage)
	}
	return remote(command, func(command *cobra.Command, c client.Client, args []string) (controller.Trace, error) {
		query := url.Values{"from": {args[0]}, "to": {args[1]}}
		for _, field := range traceFields {
			if flag := command.Flag(field.flag); flag.Changed {
				query.Set(strings.ReplaceAll(field.flag, "-", "_"), flag.Value.String())
			}
		}
		request := client.Request{Path: web.Prefix + "/trace", Query: query}
		trace, err := client.Call[controller.Trace](command.Context(), c, request)
		if err == nil && trace.Outcome != "delivered" {
			err = verdict{fmt.Errorf("the trace does not end at %s", trace.To)}
		}
		return trace, err
	}, printTrace)
}

var outcomes = map[string]string{
	"delivered": "Delivered", "controller": "Sent to the controller", "dropped": "Dropped", "no_entry": "No entry",
	"link_down": "Link down", "wrong_port": "Wrong port", "loop": "Loop", "unreadable": "Unreadable",
	"unknown": "Cannot tell",
}

func printTrace(w io.Writer, t controller.Trace) {
	fmt.Fprintf(w, "%s\n\n", show.Line(fmt.Sprintf("%s to %s: %s", t.From, t.To, t.Packet)))
	var cells []string
	var served string
	for _, step := range t.Steps {
		if step.Kind == "end" && step.Depth == 0 && step.Copy == "" {
			continue // The last line says it.
		}
		// Within a circuit, an owner is named only where it changes.
		text, owner := step.Text, ownerOf(step)
		if step.KM > 0 {
			text += ", " + show.Number(step.KM, 1) + " km"
		}
		if owner != "" && (step.Depth == 0 || owner != served) {
			text, served = text+"  ["+owner+"]", owner
		}
		cells = append(cells, subjectOf(step), text)
	}
	show.Fields(w, cells...)
	ending := cmp.Or(outcomes[t.Outcome], t.Outcome)
	if t.KM > 0 {
		ending += fmt.Sprintf(" after %s km and %s ms", show.Number(t.KM, 1), show.Number(t.LatencyMS, 2))
	}
	fmt.Fprintf(w, "\n%s\n", show.Line(ending+": "+t.Detail+"."))
	if t.Outcome == "controller" {
		fmt.Fprintln(w, "In a demo, 'lightloom testbed ping' and 'lightloom testbed traffic start' send traffic.")
	}
}

func subjectOf(step controller.TraceStep) string {
	subject := cmp.Or(step.Node, step.Link, string(step.Kind))
	switch step.Kind {
	case "link":
		subject = "| " + subject
	case "circuit", "member":
		subject = "+ " + cmp.Or(step.Service, subject)
	case "end":
		subject = "= " + strings.ToLower(cmp.Or(outcomes[string(step.Outcome)], "joins"))
	}
	if subject = strings.Repeat("  ", step.Depth) + subject; step.Copy != "" {
		return "copy " + step.Copy + "  " + subject
	}
	return subject
}

func ownerOf(step controller.TraceStep) string {
	switch {
	case step.Foreign:
		return "foreign"
	case step.Kind == "circuit" && step.PacketLink != "" && step.Depth == 0:
		return "packet link"
	case step.Kind == "table":
		return cmp.Or(step.Service, step.Purpose)
	default:
		return ""
	}
}
