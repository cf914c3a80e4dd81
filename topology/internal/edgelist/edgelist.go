// Package edgelist reads and writes networks as tables with a link in each row: CSV as people and
// spreadsheets save it, and the plain edge lists of research simulators.
package edgelist

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"lightloom/internal/text"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// Table is text that has been recognised as a list of links.
type Table struct {
	content string
	layout
}

// Recognise looks at the first rows of content.
func Recognise(content string) (*Table, bool) {
	content, separators := possibleSeparators(content)
	l, found := findLayout(content, separators)
	return &Table{content, l}, found
}

// IsCSV reports whether the cells have a separator other than blanks.
func (t *Table) IsCSV() bool { return t.separator != blanks }

// IsDemandList reports whether the rows hold traffic between nodes, and no lengths.
func (t *Table) IsDemandList() bool { return t.has(term.Traffic) && !t.has(term.Length) }

// Read returns the table's links.
func (t *Table) Read() (*draft.Draft, error) {
	rows, err := split(t.content, t.separator, maxRows+1)
	if err != nil {
		return nil, err
	}
	if len(rows) > maxRows {
		return nil, draft.TooManyLinks(rows[maxRows].line)
	}
	d := &draft.Draft{}
	t.warn(d)
	rows = t.linkRows(t.takeUnitRow(rows[t.titles:]), d)
	if len(rows) == 0 {
		return nil, &text.Fault{Line: t.header.line, Err: errors.New("there are no links below the header")}
	}
	for _, r := range rows {
		link, err := t.link(r)
		if err != nil {
			return nil, &text.Fault{Line: r.line, Err: err}
		}
		d.Links = append(d.Links, link)
	}
	d.DropUnsafeIDs()
	return d, t.readLengths(rows, d)
}

// takeUnitRow reads a second row of the header, such as ",,(km)".
func (t *Table) takeUnitRow(rows []row) []row {
	if len(rows) > 0 {
		if unit, named := term.UnitOf(strings.Trim(t.cell(rows[0], term.Length), "()[]")); named {
			t.unit = unit
			return rows[1:]
		}
	}
	return rows
}

var totalLabel = regexp.MustCompile(`^(?i)((grand |sub)?totals?|sum|summe|gesamt)\b`)

// linkRows leaves out repeats of the header, as in files that were joined, and a row of totals.
func (t *Table) linkRows(rows []row, d *draft.Draft) []row {
	var totals draft.Tally
	rows = slices.DeleteFunc(rows, func(r row) bool {
		lacksEnd := t.cell(r, term.From) == "" || t.cell(r, term.To) == ""
		if lacksEnd && slices.ContainsFunc(r.cells, totalLabel.MatchString) {
			totals.AddLine(r.line)
			return true
		}
		return slices.Equal(r.cells, t.header.cells)
	})
	if totals.Count > 0 {
		d.Warnf("skipped %s of totals", totals.Of("row"))
	}
	return rows
}

func (t *Table) link(r row) (draft.Link, error) {
	link := draft.Link{
		ID:   unguard(t.cell(r, term.ID)),
		From: draft.Tidy(unguard(t.cell(r, term.From))),
		To:   draft.Tidy(unguard(t.cell(r, term.To))),
		Line: r.line,
	}
	for risk := range strings.SplitSeq(unguard(t.cell(r, term.Risks)), riskSeparator) {
		if risk = draft.Tidy(risk); risk != "" {
			link.Risks = append(link.Risks, risk)
		}
	}
	switch {
	case link.From == "" || link.To == "":
		return link, errors.New("a link needs two nodes; start the line with # if it is a remark")
	case len(r.cells) > t.width():
		return link, errors.New("the row has more cells than the table has columns; " +
			"a name or a number that holds the separator needs quotation marks")
	}
	return link, nil
}
