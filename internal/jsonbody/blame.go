package jsonbody

import (
	"reflect"
	"regexp"
	"strings"
)

var step = regexp.MustCompile(`^([a-z][a-z0-9_]*)(\[\d+\])?(\.|: )`)

// Blamed returns the path of the field that a refusal of a body is about. By the rule of all refusals, its detail
// begins with that path and a colon, and each check that it has passed through may have put its own part in front:
// "links[0]: to: ..." is about links[0].to. Words that are no fields of the body are not taken for any.
func Blamed(body reflect.Type, detail string) string {
	var path []string
	for {
		found := step.FindStringSubmatch(detail)
		if body = indirect(body); found == nil || body.Kind() != reflect.Struct && body.Kind() != reflect.Map {
			break
		}
		if body, _ = fieldType(body, found[1]); body == nil {
			break
		}
		if body = indirect(body); found[2] != "" && body.Kind() == reflect.Slice {
			body = body.Elem()
		}
		path, detail = append(path, found[1]+found[2]), detail[len(found[0]):]
	}
	return strings.Join(path, ".")
}

func indirect(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}
