package quality

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"lightloom/cmd/lightloom/internal/networks"
	"lightloom/cmd/lightloom/internal/show"
)

// print puts the sums last, where they are still on the screen after a long table.
func (r *result) print(w io.Writer) {
	spans, link := 0, ""
	show.Table(w, r.Stages, "The route has no fibre.",
		[]string{"LINK", "SPAN", "KM", "FIBRE", "LAUNCH", "LOSS", "AMPLIFIER", "GAIN", "NF", "OSNR", "SNR NLI", "GSNR"},
		func(s stage) []string {
			name, span, km := s.From+" - "+s.To, "-", "-"
			if name == link {
				name = ""
			}
			if link = cmp.Or(name, link); s.Fibre != "" {
				spans++
				span, km = strconv.Itoa(spans), fmt.Sprintf("%.1f", s.KM)
			}
			return []string{
				name, span, km, cmp.Or(s.Fibre, "-"), figure(&s.Launch), figure(&s.Loss), cmp.Or(s.Amplifier, "-"),
				figure(s.Gain), figure(s.NoiseFigure), figure(s.OSNR), figure(s.NLI), figure(s.GSNR),
			}
		})
	fmt.Fprintln(w)
	show.Table(w, r.Modes, "The library has no mode for this band.",
		[]string{"MODE", "GBIT/S", "GHZ", "NEEDS", "GSNR", "MARGIN", "REACHES"}, mode.row)
	fmt.Fprintln(w)
	show.Fields(w,
		"route", strings.Join(r.Nodes, " - "),
		"length", fmt.Sprintf("%s km in %s", show.Number(r.KM, 1), show.Count(r.Spans, "span")),
		"latency", show.Number(r.LatencyMS, 2)+" ms",
		"dispersion", fmt.Sprintf("%.0f ps/nm, PMD %.1f ps, PDL %.1f dB", r.Dispersion, r.PMD, r.PDL),
		"channel",
		fmt.Sprintf("%v GBd, in the middle of %d at %v GHz", r.Channel.GBaud, r.Channel.Lit, r.Channel.SpacingGHz),
		"OSNR ASE", figure(r.OSNR)+" dB", "SNR NLI", figure(r.NLI)+" dB", "GSNR", figure(r.GSNR)+" dB")
	fmt.Fprintf(w, "\nLaunch is in dBm, and ratios are in dB in 0.1 nm. Raman scattering between channels is left out.\n"+
		"A margin is what is left above the system's %v dB.\n", r.Channel.Margin)
	networks.Warn(w, r.Warnings)
}

func (m mode) row() []string {
	verdict := "no"
	if m.Reaches {
		verdict = "yes"
	} else if m.Margin == nil && m.GSNR != nil {
		verdict = "no: dispersion, PMD or PDL"
	}
	return []string{
		m.Name, show.Decimal(m.Gbps), show.Decimal(m.WidthGHz), figure(&m.Threshold), figure(m.GSNR), figure(m.Margin),
		verdict,
	}
}

func figure(x *float64) string {
	if x == nil {
		return "-"
	}
	return fmt.Sprintf("%.2f", *x)
}
