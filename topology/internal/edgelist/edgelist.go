// Package edgelist reads and writes networks as tables with a link in each row: CSV as people and
// spreadsheets save it, and the plain edge lists of research simulators.
package edgelist

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
	"lightloom/topology/internal/text"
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
	rows = t.linkRows(rows[t.titles:], d)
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

var noValue = regexp.MustCompile(`^(?i)(|[-–—?]|#?n/?a|nan|null|none|unknown|tbd|\\N)$`)

// readLengths fills in the links of d, which are those of the rows.
func (t *Table) readLengths(rows []row, d *draft.Draft) error {
	meaning := term.Length
	if !t.has(meaning) {
		meaning = term.Weight
	}
	column := lengthColumn{separator: t.separator}
	cells, all := make([]string, len(rows)), make([]readings, len(rows))
	for i, r := range rows {
		if cell := t.cell(r, meaning); !noValue.MatchString(cell) {
			cells[i] = strings.TrimSpace(cell + " " + t.cell(r, term.LengthUnit))
			all[i] = read(cells[i], t.unit)
			column.learn(all[i])
		}
	}
	var doubts draft.Tally
	for i, cell := range cells {
		if cell == "" {
			continue
		}
		km, doubt, err := column.km(cell, all[i])
		if err != nil {
			return &text.Fault{Line: rows[i].line, Err: err}
		}
		if doubt {
			doubts.Add(cell)
		}
		if meaning == term.Length {
			d.Links[i].KM = &km
		} else {
			d.Links[i].Weight = &km
		}
	}
	if doubts.Count > 0 {
		d.Warnf("took the point in %s as a decimal point, not as a thousands separator", doubts.Of("length"))
	}
	return nil
}
