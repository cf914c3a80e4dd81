package postgres

import (
	"bytes"
	"encoding/hex"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"
)

// escape stands before the two hex digits of a byte that PostgreSQL's text cannot hold: NUL, or one that is not UTF-8.
// Unicode sets it aside for such private use. Its own bytes are escaped too.
const escape = "\uFFFF"

// Escape returns any string as a text that can be stored. Nearly all stay as they are.
func Escape(text string) string {
	if utf8.ValidString(text) && strings.IndexByte(text, 0) < 0 && !strings.Contains(text, escape) {
		return text
	}
	var stored []byte
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r == 0 || r == utf8.RuneError && size == 1 || text[:size] == escape {
			size, stored = 1, hex.AppendEncode(append(stored, escape...), []byte{text[0]})
		} else {
			stored = append(stored, text[:size]...)
		}
		text = text[size:]
	}
	return string(stored)
}

// Unescape undoes [Escape].
func Unescape(stored string) string {
	if !strings.Contains(stored, escape) {
		return stored
	}
	parts := strings.Split(stored, escape)
	for i, part := range parts[1:] {
		if decoded, err := hex.DecodeString(part[:min(2, len(part))]); err == nil && len(decoded) == 1 {
			parts[i+1] = string(decoded) + part[2:]
		}
	}
	return strings.Join(parts, "")
}

// UnescapeBytes is [Unescape], and copies nothing if nothing was escaped.
func UnescapeBytes(stored []byte) []byte {
	if !bytes.Contains(stored, []byte(escape)) {
		return stored
	}
	return []byte(Unescape(string(stored)))
}

// Statement is a query with its arguments, as the server takes them.
type Statement struct {
	Query string
	Args  []any
}

// numbered has each query that has been bound. They are all in the program's text, so they are few.
var numbered sync.Map

// Bind takes a query whose parameters are all ? or all like ?1, and which has no other question mark. It escapes the
// arguments that are strings.
func Bind(query string, args ...any) Statement {
	s := Statement{Args: make([]any, len(args))}
	for i, arg := range args {
		if text, is := arg.(string); is {
			arg = Escape(text)
		}
		s.Args[i] = arg
	}
	known, has := numbered.Load(query)
	if !has {
		known, _ = numbered.LoadOrStore(query, number(query))
	}
	s.Query = known.(string)
	return s
}

func number(query string) string {
	parts := strings.Split(query, "?")
	for i, part := range parts[1:] {
		if part == "" || part[0] < '0' || part[0] > '9' {
			parts[i+1] = strconv.Itoa(i+1) + part
		}
	}
	return strings.Join(parts, "$")
}
