package edgelist

import (
	"regexp"
	"strings"

	"lightloom/internal/text"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
)

const (
	// headRows and headBytes are how far down a header is looked for.
	headRows  = 30
	headBytes = 256 << 10
	maxRows   = draft.MaxLinks + headRows
	// maxCells bounds the memory of a wide file.
	maxCells = 20 * topology.MaxLinks
)

// blanks, as a separator, stands for any run of spaces and tabs.
const blanks = " \t"

var (
	separators    = []string{",", ";", "\t", "|", blanks}
	separatorLine = regexp.MustCompile(`^(?i)"?sep=(.)"?[,;\t]*\n`)
)

// row is a line that is neither blank nor a comment. It has no empty cells at its end.
type row struct {
	line  int
	cells []string
}

// cell returns "" for a column that the row lacks.
func (r row) cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

// possibleSeparators obeys Excel's "sep=" line, which it empties so that lines keep their numbers.
func possibleSeparators(content string) (rest string, possible []string) {
	if match := separatorLine.FindStringSubmatch(content); match != nil {
		return content[len(match[0])-1:], match[1:]
	}
	return content, separators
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

// firstRows are enough to recognise a table by. A broken one ends them, and is reported on reading.
func firstRows(content, separator string) []row {
	rows, _ := split(content[:min(len(content), headBytes)], separator, headRows)
	return rows
}

// split returns at most limit rows. With an error, it returns the rows before the broken one.
func split(content, separator string, limit int) ([]row, error) {
	s := splitter{rest: content, separator: separator, padding: blanks, line: 1}
	if separator == "\t" {
		s.padding = " "
	}
	var rows []row
	for ; s.rest != "" && len(rows) < limit; s.line++ {
		next, err := s.row()
		if err != nil {
			return rows, err
		}
		if len(next.cells) > 0 {
			rows = append(rows, next)
		}
		_, s.rest, _ = strings.Cut(s.rest, "\n")
	}
	return rows, nil
}

// row stops at the end of its line, or at a comment.
func (s *splitter) row() (row, error) {
	r := row{line: s.line}
	for {
		s.rest = strings.TrimLeft(s.rest, s.padding)
		if s.atLineEnd() || s.atComment(len(r.cells)) {
			break
		}
		cell, err := s.cell()
		if err != nil {
			return r, err
		}
		r.cells = append(r.cells, strings.TrimSpace(cell))
		s.rest = strings.TrimPrefix(s.rest, s.separator)
	}
	for len(r.cells) > 0 && r.cells[len(r.cells)-1] == "" {
		r.cells = r.cells[:len(r.cells)-1]
	}
	return r, nil
}

func (s *splitter) atLineEnd() bool { return s.rest == "" || s.rest[0] == '\n' }

// atComment does not take the heading of a column of row numbers, as in "#,a,b", for a comment.
func (s *splitter) atComment(column int) bool {
	after, marked := strings.CutPrefix(s.rest, "#")
	return marked && (s.separator == blanks || column == 0 && !strings.HasPrefix(after, s.separator))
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
