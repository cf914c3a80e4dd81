package verbs

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

// traceFields are the other headers that have a flag, and that all the packets of one command share.
var traceFields = []struct{ flag, usage string }{
	{"source-port", "the `PORT` that it comes from (default 49152)"},
	{"vlan", "the `ID` in its tag (default: no tag)"},
	{"dscp", "its code point, `N` from 0 to 63"},
}

func traceCommand() *cobra.Command {
	command := verb.New("trace FROM TO", "Follow a packet through tables, timeslots and light",
		verb.Completion(2, hostNames))
	command.Long = "Show every table, packet link, timeslot, wavelength and fibre that a packet would cross, from the\n" +
		"entries that the devices hold now. No packet is sent. FROM and TO are names, IP addresses or Ethernet\n" +
		"addresses of hosts. Each port of --udp and --tcp is traced in turn, and with --json has a document of\n" +
		"its own. Without either, the packet is a ping. The exit status is 1 unless every packet arrives."
	command.Example = "  lightloom trace ams-1 mil-1 --udp 1234,5060 --tcp 80\n" +
		"  lightloom trace 10.0.1.1 10.0.3.1 --tcp 80 --json"
	var packets []url.Values
	command.Flags().Func("udp", "trace UDP to these `PORTS`", addPackets(&packets, "udp"))
	command.Flags().Func("tcp", "trace TCP to these `PORTS`", addPackets(&packets, "tcp"))
	for _, field := range traceFields {
		command.Flags().Int64(field.flag, 0, field.usage)
		verb.OnlyOnce(command, field.flag)
	}
	return verb.Connected(command, func(command *cobra.Command, c client.Client, args []string) error {
		if len(packets) == 0 {
			packets = []url.Values{{}}
		}
		return traceEach(command, c, args, packets)
	})
}

// addPackets makes a flag that adds the query of one packet for each of its ports.
func addPackets(packets *[]url.Values, protocol string) func(string) error {
	return func(ports string) error {
		for text := range strings.SplitSeq(ports, ",") {
			port, err := strconv.ParseUint(strings.TrimSpace(text), 10, 16)
			if err != nil || port == 0 {
				return errors.New("expected ports from 1 to 65535, with commas between them")
			}
			*packets = append(*packets, url.Values{protocol: {fmt.Sprint(port)}})
		}
		return nil
	}
}

// traceEach goes on after a packet that does not arrive, and stops at a refusal.
func traceEach(command *cobra.Command, c client.Client, hosts []string, packets []url.Values) error {
	out, asJSON := command.OutOrStdout(), verb.WantsJSON(command)
	l, _ := readLabels(command, c, nil) // It has no error.
	var astray []controller.Trace
	for i, query := range packets {
		if i > 0 && !asJSON {
			fmt.Fprintln(out)
		}
		trace, err := askTrace(command, c, hosts, query)
		if err := verb.Report(out, asJSON, l.printTrace, trace, err); err != nil {
			return err
		}
		if trace.Outcome != "delivered" && trace.Outcome != "border" {
			astray = append(astray, trace)
		}
	}
	switch {
	case len(astray) == 0:
		return nil
	case len(packets) == 1:
		return fmt.Errorf("the trace does not end at %s", astray[0].To)
	}
	return fmt.Errorf("%d of the %d traces did not end at %s", len(astray), len(packets), astray[0].To)
}

func askTrace(command *cobra.Command, c client.Client, hosts []string, query url.Values) (controller.Trace, error) {
	query.Set("from", hosts[0])
	query.Set("to", hosts[1])
	for _, field := range traceFields {
		if flag := command.Flag(field.flag); flag.Changed {
			query.Set(strings.ReplaceAll(field.flag, "-", "_"), flag.Value.String())
		}
	}
	request := verb.Request("GET /trace")
	request.Query = query
	return client.Call[controller.Trace](command.Context(), c, request)
}

var outcomes = map[string]string{
	"delivered": "Delivered", "controller": "Sent to the controller", "dropped": "Dropped", "no_entry": "No entry",
	"link_down": "Link down", "wrong_port": "Wrong port", "loop": "Loop", "unreadable": "Unreadable",
	"unknown": "Cannot tell", "border": "Handed over",
}

func (l labels) printTrace(w io.Writer, t controller.Trace) {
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
		cells = append(cells, l.add(subjectOf(step)), l.add(text))
	}
	show.Fields(w, cells...)
	ending := cmp.Or(outcomes[t.Outcome], t.Outcome)
	if t.KM > 0 {
		ending += fmt.Sprintf(" after %s km and %s ms", show.Number(t.KM, 1), show.Number(t.LatencyMS, 2))
	}
	fmt.Fprintf(w, "\n%s\n", show.Line(ending+": "+l.add(t.Detail)+"."))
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
