package gnpy

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/xuri/excelize/v2"
)

// Limits of a workbook, so that a small file cannot unpack to a large one.
const (
	maxUnpacked = 32 << 20
	maxCells    = 2_000_000 // in a sheet, with the empty ones before the last of each row
)

// IsWorkbook reports whether a file is in Excel's present format.
func IsWorkbook(data []byte) bool {
	return bytes.HasPrefix(data, []byte("PK\x03\x04")) && bytes.Contains(data, []byte("xl/workbook.xml"))
}

// unpack returns the cells of the named sheets, of which those that the workbook lacks are nil, and the titles of the
// others that have any.
func unpack(data []byte, names ...string) (sheets map[string][][]string, others []string, err error) {
	defer func() {
		if cause := recover(); cause != nil { // excelize trusts the indexes in a file.
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			err = fmt.Errorf("cannot read the Excel spreadsheet (.xlsx): %w", err)
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(data),
		excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
	if err != nil {
		return nil, nil, err
	}
	defer book.Close()
	sheets = map[string][][]string{}
	for _, title := range book.GetSheetList() {
		if name := fold(title); slices.Contains(names, name) && sheets[name] == nil {
			if sheets[name], err = cellsOf(book, title); err != nil {
				return nil, nil, fmt.Errorf("sheet %s: %w", title, err)
			}
		} else if hasCells(book, title) {
			others = append(others, title)
		}
	}
	return sheets, others, nil
}

// hasCells is false for a sheet that cannot be read, such as a chart.
func hasCells(book *excelize.File, sheet string) bool {
	rows, err := book.Rows(sheet)
	if err != nil {
		return false
	}
	defer rows.Close()
	for rows.Next() {
		if row, _ := rows.Columns(excelize.Options{RawCellValue: true}); len(row) > 0 {
			return true
		}
	}
	return false
}

func cellsOf(book *excelize.File, sheet string) (cells [][]string, _ error) {
	rows, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for count := 0; rows.Next(); {
		row, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		} else if count += len(row) + 1; count > maxCells {
			return nil, fmt.Errorf("it has too many cells; the limit is %d", maxCells)
		}
		cells = append(cells, row)
	}
	return cells, rows.Error()
}
