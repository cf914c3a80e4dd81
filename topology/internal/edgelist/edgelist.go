// Package edgelist reads and writes networks as tables with a link in each row: CSV as people and
// spreadsheets save it, and the plain edge lists of research simulators.
package edgelist

import (
	"errors"
	"slices"

	"lightloom/internal/sheet"
	"lightloom/internal/text"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

const maxRows = draft.MaxLinks + sheet.HeadRows

// Table is text that has been recognised as a list of links.
type Table struct {
	content string
	layout
}

// Recognise looks at the first rows of content.
func Recognise(content string) (*Table, bool) {
	content, separators := sheet.Separators(content)
	l, found := findLayout(content, separators)
	return &Table{content, l}, found
}

// IsCSV reports whether the cells have a separator other than blanks.
func (t *Table) IsCSV() bool { return t.separator != sheet.Blanks }

// IsDemandList reports whether the rows hold traffic between nodes, and no lengths.
func (t *Table) IsDemandList() bool { return t.has(term.Traffic) && !t.has(term.Length) }

// Read returns the table's links.
func (t *Table) Read() (*draft.Draft, error) {
	rows, err := sheet.Split(t.content, t.separator, maxRows+1)
	if err != nil {
		return nil, err
	}
	if len(rows) > maxRows {
		return nil, draft.TooManyLinks(rows[maxRows].Line)
	}
	d := &draft.Draft{}
	t.warn(d)
	if rows, err = t.linkRows(rows[t.titles:], d); err != nil {
		return nil, err
	}
	for _, r := range rows {
		link, err := t.link(r, d)
		if err != nil {
			return nil, &text.Fault{Line: r.Line, Err: err}
		}
		d.Links = append(d.Links, link)
	}
	if err := t.readLengths(rows, d); err != nil {
		return nil, err
	}
	d.DropUnsafeIDs()
	t.warnOfHiddenLinks(d)
	return d, nil
}

// linkRows leaves out counts, units, totals, and repeats of the header as in files that were joined.
func (t *Table) linkRows(rows []sheet.Row, d *draft.Draft) (links []sheet.Row, err error) {
	if t.header.Cells == nil || t.inComment {
		if rows, err = t.takeCounts(rows, d); err != nil {
			return nil, err
		}
	}
	if t.header.Cells == nil {
		rows = t.guessColumns(rows, d)
	}
	rows = slices.DeleteFunc(t.takeUnitRow(rows), func(r sheet.Row) bool { return slices.Equal(r.Cells, t.header.Cells) })
	if rows = t.dropTotals(rows, d); len(rows) == 0 {
		return nil, text.Faultf(max(t.header.Line, 1),
			"there are no links below the header; a line that starts with # is a comment unless that cell is quoted")
	}
	t.takeUnitRemark(rows[0], d)
	return rows, nil
}

// takeUnitRow reads a second row of the header, such as ",,(km)".
func (t *Table) takeUnitRow(rows []sheet.Row) []sheet.Row {
	if len(rows) > 0 {
		if unit, named := term.UnitOf(t.cell(rows[0], term.Length)); named {
			t.unit, t.length.Unit = unit, 0
			return rows[1:]
		}
	}
	return rows
}

func (t *Table) link(r sheet.Row, d *draft.Draft) (draft.Link, error) {
	from, to := t.cell(r, term.From), t.cell(r, term.To)
	link := draft.Link{
		ID:    unguard(t.cell(r, term.ID)),
		From:  draft.Tidy(unguard(from)),
		To:    draft.Tidy(unguard(to)),
		APort: d.Port(t.cell(r, term.FromPort)),
		BPort: d.Port(t.cell(r, term.ToPort)),
		Line:  r.Line,
	}
	for _, column := range t.risks {
		link.Risks = append(link.Risks, d.RiskGroups(unguard(r.Cell(column)))...)
	}
	switch {
	case sheet.IsMissing(from) || sheet.IsMissing(to):
		return link, errors.New("a link needs two nodes; start the line with # if it is a remark")
	case len(r.Cells) > t.width():
		return link, errors.New("the row has more cells than the table has columns; " +
			"a name or a number that holds the separator needs quotation marks")
	}
	return link, nil
}
