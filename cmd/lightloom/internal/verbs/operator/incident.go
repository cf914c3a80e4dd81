package operator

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
)

var incidents = verb.Record[controller.Incident]{
	Name: "incident", Path: "/incidents", Key: "ID", ID: func(i controller.Incident) string { return i.ID },
	Header: []string{"ID", "STATE", "OPENED", "SUMMARY"}, Print: printIncident,
	Row: func(i controller.Incident) []string {
		return []string{i.ID, string(i.State), verb.Moment(i.OpenedAt), i.Summary}
	},
}

func incidentCommand() *cobra.Command {
	listing := incidents.ListCommand("List incidents, oldest first", "state")
	listing.Flags().String("state", "", "only those in these `STATES`, with commas between: open, recovered, closed")
	cli.CompleteFlag(listing, "state", "open", "recovered", "closed")
	return cli.Group("incident", "Read what failed, and what came of it", listing,
		incidents.ShowCommand("Show an incident's cause, services and timeline"))
}

func printIncident(w io.Writer, i controller.Incident) {
	var failures []string
	for _, f := range i.Failures {
		if f.Cause != i.Cause || len(i.Failures) > 1 {
			failures = append(failures, f.String())
		}
	}
	fmt.Fprintln(w, show.Line(fmt.Sprintf("%s: %s", i.ID, i.State)))
	show.Fields(w, "summary", i.Summary, "cause", i.Cause.String(), "seen as", strings.Join(failures, ", "),
		"projects", strings.Join(i.Projects, ", "), "opened", verb.Moment(i.OpenedAt),
		"recovered", verb.Moment(i.RecoveredAt), "closed", verb.Moment(i.ClosedAt))
	fmt.Fprintln(w)
	show.Table(w, i.Services, "No service was affected.",
		[]string{"SERVICE", "PROJECT", "OUTAGE MS", "OUTCOME", "NAME", "REASON"}, affectedRow)
	fmt.Fprintln(w)
	show.Table(w, i.Timeline, "", []string{"MS", "SERVICE", "EVENT", "DETAIL"}, func(l controller.IncidentLine) []string {
		return []string{fmt.Sprintf("%.3f", l.OffsetMS), cmp.Or(l.Service, "-"), spaced(l.Event), l.Detail}
	})
	if i.OmittedLines > 0 {
		fmt.Fprintf(w, "The middle of the timeline lacks %s.\n", show.Count(i.OmittedLines, "line"))
	}
}

func affectedRow(s controller.IncidentService) []string {
	name := s.Name
	if s.PartOf != "" {
		name = verb.PartOf(s.PartOf)
	}
	if s.Class != "" {
		name = strings.TrimSpace(name + " for " + s.Class)
	}
	return []string{s.ID, s.Project, fmt.Sprintf("%.3f", s.OutageMS), spaced(s.Outcome), name, s.Reason}
}
