package light

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/topology"
)

// inquiryCommand makes a verb about channels between two nodes. Its flags fill in the demand.
func inquiryCommand(name, short string, d *controller.Demand) *cobra.Command {
	command := verb.New(name+" FROM TO", short, verb.Completion(2, verb.NodesOfKind(topology.ROADM)))
	command.Flags().Var(verb.Number(&d.WidthGHz), "width-ghz", "the width of a channel (default: 50, or the mode's)")
	command.Flags().Var(verb.Number(&d.RateGbps), "rate-gbps", "what a channel must carry, with its margin")
	command.Flags().Var(verb.Number(&d.MaxLatencyMS), "max-latency-ms", "the longest one-way delay")
	verb.SliceFlag(command, &d.Slice)
	return command
}

func availabilityCommand() *cobra.Command {
	var q controller.AvailabilityQuery
	command := inquiryCommand("availability", "Show what is free between two ROADMs over a period", &q.Demand)
	command.Example = "  lightloom availability Amsterdam Milan --start +1h --for 12h"
	window := verb.WindowFlags(command)
	var step verb.LengthFlag
	command.Flags().Var(&step, "step", "count for each stretch of this length (default: a round one)")
	query := func(args []string) controller.AvailabilityQuery {
		when := window()
		q.From, q.To, q.Start, q.End, q.StepS = args[0], args[1], when.Start, when.End, step.Seconds()
		return q
	}
	return verb.Remote(command, verb.Inquire[controller.Availability]("GET /availability", query), printAvailability)
}

func printAvailability(w io.Writer, a controller.Availability) {
	var size string
	if a.RateGbps != nil {
		size = show.Decimal(*a.RateGbps) + " Gbit/s"
	} else {
		size = show.Decimal(*a.WidthGHz) + " GHz"
	}
	fmt.Fprintln(w, show.Line(fmt.Sprintf("%s to %s, %s: %s of %s free throughout.", a.From, a.To,
		stretch(a.Start, a.End), show.Count(a.FreeChannels, "channel"), size)))
	if a.Channels < a.FreeChannels {
		fmt.Fprintf(w, "Your quota has room for %d of them.\n", a.Channels)
	}
	if len(a.Routes) > 0 {
		fmt.Fprintln(w)
		show.Table(w, a.Routes, "", []string{"CHANNELS", "KM", "THz", "ROUTE"}, func(r controller.FreeRoute) []string {
			return []string{
				fmt.Sprint(len(r.FrequenciesTHz)), show.Number(r.Route.KM, 0), runs(r.FrequenciesTHz, r.WidthGHz),
				strings.Join(r.Route.Nodes, " - "),
			}
		})
	}
	steps := slices.CompactFunc(slices.Clone(a.Steps), func(one, next controller.AvailabilityStep) bool {
		return one.FreeChannels == next.FreeChannels
	})
	if len(steps) > 1 || len(steps) == 1 && steps[0].FreeChannels != a.FreeChannels {
		fmt.Fprintln(w)
		show.Table(w, steps, "", []string{"FROM", "FREE IN EACH STEP"}, func(step controller.AvailabilityStep) []string {
			return []string{verb.Moment(step.Start), fmt.Sprint(step.FreeChannels)}
		})
	}
}

func stretch(start, end time.Time) string {
	return verb.Period(controller.When{Start: verb.Stamp(start), End: verb.Stamp(end)})
}

// runs writes the centres of neighbouring channels as ranges, and only the first few of those.
func runs(thz []float64, ghz float64) string {
	const most = 3
	var parts []string
	for first, i := 0, 0; i < len(thz); i++ {
		if i+1 < len(thz) && topology.FromTHz(thz[i+1])-topology.FromTHz(thz[i]) == topology.FromGHz(ghz) {
			continue
		}
		part := show.Decimal(thz[first])
		if i > first {
			part += "-" + show.Decimal(thz[i])
		}
		parts, first = append(parts, part), i+1
	}
	if len(parts) > most {
		parts = append(parts[:most], "...")
	}
	return strings.Join(parts, ", ")
}

func earliestCommand() *cobra.Command {
	var q controller.EarliestQuery
	command := inquiryCommand("earliest", "Find the earliest start for a duration, or a volume of data", &q.Demand)
	command.Example = "  lightloom earliest Amsterdam Milan --for 90m --channels 4\n" +
		"  lightloom earliest Amsterdam Milan --gigabytes 500000 --deadline +6h"
	var length verb.LengthFlag
	var notBefore, deadline verb.TimeFlag
	flags := command.Flags()
	flags.Var(&length, "for", "how long the channels are needed, such as 90m or 2d")
	flags.Var(verb.Number(&q.Gigabytes), "gigabytes", "how much they are to carry instead, at the rate or at 100 Gbit/s")
	flags.Var(verb.Whole(&q.Channels), "channels",
		"how many (default: 1, or the fewest that carry a volume by the deadline)")
	flags.Var(&notBefore, "not-before", "the first start: 2027-01-05T09:00:00+01:00, or from now as in +2h")
	flags.Var(&deadline, "deadline", "the last end, written likewise")
	command.MarkFlagsOneRequired("for", "gigabytes")
	command.MarkFlagsMutuallyExclusive("for", "gigabytes")
	ask := verb.Inquire[controller.Opening]("GET /earliest", func(args []string) controller.EarliestQuery {
		now := verb.Invoked()
		q.From, q.To, q.DurationS = args[0], args[1], length.Seconds()
		q.NotBefore, q.Deadline = verb.Stamp(notBefore.At(now)), verb.Stamp(deadline.At(now))
		return q
	})
	return verb.Remote(command, func(command *cobra.Command, c client.Client, args []string) (controller.Opening, error) {
		opening, err := ask(command, c, args)
		return opening, verb.SpellOffers(command, err, bookingLine)
	}, printOpening)
}

func printOpening(w io.Writer, o controller.Opening) {
	fmt.Fprintf(w, "%s from %s, for %v.\n", show.Count(o.Channels, "channel"), verb.Moment(o.Start), o.End.Sub(o.Start))
	switch {
	case o.Lightpath == nil:
		fmt.Fprintln(w, show.Line("To book them:  "+bookingLine(verb.AsOffer(o.Lease))))
	case o.Channels == 1:
		fmt.Fprintln(w, show.Line("To book it:  "+bookingLine(verb.AsOffer(o.Lightpath))))
	default:
		fmt.Fprintln(w, show.Line("To book each:  "+bookingLine(verb.AsOffer(o.Lightpath))))
	}
}

// bookingLine spells the body of a lightpath or of a lease.
func bookingLine(o verb.Offer) string {
	if _, isLease := o["links"]; isLease {
		return o.CommandLine(leases.Spell, "lease", "create")
	}
	return o.CommandLine(lightpaths.Spell, "lightpath", "create")
}
