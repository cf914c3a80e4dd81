package edgelist

import (
	"fmt"

	"lightloom/internal/sheet"
	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// readLengths fills in the links of d, which are those of the rows.
func (t *Table) readLengths(rows []sheet.Row, d *draft.Draft) error {
	lengths := t.column(rows, term.Length)
	for i := range rows {
		km, err := lengths.km(i)
		if err != nil {
			return &text.Fault{Line: rows[i].Line, Err: err}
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

// column is a column of lengths, in kilometres.
type column struct {
	sheet.Column
	cells []sheet.Number
	// errs say what is wrong with the unit of each.
	errs   []error
	doubts draft.Tally
}

func (t *Table) column(rows []sheet.Row, meaning term.Meaning) *column {
	c := &column{cells: make([]sheet.Number, len(rows)), errs: make([]error, len(rows))}
	c.Separator = t.separator
	for i, r := range rows {
		if cell := t.cell(r, meaning); !sheet.IsBlank(cell) {
			unit, err := term.Settle(t.length.Unit, t.cell(r, term.LengthUnit), t.unit)
			c.cells[i], c.errs[i] = readKM(cell, unit), err
			c.Add(c.cells[i])
		}
	}
	return c
}

// km returns nil for a row without a length.
func (c *column) km(row int) (*float64, error) {
	n := c.cells[row]
	switch km, settled := c.Value(n); {
	case n.Cell == "", c.errs[row] != nil:
		return nil, c.errs[row]
	case !n.Fits():
		return nil, fmt.Errorf("the length %s is not a number", suggest.Quote(n.Cell))
	case !settled:
		return nil, fmt.Errorf("the length %s may be %v or %v; write it without a thousands separator, "+
			"or with other than three decimals",
			suggest.Quote(n.Cell), topology.FromKM(min(n.Point, n.Comma)), topology.FromKM(max(n.Point, n.Comma)))
	default:
		if c.Doubts(n) {
			c.doubts.Add(n.Cell)
		}
		return &km, nil
	}
}

// readKM reads a cell such as "1,234.5" or "80 km". It leaves out a reading that is too long for a link, if there is
// another: 336.951 is no 336,951 km.
func readKM(cell string, unit term.Unit) sheet.Number {
	number, unit := term.Split(cell, unit)
	n := sheet.ReadNumber(number)
	n.Cell, n.Point, n.Comma = cell, n.Point*float64(unit), n.Comma*float64(unit)
	if n.IsAmbiguous() && max(n.Point, n.Comma) > topology.MaxLinkLength.KM() {
		n.IsPoint, n.IsComma = n.Point < n.Comma, n.Comma < n.Point
	}
	return n
}

func isQuantity(cell string) bool { return readKM(cell, term.Kilometre).Fits() }
