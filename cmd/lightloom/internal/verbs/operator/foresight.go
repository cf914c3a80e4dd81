package operator

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

func placeFlags(command *cobra.Command, p *controller.Places) {
	flags := command.Flags()
	flags.StringSliceVar(&p.Links, "link", nil, "the `IDS` of links, with commas between")
	flags.StringSliceVar(&p.Nodes, "node", nil, "the `NAMES` of nodes, each with all its links")
	flags.StringSliceVar(&p.Risks, "risk", nil, "the `NAMES` of risk groups")
	verb.CompleteFlag(command, "link", verb.LinkIDs)
	verb.CompleteFlag(command, "node", verb.NodeNames)
	verb.CompleteFlag(command, "risk", verb.RiskNames)
}

func whatIfCommand() *cobra.Command {
	command := verb.New("what-if", "Fail links, nodes or risk groups on paper, and see what would happen", nil)
	command.Example = "  lightloom what-if --link Amsterdam-Paris\n  lightloom what-if --node Zurich --risk rhine-duct"
	var failing controller.Places
	placeFlags(command, &failing)
	command.MarkFlagsOneRequired("link", "node", "risk")
	command.AddCommand(sweepCommand())
	return verb.Remote(command, verb.Send[controller.Forecast]("POST /what-if",
		func([]string) controller.Places { return failing }), printForecast)
}

func printForecast(w io.Writer, f controller.Forecast) {
	asked := strings.Join(slices.Concat(f.Nodes, f.Risks, f.Links), ", ")
	fmt.Fprintln(w, show.Line(fmt.Sprintf("Without %s: %s.", asked, summarise(f.Summary))))
	if len(f.FailedLinks) > len(f.Links) {
		show.Fields(w, "links", strings.Join(f.FailedLinks, ", "))
	}
	header := []string{"SERVICE", "NAME", "OUTCOME", "THEN"}
	show.Section(w, f.Services, header, func(s controller.ForecastService) []string {
		then := wayAndReason(s.Way, s.Reason)
		if s.DependsOnTiming {
			then += " (depends on timing)"
		}
		return []string{s.ID, cmp.Or(s.Name, verb.PartOf(s.PartOf)), spaced(s.Outcome), then}
	})
	show.Section(w, f.Bundles, []string{"BUNDLE", "NAME", "OUTCOME", "LEFT"}, func(b controller.ForecastBundle) []string {
		return []string{b.ID, b.Name, string(b.Outcome), fmt.Sprintf("%d of %s, %s of %s Mbit/s",
			b.MembersLeft, show.Count(b.Members, "member"), show.Number(b.LeftMbps, 1), show.Number(b.CapacityMbps, 1))}
	})
	show.Section(w, f.Leases, []string{"LEASE", "NAME", "OUTCOME", "LOSES"}, func(l controller.ForecastLease) []string {
		loses := "its share"
		if l.Channels > 0 {
			loses = fmt.Sprintf("%d of %s", l.ChannelsLost, show.Count(l.Channels, "channel"))
		}
		return []string{l.ID, l.Name, string(l.Outcome), loses + " on " + strings.Join(l.Links, ", ")}
	})
	show.Section(w, packetLosses(f), []string{"ADJACENCY", "BETWEEN", "THEN", "FOR"}, func(l packetLoss) []string {
		then := map[bool]string{true: "still joined", false: "no way left"}[l.joined]
		return []string{l.link, l.between, then, strings.Join(l.classes, ", ")}
	})
	show.Section(w, f.Hosts, []string{"HOST CUT OFF", "AT", "STILL REACHES"}, func(h controller.ForecastHost) []string {
		return []string{cmp.Or(h.Name, h.MAC), h.Node, show.Count(h.Reaches, "host")}
	})
}

// packetLoss is a link of the packet topology that is lost, with the classes that fare alike without it.
type packetLoss struct {
	lostLink
	classes []string
}

type lostLink struct {
	link, between string
	joined        bool
}

func packetLosses(f controller.Forecast) (losses []packetLoss) {
	rows := map[lostLink]int{}
	for _, class := range append([]controller.ForecastClass{{Name: "(no class)", Lost: f.Adjacencies}}, f.Classes...) {
		for _, a := range class.Lost {
			lost := lostLink{cmp.Or(a.PacketLink, a.Link, "-"), a.A + " and " + a.B, a.Joined}
			row, seen := rows[lost]
			if !seen {
				row, losses = len(losses), append(losses, packetLoss{lostLink: lost})
				rows[lost] = row
			}
			if !slices.Contains(losses[row].classes, class.Name) { // The wavelengths of one link are lost together.
				losses[row].classes = append(losses[row].classes, class.Name)
			}
		}
	}
	return losses
}

func spaced[T ~string](word T) string { return strings.ReplaceAll(string(word), "_", " ") }

func wayAndReason(way controller.Way, reason string) string {
	var parts []string
	if way.Route != nil {
		parts = append(parts, "through "+strings.Join(way.Route.Nodes, ", "))
		if way.FrequencyTHz != 0 {
			parts[0] += " at " + show.Decimal(way.FrequencyTHz) + " THz"
		}
	}
	if way.MarginDB != nil {
		parts = append(parts, fmt.Sprintf("%s with a margin of %.1f dB", way.Mode, *way.MarginDB))
	}
	for _, relay := range way.Relays {
		parts = append(parts, relay.Kind+" at "+relay.Node)
	}
	if way.StandbyRoute != nil {
		parts = append(parts, "standby through "+strings.Join(way.StandbyRoute.Nodes, ", "))
	}
	if reason != "" {
		parts = append(parts, reason)
	}
	return strings.Join(parts, "; ")
}

// tally puts counts into words, and leaves out those that are zero.
type tally []string

func (t tally) and(count int, words string) tally {
	if count == 0 {
		return t
	}
	return append(t, strconv.Itoa(count)+" "+words)
}

func (t tally) andThings(count int, thing, words string) tally {
	if count == 0 {
		return t
	}
	return append(t, show.Count(count, thing)+" "+words)
}

func (t tally) or(nothing string) string { return cmp.Or(strings.Join(t, ", "), nothing) }

func summarise(s controller.ForecastSummary) string {
	fates := tally{}.and(s.Down, "down").and(s.Switched, "switched").and(s.Rerouted, "rerouted").and(s.Carried, "carried")
	return tally{}.andThings(s.Hit, "service", "hit ("+fates.or("")+")").andThings(s.StandbysLost, "standby", "lost").
		and(s.Unprotected, "left unprotected").andThings(s.BundlesDown, "bundle", "down").
		andThings(s.BundlesDegraded, "bundle", "degraded").andThings(s.LeasesHit, "lease", "hit").
		andThings(s.AdjacenciesLost, "link", "of the packet topology lost").andThings(s.HostsCutOff, "host", "cut off").
		or("nothing is affected")
}

const sweepColumns = `  DOWN         services that stay down until the repair
  LEASES       leases and slices that lose some of their share
  HOSTS        hosts that are cut off
  HIT          services that are interrupted, whether they recover or not
  UNPROTECTED  services that work, and are left without a standby
  ADJACENCIES  links that the packet topology loses`

func sweepCommand() *cobra.Command {
	command := verb.New("sweep", "Fail each link, node and risk group in turn on paper, and rank the weak spots", nil)
	command.Long = command.Short + ". The columns count:\n" + sweepColumns
	kind := command.Flags().String("kind", "", "try only each `link|node|risk` (default: all)")
	limit := command.Flags().Int("limit", 20, "list the `N` worst")
	cli.CompleteFlag(command, "kind", "link", "node", "risk")
	query := func([]string) controller.SweepQuery { return controller.SweepQuery{Kind: *kind, Limit: limit} }
	return verb.Remote(command, verb.Inquire[controller.Sweep]("GET /what-if/sweep", query), printSweep)
}

func printSweep(w io.Writer, sweep controller.Sweep) {
	fmt.Fprintf(w, "%s tried, %d harmless.\n", show.Count(sweep.Tried, "failure"), sweep.Harmless)
	header := []string{"KIND", "NAME", "DOWN", "LEASES", "HOSTS", "HIT", "UNPROTECTED", "ADJACENCIES"}
	show.Section(w, sweep.Items, header, func(spot controller.WeakSpot) []string {
		s, row := spot.Summary, []string{spot.Kind, spot.Name}
		for _, count := range []int{s.Down, s.LeasesHit, s.HostsCutOff, s.Hit, s.Unprotected, s.AdjacenciesLost} {
			row = append(row, strconv.Itoa(count))
		}
		return row
	})
}
