package simulate

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/testbeds/simulator"
	"lightloom/testbeds/simulator/report"
)

// output says where results go.
type output struct {
	json     bool
	csv, svg string
}

// checkPaths spares the user a long run whose results cannot be written, or would be written over its inputs.
func (o output) checkPaths(inputs ...string) error {
	csv, _ := filepath.Abs(o.csv)
	svg, _ := filepath.Abs(o.svg)
	switch extension := strings.ToLower(filepath.Ext(o.svg)); {
	case o.csv != "" && csv == svg:
		return fmt.Errorf("--csv and --svg both name %s", o.csv)
	case o.csv == "-" || o.svg == "-":
		return errors.New("--csv and --svg name files; --json prints the results for a pipe")
	case slices.Contains([]string{".png", ".pdf", ".jpg", ".eps"}, extension):
		return fmt.Errorf("--svg writes SVG, and %s is named as if it were %s", o.svg, extension)
	}
	for _, path := range slices.DeleteFunc([]string{o.csv, o.svg}, func(path string) bool { return path == "" }) {
		if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
			return fmt.Errorf("cannot write %s: there is no folder %s", path, filepath.Dir(path))
		}
		target, err := os.Stat(path)
		if err == nil && target.IsDir() {
			return fmt.Errorf("cannot write %s: it is a folder", path)
		}
		for _, input := range inputs {
			if source, _ := os.Stat(input); os.SameFile(source, target) {
				return fmt.Errorf("%s is a file that is being read; write to another", path)
			}
		}
	}
	return nil
}

// write prints the results even if a file cannot be written.
func (o output) write(w io.Writer, results *simulator.Results) error {
	err := errors.Join(writeFile(o.csv, report.CSV, results), writeFile(o.svg, report.SVG, results))
	if o.json {
		return errors.Join(err, show.JSON(w, report.JSON(results)))
	}
	printTable(w, results)
	return err
}

func writeFile(path string, encode func(io.Writer, *simulator.Results) error, results *simulator.Results) error {
	if path == "" {
		return nil
	}
	var content bytes.Buffer
	if err := encode(&content, results); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return os.WriteFile(path, content.Bytes(), 0o666)
}

func printTable(w io.Writer, results *simulator.Results) {
	header := []string{"POLICY", "ORDER", "K", "ERLANG", "BLOCKING", "OF BANDWIDTH", "UTILISATION", "BLOCKED"}
	show.Table(w, results.Points, "", header, func(p simulator.Point) []string {
		return []string{
			p.Policy, p.Order, strconv.Itoa(p.K), show.Decimal(p.Load), percent(p.Blocking, p.CI95),
			percent(p.BandwidthBlocking, p.BandwidthCI95), fmt.Sprintf("%.1f%%", 100*p.Utilisation), causes(p.BlockedBy),
		}
	})
	first := results.Points[0]
	fmt.Fprintf(w, "\n%s: %s a row in %s, seed %d, 95%% intervals; %.0f requests a second.\n", show.Line(results.Title),
		show.Count(int(first.Requests), "request"), show.Count(first.Replications, "replication"), results.Seed,
		results.RequestsPerSecond)
	const few = 100
	if slices.ContainsFunc(results.Points, func(p simulator.Point) bool { return p.Blocked < few }) {
		fmt.Fprintf(w, "Where fewer than %d were blocked, the interval is rough; raise --requests.\n", few)
	}
}

// percent keeps two digits of the interval.
func percent(share, halfWidth float64) string {
	decimals := max(1-int(math.Floor(math.Log10(100*halfWidth))), 0)
	if share == 0 {
		return fmt.Sprintf("0, below %.*f%%", decimals, 100*halfWidth)
	}
	return fmt.Sprintf("%.*f ± %.*f%%", decimals, 100*share, decimals, 100*halfWidth)
}

func causes(by simulator.Causes) string {
	var parts []string
	add := func(count int64, cause string) {
		if count > 0 {
			parts = append(parts, fmt.Sprint(count, " ", cause))
		}
	}
	add(by.NoSpectrum, "no_spectrum")
	add(by.NoPort, "no_port")
	add(by.NoRoute, "no_route")
	add(by.OutOfReach, "out_of_reach")
	if parts == nil {
		return "none"
	}
	return strings.Join(parts, ", ")
}
