package tenant

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

// periodFlags adds the flags that pick the records of a project and of a time.
func periodFlags(command *cobra.Command) func() controller.Period {
	var project string
	var start, end verb.TimeFlag
	projectFilter(command, &project)
	command.Flags().Var(&start, "start", "only from this time on, such as 2027-01-01T00:00:00Z or -7d")
	command.Flags().Var(&end, "end", "only before this time")
	return func() controller.Period {
		now := verb.Invoked()
		return controller.Period{Project: project, Start: verb.Stamp(start.At(now)), End: verb.Stamp(end.At(now))}
	}
}

func usageCommand() *cobra.Command {
	type report = controller.Page[controller.Usage]
	command := verb.New("usage", "Show what each project has used and booked", nil)
	command.Example = "  lightloom usage --start 2027-01-01T00:00:00Z --end 2027-02-01T00:00:00Z --csv > january.csv"
	given := periodFlags(command)
	asCSV := command.Flags().Bool("csv", false, "print the result as CSV")
	header := []string{"PROJECT", "SERVICES", "PEAK CHANNELS", "CHANNEL-HOURS", "BOOKED"}
	table := verb.Rows("No projects.", header, usageRow)
	var csv string
	ask := verb.Inquire[report]("GET /usage", func([]string) controller.Period { return given() })
	verb.Remote(command, func(command *cobra.Command, c client.Client, args []string) (none report, err error) {
		if !*asCSV {
			return ask(command, c, args)
		}
		query := verb.Parameters(given())
		query.Set("format", "csv")
		csv, err = verb.Fetch("GET /usage", query)(command, c, args)
		return none, err
	}, func(w io.Writer, r report) {
		if fmt.Fprint(w, csv); !*asCSV {
			table(w, r)
		}
	})
	command.MarkFlagsMutuallyExclusive("csv", "json")
	return command
}

func usageRow(u controller.Usage) []string {
	return []string{
		u.Project, fmt.Sprint(u.Services), show.Number(u.PeakChannels, 3), show.Number(u.ChannelHours, 3),
		show.Number(u.BookedChannelHours, 3),
	}
}

func journalCommand() *cobra.Command {
	command := verb.New("journal", "Show who changed what and when, or tried to", nil)
	given := periodFlags(command)
	token := command.Flags().String("by", "", "only what the token with this `ID` did")
	target := command.Flags().String("target", "", "only what was done to the thing with this `ID` or name")
	outcome := command.Flags().String("outcome", "", "only this `OUTCOME`: done, or a code such as forbidden")
	query := func([]string) map[string]string {
		p := given()
		return map[string]string{
			"project": p.Project, "start": p.Start, "end": p.End, "token_id": *token, "target": *target, "outcome": *outcome,
		}
	}
	return verb.Remote(command, verb.ListBy[controller.JournalEntry]("GET /journal", query),
		verb.Rows("No entries.", []string{"TIME", "PROJECT", "BY", "ACTION", "TARGET", "OUTCOME"}, journalRow))
}

func journalRow(e controller.JournalEntry) []string {
	if e.Omitted > 0 {
		e.Outcome += ", after " + show.Count(e.Omitted, "unlisted refusal")
	}
	by := strings.TrimSpace(e.Token + " " + e.TokenName)
	return []string{
		verb.Moment(e.Time), cmp.Or(e.Project, "-"), cmp.Or(by, "-"), e.Action, cmp.Or(e.Target, "-"), e.Outcome,
	}
}
