package light

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

var lightpaths = verb.Kind[controller.Lightpath]{
	Name: "lightpath", Path: "/lightpaths", Fields: lightpathFields,
	Status:   func(l controller.Lightpath) controller.Status { return l.Status },
	Troubles: func(l controller.Lightpath) []controller.Trouble { return l.Troubles },
	Header:   []string{"FROM", "TO", "THz", "GHz", "HOPS", "KM", "MODE", "GSNR", "MARGIN", "RECOVERY", "NAME"},
	Row: func(l controller.Lightpath) []string {
		return []string{
			l.From, l.To, show.Decimal(*l.FrequencyTHz), show.Decimal(*l.WidthGHz), fmt.Sprint(len(l.Route.Links)),
			show.Number(l.Route.KM, 0), cmp.Or(l.Mode, "-"), decibels(l.GSNRDB), decibels(l.MarginDB),
			l.Recovery, cmp.Or(l.Name, verb.PartOf(l.PartOf)),
		}
	},
	When: func(l controller.Lightpath) controller.When { return l.When },
	Spell: func(o verb.Offer) []string {
		if _, isNew := o["from"]; !isNew {
			return nil
		}
		if _, isRated := o["rate_gbps"]; isRated {
			o.DropUsual(map[string]string{"order": "spectrum", "recovery": "restore"})
		} else {
			o.DropUsual(map[string]string{"width_ghz": "50", "order": "km", "recovery": "restore"})
		}
		return []string{o.Take("from"), o.Take("to")}
	},
}

// LightpathCommand returns the group of verbs of lightpaths.
func LightpathCommand() *cobra.Command {
	return cli.Group("lightpath", "Create, book, list, show, change and delete lightpaths", slices.Concat(
		[]*cobra.Command{
			createLightpathCommand(), lightpaths.ListByStateCommand(), lightpaths.ShowCommand(),
			changeLightpathCommand(), lightpaths.RenameCommand(), lightpaths.DeleteCommand(), defragmentCommand(),
		}, lightpaths.BookingCommands())...)
}

func createLightpathCommand() *cobra.Command {
	command := verb.New("create FROM TO", "Ask for a lightpath between two ROADMs, of this island or of others",
		verb.Completion(2, verb.LightpathEnds))
	command.Example = "  lightloom lightpath create Amsterdam Milan\n" +
		"  lightloom lightpath create Madrid Berlin --width-ghz 75 --avoid Paris,rhine-duct --dry-run\n" +
		"  lightloom lightpath create Amsterdam Zurich --rate-gbps 400\n" +
		"  lightloom lightpath create London Vienna --recovery protect --revert-after-s 300\n" +
		"  lightloom lightpath create Oslo Rome --start +2h --for 90m --hold 5m\n" +
		"  lightloom lightpath create Lisbon east/Warsaw --avoid middle\n" +
		`  lightloom lightpath create Boston Atlanta --via '"Washington, DC"'`
	return verb.Create(command, lightpaths, lightpathFlags(command))
}

// lightpathFlags returns the request that the flags and the arguments make.
func lightpathFlags(command *cobra.Command) func(args []string) controller.LightpathRequest {
	var r controller.LightpathRequest
	flags := command.Flags()
	verb.NameFlag(command, &r.Name)
	flags.Var(verb.Number(&r.FrequencyTHz), "frequency-thz", "the centre frequency (default: the lowest that is free)")
	flags.Var(verb.Number(&r.WidthGHz), "width-ghz", "the width, in steps of 12.5 (default: 50, or the mode's)")
	flags.Var(verb.Number(&r.RateGbps), "rate-gbps", "what it must carry; picks a mode and a way that keep the margin")
	flags.StringSliceVar(&r.Via, "via", nil, "`NAMES` of nodes and links to pass, in this order")
	verb.LimitFlags(command, &r.Avoid, &r.MaxLatencyMS)
	verb.RecoveryFlags(command, &r.Recovery, &r.Priority, &r.RevertAfterS)
	flags.StringVar(&r.Order, "order", "", "route by `km|hops|spectrum` (default: km, or spectrum with a rate)")
	flags.Uint32Var((*uint32)(&r.FromPort), "from-port", 0, "the add/drop `PORT` at FROM (default: the first that fits)")
	flags.Uint32Var((*uint32)(&r.ToPort), "to-port", 0, "the add/drop `PORT` at TO")
	verb.SliceFlag(command, &r.Slice)
	when := verb.BookingFlags(command)
	cli.CompleteFlag(command, "order", "km", "hops", "spectrum")
	verb.CompleteFlag(command, "via", verb.PlaceNames)
	return func(args []string) controller.LightpathRequest {
		r.From, r.To, r.When = args[0], args[1], when()
		return r
	}
}

func changeLightpathCommand() *cobra.Command {
	command := lightpaths.Verb("change ID", "Give a lightpath another time, slot, rate or recovery, or leave it be")
	command.Example = "  lightloom lightpath change lp-1 --end 2027-01-05T20:00:00+01:00\n" +
		"  lightloom lightpath change lp-1 --frequency-thz 193.1 --width-ghz 75\n" +
		"  lightloom lightpath change lp-1 --recovery protect --revert-after-s 300"
	var change controller.LightpathChange
	command.Flags().Var(verb.Number(&change.FrequencyTHz), "frequency-thz", "the new centre frequency")
	command.Flags().Var(verb.Number(&change.WidthGHz), "width-ghz", "the new width, in steps of 12.5")
	command.Flags().Var(verb.Number(&change.RateGbps), "rate-gbps",
		"the new rate, for which it is planned anew; 0 drops it")
	when := verb.RebookingFlags(command)
	recovery := verb.RecoveryChangeFlags(command)
	command.MarkFlagsOneRequired("start", "end", "frequency-thz", "width-ghz", "rate-gbps", "recovery", "priority",
		"revert-after-s")
	return verb.Change(command, lightpaths, func() controller.LightpathChange {
		change.WhenChange, change.RecoveryChange = when(), recovery()
		return change
	})
}

func lightpathFields(l controller.Lightpath) []string {
	return []string{
		"name", l.Name,
		"route", strings.Join(l.Route.Nodes, " - "),
		"links", strings.Join(l.Route.Links, ", "),
		"islands", islands(l.Islands),
		"length", fmt.Sprintf("%s km, %s ms", show.Number(l.Route.KM, 1), show.Number(l.Route.LatencyMS, 2)),
		"recovery", verb.Recovery(l.Recovery, l.Priority, l.RevertAfterS),
		"standby", verb.Standby(l.Protection),
		"its signal", signal(nil, controller.Signal{
			Mode: l.StandbyMode, GSNRDB: l.StandbyGSNRDB, MarginDB: l.StandbyMarginDB, Relays: l.StandbyRelays,
		}),
		"home", strings.Join(l.HomeLinks, ", "),
		"spectrum", show.Spectrum(*l.FrequencyTHz, *l.WidthGHz),
		"signal", signal(l.RateGbps, l.Signal),
		"stretches", betweenRelays(l.Signal),
		"ports", fmt.Sprintf("%d at %s, %d at %s", l.FromPort, l.From, l.ToPort, l.To) + standbyPorts(l),
		"start", verb.LocalTime(l.Start),
		"end", verb.LocalTime(l.End),
		"within", l.Slice,
		"part of", l.PartOf,
		"project", l.Project,
		"signalled", signalled(l.Signalled),
		"created", verb.Moment(l.CreatedAt),
	}
}

// islands names each with the state of its part, and what that is called there.
func islands(stretches []controller.Stretch) string {
	parts := make([]string, len(stretches))
	for i, s := range stretches {
		if parts[i] = s.Island; s.ID != "" || s.State != "" {
			parts[i] += " (" + strings.TrimSpace(s.ID+" "+string(s.State)) + ")"
		}
	}
	return strings.Join(parts, " - ")
}

// standbyPorts is empty unless the client needs a way into other ports too.
func standbyPorts(l controller.Lightpath) string {
	if l.StandbyFromPort == 0 || (l.StandbyFromPort == l.FromPort && l.StandbyToPort == l.ToPort) {
		return ""
	}
	return fmt.Sprintf("; the standby has %d and %d", l.StandbyFromPort, l.StandbyToPort)
}

func signalled(s *controller.Signalled) string {
	if s == nil {
		return ""
	}
	return fmt.Sprintf("by %s to %s, tunnel %d, LSP %d", s.Ingress, s.Egress, s.LSP.Tunnel, s.LSP.ID)
}
