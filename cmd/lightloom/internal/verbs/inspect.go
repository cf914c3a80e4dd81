package verbs

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/cmd/lightloom/internal/verbs/operator"
	"lightloom/controller"
	"lightloom/packet"
)

func tableCommand() *cobra.Command {
	command := verb.New("table NODE", "Read a device's flows and cross-connects", verb.Completion(1, verb.NodeNames))
	return verb.Remote(command, verb.Ask[controller.Table]("GET /nodes/{name}/table"), printTable)
}

func printTable(w io.Writer, t controller.Table) {
	owner := func(e controller.Entry) string { return cmp.Or(e.Service, e.Purpose, "foreign "+e.Cookie) }
	if len(t.Flows) > 0 {
		show.Table(w, t.Flows, "", []string{"FOR", "PRIORITY", "PACKETS", "BYTES", "FLOW"},
			func(e controller.Entry) []string {
				priority := verb.Optional(e.Priority)
				text := strings.TrimPrefix(e.Text, "priority "+priority+", ")
				return slices.Concat([]string{owner(e), priority}, counted(e.Counters), []string{text})
			})
		if len(t.CrossConnects) == 0 {
			return
		}
		fmt.Fprintln(w)
	}
	show.Table(w, t.CrossConnects, show.Line(t.Node)+" holds no entries.", []string{"FOR", "CROSS-CONNECT"},
		func(e controller.Entry) []string { return []string{owner(e), e.Text} })
}

// counted returns the cells of the packets and the bytes.
func counted(c *packet.Counters) []string {
	if c == nil {
		return []string{"-", "-"}
	}
	return []string{fmt.Sprint(c.Packets), fmt.Sprint(c.Bytes)}
}

func portsCommand() *cobra.Command {
	header := []string{"PORT", "KIND", "STATE", "RECEIVED", "BYTES", "SENT", "BYTES", "DROPPED", "LINK"}
	command := verb.New("ports NODE", "Read a device's ports and their counters", verb.Completion(1, verb.NodeNames))
	return verb.Remote(command,
		verb.Ask[controller.Page[controller.Port]]("GET /nodes/{name}/ports"), verb.Rows("No ports.", header, portRow))
}

func portRow(p controller.Port) []string {
	counters := slices.Repeat([]string{"-"}, 5)
	if c := p.Counters; c != nil {
		counters = slices.Concat(counted(&c.Received), counted(&c.Sent), []string{fmt.Sprint(c.Dropped)})
	}
	return slices.Concat([]string{fmt.Sprint(p.Port), p.Kind, p.State}, counters, []string{p.Link})
}

func auditCommand() *cobra.Command {
	command := verb.New("audit", "Compare every device with the ledger", nil)
	command.Long = "Read every device now, and compare it with the ledger. What is missing or stray is then repaired,\n" +
		"and foreign entries are left alone. The exit status is 1 if anything differs."
	command.AddCommand(operator.AdoptVerb())
	ask := verb.Judged(verb.Ask[controller.Audit]("GET /audit"), verdictOn)
	return verb.Remote(command, ask, func(w io.Writer, audit controller.Audit) {
		clean := fmt.Sprintf("No differences on %s.", show.Count(audit.NodesRead, "device"))
		show.Table(w, audit.Differences, clean, []string{"NODE", "KIND", "DETAIL"},
			func(d controller.Difference) []string { return []string{d.Node, d.Kind, detailOf(d)} })
	})
}

// verdictOn says what comes next for each kind of difference.
func verdictOn(audit controller.Audit) string {
	has := func(kinds ...string) bool {
		return slices.ContainsFunc(audit.Differences, func(d controller.Difference) bool {
			return slices.Contains(kinds, d.Kind)
		})
	}
	if len(audit.Differences) == 0 {
		return ""
	}
	text := "the audit found " + show.Count(len(audit.Differences), "difference")
	if has("missing", "stray") {
		text += "; what is missing or stray is being repaired"
	}
	if has("foreign") {
		text += "; foreign entries are left alone, and 'lightloom audit adopt' makes services of them"
	}
	return text
}

func detailOf(d controller.Difference) string {
	if d.Entry != nil && d.Entry.ID != "" {
		return d.Detail + " (" + d.Entry.ID + ")"
	}
	return d.Detail
}
