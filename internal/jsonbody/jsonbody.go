// Package jsonbody reads the JSON object in a request strictly, and words each fault for the person
// who sent it. It does not know what any field means.
package jsonbody

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

// MaxSize is the limit of a body, in bytes. It bounds nesting too.
const MaxSize = 64 << 10

var hexadecimal = regexp.MustCompile(`^(?i)0x[0-9a-f]+`)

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
		return value, problem.New(problem.Invalid, "the body is not JSON, at line %d, column %d: %v%s",
			1+bytes.Count(before, []byte("\n")), len(before)-bytes.LastIndexByte(before, '\n'), syntax,
			numberHint(hexadecimal.Find(data[max(len(before)-1, 0):]), reflect.TypeFor[uint64]()))
	}
	if bytes.TrimSpace(data)[0] != '{' {
		return value, problem.New(problem.Invalid, "the body must be one JSON object, not %s", suggest.Quote(string(data)))
	}
	if refusal := check(bytes.TrimSpace(data), reflect.TypeFor[T](), ""); refusal != nil {
		return value, refusal
	}
	if err != nil {
		return value, problem.New(problem.Invalid, "%v", err)
	}
	return value, nil
}

// check finds the first fault in a value of valid JSON, and names it by its path, as in match[1].udp_dst.
func check(valid []byte, t reflect.Type, path string) *problem.Problem {
	switch t = indirect(t); {
	case (t.Kind() == reflect.Struct || t.Kind() == reflect.Map) && valid[0] == '{':
		return checkFields(valid, t, path)
	case t.Kind() == reflect.Slice && valid[0] == '[':
		var items []json.RawMessage
		_ = json.Unmarshal(valid, &items) // It is a valid list.
		for i, item := range items {
			if refusal := check(item, t.Elem(), fmt.Sprintf("%s[%d]", path, i)); refusal != nil {
				return refusal
			}
		}
		return nil
	}
	err := json.Unmarshal(valid, reflect.New(t).Interface())
	if mismatch, wrong := errors.AsType[*json.UnmarshalTypeError](err); wrong {
		return problem.New(problem.Invalid, "%s: expected %s, and got %s%s",
			path, describe(t), shorten(mismatch.Value), numberHint(valid, t)).Blaming(path)
	} else if err != nil {
		return problem.New(problem.Invalid, "%s: %v", path, err).Blaming(path)
	}
	return nil
}

// checkFields also refuses what encoding/json lets pass: other fields, another case, a field given twice.
func checkFields(valid []byte, object reflect.Type, path string) *problem.Problem {
	decoder := json.NewDecoder(bytes.NewReader(valid))
	_, _ = decoder.Token() // The opening brace.
	seen := map[string]bool{}
	for decoder.More() {
		token, _ := decoder.Token()
		name, _ := token.(string)
		whole := name
		if path != "" {
			whole = path + "." + name
		}
		if seen[name] {
			return problem.New(problem.Invalid, "the field %s is given twice", suggest.Quote(whole)).Blaming(whole)
		}
		seen[name] = true
		t, known := fieldType(object, name)
		if t == nil {
			return problem.New(problem.Invalid, "unknown field %s%s", suggest.Quote(whole), suggest.Hint(name, known))
		}
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return problem.New(problem.Invalid, "%s: %v", whole, err).Blaming(whole)
		}
		if refusal := check(value, t, whole); refusal != nil {
			return refusal
		}
	}
	return nil
}

// fieldType returns what a map or a struct has under a name, or else nil and the names that it has.
func fieldType(object reflect.Type, name string) (_ reflect.Type, known []string) {
	if object.Kind() == reflect.Map {
		return object.Elem(), nil
	}
	known, fields := Fields(object)
	if i := slices.Index(known, name); i >= 0 {
		return fields[i].Type, nil
	}
	return nil, known
}

// Fields returns the fields of a struct that have a JSON name, those of embedded structs too, and their names.
func Fields(object reflect.Type) (names []string, fields []reflect.StructField) {
	for _, field := range reflect.VisibleFields(object) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			names, fields = append(names, name), append(fields, field)
		}
	}
	return names, fields
}

func describe(t reflect.Type) string {
	switch kind := t.Kind(); {
	case kind == reflect.String:
		return "text in quotes"
	case kind == reflect.Slice:
		return "a list"
	case kind == reflect.Float64:
		return "a number without quotes or a unit"
	case kind == reflect.Struct, kind == reflect.Map:
		return "an object in braces"
	case kind == reflect.Bool:
		return "true or false"
	case kind >= reflect.Int && kind <= reflect.Int64:
		return "a whole number"
	case kind >= reflect.Uint && kind <= reflect.Uint64:
		return "a whole number from 0"
	default:
		return kind.String()
	}
}

// numberHint spells a whole number that came in quotes or in hexadecimal as JSON takes it, if it then fits t.
func numberHint(given []byte, t reflect.Type) string {
	digits, base := strings.ToLower(strings.Trim(string(given), `" `)), 10
	if rest, is := strings.CutPrefix(digits, "0x"); is {
		digits, base = rest, 16
	}
	number, err := strconv.ParseUint(digits, base, 64)
	if err != nil || json.Unmarshal(strconv.AppendUint(nil, number, 10), reflect.New(t).Interface()) != nil {
		return ""
	}
	return fmt.Sprintf("; write %d, in decimal and without quotes", number)
}

// shorten keeps a number with thousands of digits out of a message.
func shorten(value string) string { return value[:min(len(value), 40)] }
