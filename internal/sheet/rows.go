// Package sheet reads tables as people and spreadsheets save them: their rows and cells, and their numbers in the
// notation of any country. It knows nothing of what the columns mean.
package sheet

import (
	"regexp"
	"slices"
	"strings"

	"lightloom/internal/text"
)

const (
	// HeadRows is how far down a header is looked for.
	HeadRows = 30
	// HeadBytes bounds that too.
	HeadBytes = 256 << 10
	// maxCells bounds the memory of a wide file.
	maxCells = 2_000_000
)

// Blanks is the separator that stands for any run of spaces and tabs.
const Blanks = " \t"

var (
	separators    = []string{",", ";", "\t", "|", Blanks}
	separatorLine = regexp.MustCompile(`^(?i)"?sep=(.)"?[,;\t]*\n`)
)

// Row is a line that is neither blank, nor a comment, nor a rule of dashes. It has no empty cells at its end.
type Row struct {
	Line  int
	Cells []string
}

// Cell returns "" for a column that the row lacks.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Separators returns those that content may have, the likeliest first and [Blanks] last. It obeys Excel's "sep=" line,
// which it empties so that lines keep their numbers.
func Separators(content string) (rest string, possible []string) {
	if match := separatorLine.FindStringSubmatch(content); match != nil {
		return content[len(match[0])-1:], match[1:]
	}
	return content, slices.Clone(separators)
}

// splitter cuts text into cells. Package encoding/csv cannot: it refuses padding after a quoted cell,
// or with LazyQuotes runs on into the next rows.
type splitter struct {
	rest      string
	separator string
	padding   string
	line      int
	cells     int
}

// Head returns enough rows to recognise a table by. A broken one ends them, and is reported on reading.
func Head(content, separator string) []Row {
	rows, _ := Split(content[:min(len(content), HeadBytes)], separator, HeadRows)
	return rows
}

// Split returns at most limit rows. With an error, it returns the rows before the broken one.
func Split(content, separator string, limit int) ([]Row, error) {
	s := splitter{rest: content, separator: separator, padding: Blanks, line: 1}
	if separator == "\t" {
		s.padding = " "
	}
	var rows []Row
	for ; s.rest != "" && len(rows) < limit; s.line++ {
		next, err := s.row()
		if err != nil {
			return rows, err
		}
		if slices.ContainsFunc(next.Cells, func(cell string) bool { return !IsMissing(cell) }) {
			rows = append(rows, next)
		}
		_, s.rest, _ = strings.Cut(s.rest, "\n")
	}
	return rows, nil
}

// row stops at the end of its line, or at a comment.
func (s *splitter) row() (Row, error) {
	r := Row{Line: s.line}
	for {
		s.rest = strings.TrimLeft(s.rest, s.padding)
		if s.atLineEnd() || s.atComment(len(r.Cells)) {
			break
		}
		cell, err := s.cell()
		if err != nil {
			return r, err
		}
		r.Cells = append(r.Cells, strings.TrimSpace(cell))
		s.rest = strings.TrimPrefix(s.rest, s.separator)
	}
	for len(r.Cells) > 0 && r.Cells[len(r.Cells)-1] == "" {
		r.Cells = r.Cells[:len(r.Cells)-1]
	}
	return r, nil
}

func (s *splitter) atLineEnd() bool { return s.rest == "" || s.rest[0] == '\n' }

// atComment does not take the heading of a column of row numbers, as in "#,a,b", for a comment.
func (s *splitter) atComment(column int) bool {
	after, marked := strings.CutPrefix(s.rest, "#")
	return marked && (s.separator == Blanks || column == 0 && !strings.HasPrefix(after, s.separator))
}

// cell stops at a separator or at the end of the line.
func (s *splitter) cell() (string, error) {
	if s.cells++; s.cells > maxCells {
		return "", text.Faultf(s.line, "too many cells; the limit is %d", maxCells)
	}
	if s.rest[0] == '"' {
		return s.quotedCell()
	}
	return s.plainCell(), nil
}

func (s *splitter) plainCell() string {
	end := strings.IndexFunc(s.rest, func(r rune) bool { return r == '\n' || strings.ContainsRune(s.separator, r) })
	if end < 0 {
		end = len(s.rest)
	}
	cell := s.rest[:end]
	s.rest = s.rest[end:]
	return cell
}

func (s *splitter) quotedCell() (string, error) {
	end := 0
	for end == 0 || strings.HasPrefix(s.rest[end:], `"`) {
		length := strings.IndexByte(s.rest[end+1:], '"')
		if length < 0 {
			return "", text.Faultf(s.line, "a quotation mark is not closed")
		}
		end += length + 2
	}
	cell := s.rest[1 : end-1]
	s.rest = s.rest[end:]
	if strings.TrimSpace(s.plainCell()) != "" {
		return "", text.Faultf(s.line, "a quoted cell does not end at its closing quotation mark")
	}
	s.line += strings.Count(cell, "\n")
	return strings.ReplaceAll(cell, `""`, `"`), nil
}

// CellsOf returns those of one line, or none if that is broken.
func CellsOf(line, separator string) []string {
	if rows, _ := Split(line, separator, 1); len(rows) > 0 {
		return rows[0].Cells
	}
	return nil
}
