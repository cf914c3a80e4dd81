package rest

import (
	"encoding/json"
	"fmt"
	"strings"
)

// schema is one of OpenAPI, as JSON.
type schema = json.RawMessage

func ofType(name string) schema { return fmt.Appendf(nil, `{"type": %q}`, name) }

func listOf(item schema) schema { return fmt.Appendf(nil, `{"type": "array", "items": %s}`, item) }

func refTo(name string) schema { return fmt.Appendf(nil, `{"$ref": "#/components/schemas/%s"}`, name) }

func fileOf(mediaType string) schema {
	if strings.HasPrefix(mediaType, "text/") {
		return ofType("string")
	}
	return schema(`{"type": "string", "format": "binary"}`)
}

func pageOf(item string) schema {
	return fmt.Appendf(nil, `{"type": "object", "additionalProperties": false, "required": ["items", "next"],
		"properties": {"items": %s, "next": {"type": "string", "nullable": true,
			"description": "The cursor of the next page, or null on the last."}}}`, listOf(refTo(item)))
}

// conflictOf returns the schema of a problem whose offers are bodies of one schema. It is spelt out, since some
// generators of clients lose the fields of an allOf.
func conflictOf(problem schema, body string) (schema, error) {
	var s struct {
		Type                 string            `json:"type"`
		AdditionalProperties bool              `json:"additionalProperties"`
		Required             []string          `json:"required"`
		Properties           map[string]schema `json:"properties"`
	}
	if err := json.Unmarshal(problem, &s); err != nil {
		return nil, fmt.Errorf("the schema Problem: %w", err)
	}
	s.Required, s.Properties["offers"] = append(s.Required, "offers"), listOf(refTo(body))
	return json.Marshal(s)
}
