// Package jsonbody reads the JSON object in a request strictly, and words each fault for the person
// who sent it. It does not know what any field means.
package jsonbody

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

// MaxSize is the limit of a body, in bytes. It bounds nesting too.
const MaxSize = 64 << 10

// Read reads one object into the struct T, whose JSON tags are the only fields it may have.
// An empty body is an empty object.
func Read[T any](body io.Reader) (T, *problem.Problem) {
	var value T
	data, err := io.ReadAll(io.LimitReader(body, MaxSize+1))
	if err != nil {
		return value, problem.New(problem.Invalid, "the body could not be read: %v", err)
	}
	if len(data) > MaxSize {
		return value, problem.New(problem.TooLarge, "the body is longer than the limit of %d bytes", MaxSize)
	}
	if data = bytes.TrimPrefix(data, []byte("\uFEFF")); len(bytes.TrimSpace(data)) == 0 {
		return value, nil
	}
	if !utf8.Valid(data) {
		return value, problem.New(problem.Invalid, "the body is not UTF-8; save or send it in that encoding")
	}
	err = json.Unmarshal(data, &value)
	if syntax, broken := errors.AsType[*json.SyntaxError](err); broken {
		before := data[:max(syntax.Offset-1, 0)]
		return value, problem.New(problem.Invalid, "the body is not JSON, at line %d, column %d: %v",
			1+bytes.Count(before, []byte("\n")), len(before)-bytes.LastIndexByte(before, '\n'), syntax)
	}
	if refusal := checkFields(data, reflect.TypeFor[T]()); refusal != nil {
		return value, refusal
	}
	if mismatch, wrong := errors.AsType[*json.UnmarshalTypeError](err); wrong {
		return value, problem.New(problem.Invalid, "%s: expected %s, and got %s",
			mismatch.Field, describe(mismatch.Type), shorten(mismatch.Value))
	}
	if err != nil {
		return value, problem.New(problem.Invalid, "%v", err)
	}
	return value, nil
}

// checkFields refuses what encoding/json lets pass: other fields, another case, a field given twice.
func checkFields(valid []byte, object reflect.Type) *problem.Problem {
	decoder := json.NewDecoder(bytes.NewReader(valid))
	if first, _ := decoder.Token(); first != json.Delim('{') {
		return problem.New(problem.Invalid, "the body must be one JSON object, not %s", suggest.Quote(string(valid)))
	}
	known, seen := fieldsOf(object), []string{}
	for decoder.More() {
		token, _ := decoder.Token()
		name, _ := token.(string)
		switch {
		case slices.Contains(seen, name):
			return problem.New(problem.Invalid, "the field %q is given twice", name)
		case !slices.Contains(known, name):
			return problem.New(problem.Invalid, "unknown field %s%s", suggest.Quote(name), suggest.Hint(name, known))
		}
		seen = append(seen, name)
		if err := decoder.Decode(&json.RawMessage{}); err != nil {
			return problem.New(problem.Invalid, "%s: %v", name, err)
		}
	}
	return nil
}

func fieldsOf(object reflect.Type) []string {
	names := make([]string, object.NumField())
	for i := range names {
		names[i], _, _ = strings.Cut(object.Field(i).Tag.Get("json"), ",")
	}
	return names
}

func describe(t reflect.Type) string {
	switch kind := t.Kind(); {
	case kind == reflect.String:
		return "text in quotes"
	case kind == reflect.Slice:
		return "a list"
	case kind == reflect.Float64:
		return "a number without quotes or a unit"
	case kind >= reflect.Uint && kind <= reflect.Uint64:
		return "a whole number from 0"
	default:
		return kind.String()
	}
}

// shorten keeps a number with thousands of digits out of a message.
func shorten(value string) string { return value[:min(len(value), 40)] }
