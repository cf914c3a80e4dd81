package sheet_test

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"lightloom/internal/sheet"
)

// FuzzSplit holds the splitter to what package csv writes.
func FuzzSplit(f *testing.F) {
	f.Add("Old \"Oak\", north", "1,5\n2")
	f.Fuzz(func(t *testing.T, first, second string) {
		for _, separator := range []string{sheet.Blanks, ","} {
			_, _ = sheet.Split(first+second, separator, 10) // Whatever it is given, it must end.
		}
		want := []string{"x", strings.TrimSpace(first), strings.TrimSpace(second), "y"}
		var out strings.Builder
		if err := csv.NewWriter(&out).WriteAll([][]string{want, want}); err != nil {
			t.Fatal(err)
		}
		rows, err := sheet.Split(out.String(), ",", 10)
		if err != nil || len(rows) != 2 || !slices.Equal(rows[1].Cells, want) ||
			rows[1].Line != 1+strings.Count(out.String(), "\n")/2 {
			t.Errorf("%q became %+v, %v", out.String(), rows, err)
		}
	})
}

func TestAColumnSettlesWhatItsNumbersMean(t *testing.T) {
	for _, c := range []struct{ separator, cells, want string }{
		{",", "1,200|80.5", "1200"},
		{";", "1,200|80,5", "1.2"},
		{";", "1.200|80,5", "1200"},
		{",", "1.200|80.5", "1.2"},
		{",", "1.200|80", "1.2, in doubt"},
		{";", "1.200|80", "unsettled"},
		{",", "1,200|80", "unsettled"},
		{",", "1,200|80,5|80.5", "unsettled"},
		{",", "−1\u202f200,5", "-1200.5"},
		{",", "'2e3", "2000"},
		{",", "10³", "unsettled"},
	} {
		column, cells := sheet.Column{Separator: c.separator}, strings.Split(c.cells, "|")
		for _, cell := range cells {
			column.Add(sheet.ReadNumber(cell))
		}
		first := sheet.ReadNumber(cells[0])
		x, settled := column.Value(first)
		got := fmt.Sprint(x)
		if !settled {
			got = "unsettled"
		} else if column.Doubts(first) {
			got += ", in doubt"
		}
		if got != c.want {
			t.Errorf("the first of %s with %q is %s, want %s", c.cells, c.separator, got, c.want)
		}
	}
}
