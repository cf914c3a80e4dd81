package report_test

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"slices"
	"strings"
	"testing"

	"lightloom/testbeds/simulator"
	"lightloom/testbeds/simulator/report"
)

func point(policy string, k int, load, blocking, ci95 float64) simulator.Point {
	return simulator.Point{
		Policy: policy, Order: "km", K: k, Load: load, Requests: 1e6, Blocked: int64(1e6 * blocking),
		Blocking: blocking, CI95: ci95,
	}
}

// textsOf returns all that a plot says.
func textsOf(t *testing.T, title string, points ...simulator.Point) []string {
	t.Helper()
	var svg strings.Builder
	if err := report.SVG(&svg, &simulator.Results{Title: title, Points: points}); err != nil {
		t.Fatal(err)
	}
	var plot struct {
		Texts []string `xml:"g>text"`
	}
	err := xml.Unmarshal([]byte(svg.String()), &plot)
	if err != nil || strings.Contains(svg.String(), "NaN") || strings.Contains(svg.String(), "Inf") {
		t.Fatalf("%v in\n%s", err, svg.String())
	}
	return plot.Texts
}

func TestAPlotNamesItsCurvesAndKeepsTextAsText(t *testing.T) {
	texts := textsOf(t, "<script>a & b\x00</script>",
		point("<b>", 1, 10, 0, 4e-6), point("<b>", 1, 20, 2e-6, 5e-6), point("<b>", 1, 30, 0.02, 0.001),
		point("<b>", 5, 30, 0.01, 0.001))
	for _, want := range []string{"<script>a & b </script>", "<b>, k = 1", "<b>, k = 5", "10⁻⁶", "10⁻²", "10", "30"} {
		if !slices.Contains(texts, want) {
			t.Errorf("%q is not among %q", want, texts)
		}
	}
}

func TestAPlotHasAnAxisEvenIfNothingOrEverythingWasBlocked(t *testing.T) {
	for want, p := range map[string]simulator.Point{
		"10⁻⁶": point("none", 5, 1, 0, 4e-6), "10⁰": point("all", 5, 1e6, 1, 4e-6), "5×10⁻¹": point("unsure", 5, 1, 0, 1),
	} {
		if texts := textsOf(t, "", p); !slices.Contains(texts, want) || !slices.Contains(texts, p.Policy) {
			t.Errorf("%s: %q", p.Policy, texts)
		}
	}
}

func TestCSVHasWhatJSONHasAndNoFormula(t *testing.T) {
	results := &simulator.Results{Seed: 7, Points: []simulator.Point{{
		Policy: "=mine,1", Order: "hops", K: 1, Load: 2.5, Requests: 3, Blocked: 4, Blocking: 0.5, CI95: 0.06,
		BlockedBy:         simulator.Causes{NoSpectrum: 8, NoPort: 9, NoRoute: 10, OutOfReach: 11},
		BandwidthBlocking: 0.12, BandwidthCI95: 0.13, Utilisation: 0.14, Replications: 15, WarmUp: 16,
	}}}
	var table strings.Builder
	if err := report.CSV(&table, results); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(table.String())).ReadAll()
	if err != nil || len(rows) != 2 || rows[1][0] != "'=mine,1" || rows[1][1] != "hops" {
		t.Fatal(rows, err)
	}
	document, _ := json.Marshal(report.JSON(results))
	for i := 2; i < len(rows[0]); i++ {
		if field := `"` + rows[0][i] + `":` + rows[1][i]; !strings.Contains(string(document), field) {
			t.Errorf("%s is not in %s", field, document)
		}
	}
}

func TestAPlotNamesEachOfManyCurvesOnceAndSaysIfAllAreEmpty(t *testing.T) {
	var points []simulator.Point
	for k := range 30 {
		points = append(points, point("first-fit", k+1, 10, 0, 4e-6))
	}
	texts := strings.Join(textsOf(t, "", points...), "\n") + "\n"
	if strings.Count(texts, "first-fit, k = ") != 30 || !strings.Contains(texts, "Nothing was blocked") {
		t.Error(texts)
	}
}
