package verbs

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

// courseRows is the most rows in which the samples of one link are summed up.
const courseRows = 12

type histories = controller.Page[controller.Traffic]

func trafficCommand() *cobra.Command {
	command := verb.New("traffic [ID]", "Show the load of packet links, or the course of one and why it changed",
		verb.Completion(1, verb.IDsAt("/packet-links")))
	command.Example = "  lightloom traffic\n  lightloom traffic pl-1 --since -1h"
	var since verb.TimeFlag
	var link string
	command.Flags().Var(&since, "since", "only what is later than this time, such as -1h")
	query := func(args []string) map[string]string {
		link = cmp.Or(args...)
		return map[string]string{"packet_link": link, "since": verb.Stamp(since.At(verb.Invoked()))}
	}
	ask := verb.ListBy[controller.Traffic]("GET /traffic", query)
	return verb.Remote(command, ask, func(w io.Writer, page histories) {
		if link != "" && len(page.Items) == 1 {
			printCourse(w, page.Items[0])
			return
		}
		header := []string{"ID", "FROM", "TO", "Mbit/s", "PEAK", "CAPACITY", "LAST CHANGE", "NAME"}
		show.Table(w, page.Items, "No packet links.", header, loadRow)
	})
}

func loadRow(t controller.Traffic) []string {
	figures, change := []string{"-", "-", "-"}, "-"
	if len(t.Samples) > 0 {
		last := t.Samples[len(t.Samples)-1]
		_, peak := meanAndPeak(t.Samples)
		figures = []string{show.Number(last.LoadMbps, 1), show.Number(peak, 1), show.Number(last.CapacityMbps, 1)}
	}
	if len(t.Changes) > 0 {
		last := t.Changes[len(t.Changes)-1]
		change = fmt.Sprint(last.Direction, " ", verb.Moment(last.Time))
	}
	return slices.Concat([]string{t.PacketLink, t.From, t.To}, figures, []string{change, t.Name})
}

func printCourse(w io.Writer, t controller.Traffic) {
	fmt.Fprintf(w, "%s\n\n", show.Line(fmt.Sprintf("%s: %s to %s", t.PacketLink, t.From, t.To)))
	stretches := slices.Collect(slices.Chunk(t.Samples, max(1, (len(t.Samples)+courseRows-1)/courseRows)))
	show.Table(w, stretches, "No load has been measured.", []string{"UNTIL", "MEAN", "PEAK", "CAPACITY Mbit/s"},
		func(samples []controller.TrafficSample) []string {
			last := samples[len(samples)-1]
			mean, peak := meanAndPeak(samples)
			return []string{
				verb.Moment(last.Time), show.Number(mean, 1), show.Number(peak, 1), show.Number(last.CapacityMbps, 1),
			}
		})
	fmt.Fprintln(w)
	show.Table(w, t.Changes, "Its capacity has not changed.", []string{"TIME", "CHANGE", "MEMBERS", "Mbit/s", "REASON"},
		func(c controller.CapacityChange) []string {
			return []string{
				verb.Moment(c.Time), string(c.Direction), fmt.Sprint(c.Members), show.Number(c.CapacityMbps, 1), c.Reason,
			}
		})
}

func meanAndPeak(samples []controller.TrafficSample) (mean, peak float64) {
	for _, sample := range samples {
		mean, peak = mean+sample.LoadMbps/float64(len(samples)), max(peak, sample.LoadMbps)
	}
	return mean, peak
}
