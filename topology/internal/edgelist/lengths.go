package edgelist

import (
	"fmt"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// readLengths fills in the links of d, which are those of the rows.
func (t *Table) readLengths(rows []row, d *draft.Draft) error {
	lengths := t.column(rows, term.Length)
	for i := range rows {
		km, err := lengths.km(i)
		if err != nil {
			return &text.Fault{Line: rows[i].line, Err: err}
		}
		d.Links[i].KM = km
	}
	if lengths.doubts.Count > 0 {
		d.Warnf("took the point in %s as a decimal point, not as a thousands separator", lengths.doubts.Of("length"))
	}
	weights := t.column(rows, term.Weight)
	for i := range rows {
		d.Links[i].Weight, _ = weights.km(i) // a weight that is no number is no length either
	}
	return nil
}

// column is a column of lengths. Its plain cells, such as "80,5", settle what "1,200" means.
type column struct {
	separator string
	cells     []quantity
	// These count the cells that need a decimal point, a decimal comma, and neither.
	points, commas, wholes int
	// doubts are cells such as "1.200" among whole numbers.
	doubts draft.Tally
}

func (t *Table) column(rows []row, meaning term.Meaning) *column {
	c := &column{separator: t.separator, cells: make([]quantity, len(rows))}
	for i, r := range rows {
		cell := t.cell(r, meaning)
		if term.IsBlank(cell) {
			continue
		}
		unit, err := term.Settle(t.length.Unit, t.cell(r, term.LengthUnit), t.unit)
		q := read(cell, unit)
		q.err = err
		switch c.cells[i] = q; {
		case q.isPoint && !q.isComma:
			c.points++
		case q.isComma && !q.isPoint:
			c.commas++
		case q.isPoint && !q.ambiguous():
			c.wholes++
		}
	}
	return c
}

// km returns nil for a row without a length.
func (c *column) km(row int) (*float64, error) {
	q := c.cells[row]
	switch {
	case q.cell == "", q.err != nil:
		return nil, q.err
	case !q.isPoint && !q.isComma:
		return nil, fmt.Errorf("the length %s is not a number", suggest.Quote(q.cell))
	case !q.isPoint:
		return &q.comma, nil
	case !q.ambiguous(), c.points > 0 && c.commas == 0:
		return &q.point, nil
	case c.commas > 0 && c.points == 0:
		return &q.comma, nil
	case strings.Contains(q.cell, ".") && c.separator != ";" && c.commas == 0:
		if c.wholes > 0 {
			c.doubts.Add(q.cell)
		}
		return &q.point, nil
	}
	return nil, fmt.Errorf("the length %s may be %v or %v; write it without a thousands separator, "+
		"or with other than three decimals",
		suggest.Quote(q.cell), topology.FromKM(min(q.point, q.comma)), topology.FromKM(max(q.point, q.comma)))
}
