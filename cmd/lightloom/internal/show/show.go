// Package show lays out results for a terminal. Names and devices' words stay text: nothing that
// it prints can move the cursor.
package show

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
)

// JSON prints a value, indented. It escapes also those controls that JSON would let stand.
func JSON[T any](w io.Writer, value T) error {
	var text, safe strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	for _, r := range text.String() {
		if isControl(r) && r != '\n' {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	_, err := io.WriteString(w, safe.String())
	return err
}

func isControl(r rune) bool { return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) }

// Table prints a row for each item under the header, or only says empty if there are no items.
func Table[T any](w io.Writer, items []T, empty string, header []string, row func(T) []string) {
	if len(items) == 0 {
		fmt.Fprintln(w, empty)
		return
	}
	rows := [][]string{header}
	for _, item := range items {
		rows = append(rows, row(item))
	}
	align(w, rows)
}

// Fields prints names and values, which alternate, and leaves out the values that are empty.
func Fields(w io.Writer, pairs ...string) {
	var rows [][]string
	for ; len(pairs) >= 2; pairs = pairs[2:] {
		if pairs[1] != "" {
			rows = append(rows, []string{"  " + pairs[0], pairs[1]})
		}
	}
	align(w, rows)
}

func align(w io.Writer, rows [][]string) {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = Line(cell)
		}
		fmt.Fprintln(columns, strings.Join(cells, "\t"))
	}
	_ = columns.Flush() // It writes to memory.
	for line := range strings.Lines(text.String()) {
		fmt.Fprintln(w, strings.TrimRight(line, " \n"))
	}
}

// Warnings prints a line for each. about stands before its words.
func Warnings(w io.Writer, about string, warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintln(w, Line("warning: "+about+warning))
	}
}

// Section is a table after an empty line, and nothing for no items.
func Section[T any](w io.Writer, items []T, header []string, row func(T) []string) {
	if len(items) > 0 {
		fmt.Fprintln(w)
		Table(w, items, "", header, row)
	}
}

// Line makes text safe to print as a part of one line.
func Line(text string) string {
	return strings.Map(func(r rune) rune {
		if isControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// Lines is Line for text whose line breaks are meant.
func Lines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = Line(line)
	}
	return strings.Join(lines, "\n")
}

// Decimal prints a number in full, without an exponent.
func Decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// Number prints a number with at most the given decimals.
func Number(x float64, decimals int) string {
	scale := math.Pow10(decimals)
	return Decimal(math.Round(x*scale) / scale)
}

// Count prints a number of things, as in "1 node" and "2 nodes".
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return strconv.Itoa(n) + " " + thing + "s"
}

// Shell returns a word as it must be typed in a shell.
func Shell(word string) string {
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_./:,+", r)
	}
	if word != "" && !strings.ContainsFunc(word, special) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// Spectrum writes a slot by its centre and its width.
func Spectrum(thz, ghz float64) string { return Decimal(thz) + " THz, " + Decimal(ghz) + " GHz wide" }
