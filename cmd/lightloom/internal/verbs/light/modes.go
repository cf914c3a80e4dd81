package light

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

func modesCommand() *cobra.Command {
	command := verb.New("modes", "List the transceiver modes that carry a rate", nil)
	return verb.Remote(command, verb.Ask[controller.Modes]("GET /modes"), printModes)
}

func printModes(w io.Writer, modes controller.Modes) {
	show.Table(w, modes.Items, "The equipment has no mode.", []string{"Gbit/s", "GHz", "MODE"},
		func(mode controller.Mode) []string {
			return []string{show.Decimal(mode.RateGbps), show.Decimal(mode.WidthGHz), mode.Name}
		})
	show.Warnings(w, "", modes.Warnings...)
}

func decibels(figure *float64) string {
	if figure == nil {
		return "-"
	}
	return fmt.Sprintf("%.1f", *figure)
}

// signal is empty if nothing is known.
func signal(gbps *float64, s controller.Signal) string {
	var parts []string
	if gbps != nil {
		parts = append(parts, show.Decimal(*gbps)+" Gbit/s")
	}
	if s.Mode != "" {
		parts = append(parts, "mode "+s.Mode)
	}
	if s.GSNRDB != nil {
		parts = append(parts, "GSNR "+decibels(s.GSNRDB)+" dB")
	}
	if s.MarginDB != nil {
		parts = append(parts, "margin "+decibels(s.MarginDB)+" dB")
	}
	for _, relay := range s.Relays {
		parts = append(parts, relay.Kind+" at "+relay.Node)
	}
	return strings.Join(parts, ", ")
}

func betweenRelays(s controller.Signal) string {
	parts := make([]string, len(s.Stretches))
	for i, part := range s.Stretches {
		parts[i] = fmt.Sprintf("%s - %s (%s THz, %s dB)", part.From, part.To, show.Decimal(part.FrequencyTHz),
			decibels(part.GSNRDB))
	}
	return strings.Join(parts, ", ")
}
