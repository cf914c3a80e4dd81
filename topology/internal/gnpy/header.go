package gnpy

import (
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// layout is the titles that GNPy knows in a sheet, with those that say nothing of light.
type layout struct {
	// key is the title that every row needs a cell under.
	sheet, key string
	// whole are of the row, and halved of one direction.
	whole, halved []string
}

var (
	nodesLayout = &layout{sheet: "Nodes", key: "City", whole: []string{
		"city", "state", "country", "region", "latitude", "longitude", "type", "booster_restriction", "preamp_restriction",
	}}
	linksLayout = &layout{
		sheet: "Links", key: "Node A", whole: []string{"node a", "node z"},
		halved: []string{"distance", "fiber type", "lineic att", "con_in", "con_out", "pmd", "cable id"},
	}
	eqptLayout = &layout{
		sheet: "Eqpt", key: "Node A", whole: []string{"node a", "node z"},
		halved: []string{"amp type", "amp gain", "delta p", "tilt", "att_in", "att_out"},
	}
	roadmsLayout = &layout{sheet: "Roadms", key: "Node A", whole: []string{
		"node a", "node z", "per degree target power", "type_variety", "from degrees",
		"from degree to degree impairment id",
	}}
)

// header is the row of titles.
type header struct {
	columns []column
	// west is the first column of the second half.
	west int
}

// column has no title if it is not read. Its unit is what follows the title, and written is the whole cell.
type column struct{ title, unit, written string }

func fold(title string) string { return strings.ToLower(strings.Join(strings.Fields(title), " ")) }

// header takes the row of titles, and the one above it. Of two columns with one title in one half, the first is read.
func (l *layout) header(titles, above []string) (h header) {
	const widest = 256
	for _, cell := range titles[:min(len(titles), widest)] {
		h.columns = append(h.columns, l.column(cell))
	}
	// The west begins at the first title that repeats. A heading above may put it earlier, before titles of its own.
	h.west = l.firstRepeat(h.columns)
	heading := slices.IndexFunc(above, westHeading.MatchString)
	if heading >= len(l.whole) && heading < h.west && l.firstRepeat(h.columns[heading:]) == len(h.columns)-heading {
		h.west = heading
	}
	for i := range h.columns {
		c, from := &h.columns[i], 0
		if i >= h.west && slices.Contains(l.halved, c.title) {
			from = h.west
		}
		if hasTitle(h.columns[from:i], c.title) {
			c.title = ""
		}
	}
	return h
}

var westHeading = regexp.MustCompile(`(?i)\bwest\b`)

func hasTitle(columns []column, title string) bool {
	return slices.ContainsFunc(columns, func(c column) bool { return c.title == title })
}

// firstRepeat returns the number of columns if no title of a direction repeats.
func (l *layout) firstRepeat(columns []column) int {
	for i, c := range columns {
		if slices.Contains(l.halved, c.title) && hasTitle(columns[:i], c.title) {
			return i
		}
	}
	return len(columns)
}

// column knows a title that stands alone or before a unit. So "Type of building" is not the Type.
func (l *layout) column(cell string) column {
	for _, title := range slices.Concat(l.whole, l.halved) {
		rest, found := strings.CutPrefix(fold(cell), title)
		unit := strings.TrimPrefix(strings.Trim(rest, " _,()[]"), "in ")
		_, isLength := term.UnitOf(unit)
		isLength = isLength || bracketedWord.MatchString(rest) // which is refused if it is no unit
		if found && (slices.Contains(otherUnits, unit) || isLength && title == "distance") {
			return column{title: title, unit: unit, written: cell}
		}
	}
	return column{written: cell}
}

var bracketedWord = regexp.MustCompile(`^ ?[(\[]\pL+[)\]]$`)

var otherUnits = []string{"", "db", "dbm", "db/km", "ps", "deg", "degrees", "°"}

// describe calls a column by its title, or else by its letter.
func (h *header) describe(i int) string {
	if i < len(h.columns) && isFilled(h.columns[i].written) {
		return draft.TidyName(h.columns[i].written)
	}
	letter, _ := excelize.ColumnNumberToName(i + 1) // The cell has come from a sheet.
	return letter
}
