package tree_test

import (
	"reflect"
	"testing"

	"lightloom/internal/tree"
)

// FuzzParseJSON checks that a remark before a document changes nothing of it but its lines.
func FuzzParseJSON(f *testing.F) {
	f.Add(`{"a": ["/* \"NaN\" ,]", 1.0, null], "b": {"//": true}}`)
	f.Add(`[1, /* two */ -Infinity,]`)
	f.Fuzz(func(t *testing.T, content string) {
		plain, err := tree.ParseJSON(content)
		remarked, remarkedErr := tree.ParseJSON("/* \" */" + content)
		if (err == nil) != (remarkedErr == nil) || err == nil && !reflect.DeepEqual(plain, remarked) {
			t.Errorf("%q gives %v, and after a remark %v, or another tree", content, err, remarkedErr)
		}
	})
}
