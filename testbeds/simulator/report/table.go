// Package report writes the results of a simulation as CSV, as JSON and as a plot.
package report

import (
	"encoding/csv"
	"io"
	"strconv"

	"lightloom/internal/sheet"
	"lightloom/testbeds/simulator"
)

// CSV writes a row for each point. Its headings are the names in JSON.
func CSV(w io.Writer, results *simulator.Results) error {
	rows := [][]string{{
		"policy", "order", "k", "load_erlang", "requests", "blocked", "blocking", "ci95",
		"no_spectrum", "no_port", "no_route", "out_of_reach", "bandwidth_blocking", "bandwidth_ci95", "utilisation",
		"replications", "warm_up", "seed",
	}}
	whole := func(n int64) string { return strconv.FormatInt(n, 10) }
	decimal := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	for _, p := range results.Points {
		by := p.BlockedBy
		rows = append(rows, []string{
			sheet.AsText(p.Policy), p.Order, strconv.Itoa(p.K), decimal(p.Load),
			whole(p.Requests), whole(p.Blocked), decimal(p.Blocking), decimal(p.CI95),
			whole(by.NoSpectrum), whole(by.NoPort), whole(by.NoRoute), whole(by.OutOfReach),
			decimal(p.BandwidthBlocking), decimal(p.BandwidthCI95), decimal(p.Utilisation),
			strconv.Itoa(p.Replications), whole(p.WarmUp), strconv.FormatUint(results.Seed, 10),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// Document is results as JSON has them. Where there is one point, its fields are at the top too.
type Document struct {
	*simulator.Point
	*simulator.Results
}

// JSON returns what to encode.
func JSON(results *simulator.Results) Document {
	if len(results.Points) == 1 {
		return Document{&results.Points[0], results}
	}
	return Document{Results: results}
}
