package light

import (
	"cmp"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

type holdings = controller.Page[controller.SpectrumHolding]

func spectrumCommand() *cobra.Command {
	command := verb.New("spectrum", "Show who holds which frequencies on which fibres, and when", nil)
	command.Example = "  lightloom spectrum --link Amsterdam-Paris --at +2h\n  lightloom spectrum --start +1d --for 8h"
	link := command.Flags().String("link", "", "only on the fibre with this `ID`")
	verb.CompleteFlag(command, "link", verb.LinkIDs)
	var at verb.TimeFlag
	command.Flags().Var(&at, "at", "only at this time: 2027-01-05T09:00:00+01:00, or from now as in +2h")
	window := verb.WindowFlags(command)
	command.Flag("start").Usage = "leave out what has ended by this time"
	command.Flag("end").Usage = "leave out what starts at this time, or later"
	for _, flag := range []string{"start", "end", "for"} {
		command.MarkFlagsMutuallyExclusive("at", flag)
	}
	query := func([]string) map[string]string {
		when := window()
		if moment := at.At(verb.Invoked()); !moment.IsZero() {
			when.Start, when.End = verb.Stamp(moment), verb.Stamp(moment.Add(time.Microsecond))
		}
		return map[string]string{"link": *link, "start": when.Start, "end": when.End}
	}
	return verb.Remote(command, verb.ListBy[controller.SpectrumHolding]("GET /spectrum", query), printHoldings)
}

// printHoldings gives each band a row.
func printHoldings(w io.Writer, page holdings) {
	var rows [][]string
	for _, h := range page.Items {
		when := verb.Period(controller.When{Start: verb.Stamp(h.Start), End: verb.Stamp(h.End)})
		for _, band := range h.Bands {
			links := strings.Join(band.Links, ", ")
			if band.Standby {
				links += " (standby)"
			}
			rows = append(rows, []string{
				cmp.Or(h.Service, h.Kind), cmp.Or(h.Project, "-"), cmp.Or(string(h.State), "-"), cmp.Or(when, "-"),
				show.Decimal(band.LowTHz) + "-" + show.Decimal(band.HighTHz), links, cmp.Or(h.Slice, h.PartOf), h.Name,
			})
		}
	}
	header := []string{"HOLDER", "PROJECT", "STATE", "WHEN", "THz", "FIBRES", "IN", "NAME"}
	show.Table(w, rows, "No spectrum is held.", header, func(row []string) []string { return row })
}
