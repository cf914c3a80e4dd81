package tenant

import (
	"cmp"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/web"
)

// periodFlags adds the flags that pick the records of a project and of a time.
func periodFlags(command *cobra.Command) func() controller.Period {
	var project string
	var from, to verb.TimeFlag
	projectFilter(command, &project)
	command.Flags().Var(&from, "from", "only from this time on, such as 2027-01-01T00:00:00Z")
	command.Flags().Var(&to, "to", "only before this time")
	return func() controller.Period {
		now := verb.Invoked()
		return controller.Period{Project: project, From: verb.Stamp(from.At(now)), To: verb.Stamp(to.At(now))}
	}
}

func usageCommand() *cobra.Command {
	type report = controller.Page[controller.Usage]
	command := verb.New("usage", "Show what each project has used and booked", nil)
	command.Example = "  lightloom usage --from 2027-01-01T00:00:00Z --to 2027-02-01T00:00:00Z --csv > january.csv"
	given := periodFlags(command)
	asCSV := command.Flags().Bool("csv", false, "print the result as CSV")
	header := []string{"PROJECT", "SERVICES", "PEAK CHANNELS", "CHANNEL-HOURS", "BOOKED"}
	table := verb.Rows("No projects.", header, usageRow)
	var csv strings.Builder
	verb.Remote(command, func(command *cobra.Command, c client.Client, _ []string) (report, error) {
		if p := given(); *asCSV {
			query := url.Values{"project": {p.Project}, "from": {p.From}, "to": {p.To}, "format": {"csv"}}
			_, err := c.Download(command.Context(), client.Request{Path: web.Prefix + "/usage", Query: query}, &csv)
			return report{}, err
		}
		return inquire[report](command, c, given())
	}, func(w io.Writer, r report) {
		if *asCSV {
			fmt.Fprint(w, csv.String())
		} else {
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
	type entries = controller.Page[controller.JournalEntry]
	command := verb.New("journal", "Show who changed what and when, or tried to", nil)
	given := periodFlags(command)
	token := command.Flags().String("by", "", "only what the token with this `ID` did")
	target := command.Flags().String("target", "", "only what was done to the thing with this `ID` or name")
	outcome := command.Flags().String("outcome", "", "only this `OUTCOME`: done, or a code such as forbidden")
	return verb.Remote(command, func(command *cobra.Command, c client.Client, _ []string) (entries, error) {
		p := given()
		return client.List[controller.JournalEntry](command.Context(), c, web.Prefix+"/journal", url.Values{
			"project": {p.Project}, "from": {p.From}, "to": {p.To},
			"token_id": {*token}, "target": {*target}, "outcome": {*outcome},
		})
	}, verb.Rows("No entries.", []string{"TIME", "PROJECT", "BY", "ACTION", "TARGET", "OUTCOME"}, journalRow))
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
