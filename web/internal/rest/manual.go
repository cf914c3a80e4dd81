package rest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/goccy/go-yaml"
)

// Manual is what the document says that no Go type can: descriptions, examples, and the schemas with their bounds.
// Each of its files adds to it.
type Manual struct {
	Info            json.RawMessage `json:"info"`
	Servers         json.RawMessage `json:"servers"`
	Security        json.RawMessage `json:"security"`
	SecuritySchemes json.RawMessage `json:"securitySchemes"`
	// About says what a file's subject is. Files that have one give their names to tags.
	About string `json:"about"`
	// Operations has notes on some routes, by their ids.
	Operations map[string]notes  `json:"operations"`
	Schemas    map[string]schema `json:"schemas"`

	tags []tag
}

type notes struct {
	Description string `json:"description"`
	// Example is one of the body, which may be left out if it is Optional.
	Example  json.RawMessage `json:"example"`
	Optional bool            `json:"optional"`
	// Parameters adds to those that the route has, by their names.
	Parameters map[string]json.RawMessage `json:"parameters"`
}

type tag struct {
	Name        string `json:"name"`
	Description string `json:"description"`
}

// ReadManual reads all the YAML files of a folder.
func ReadManual(files fs.FS) (*Manual, error) {
	m := &Manual{}
	names, err := fs.Glob(files, "*.yaml")
	for _, name := range names {
		if err := m.add(files, name); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return m, err
}

func (m *Manual) add(files fs.FS, name string) error {
	text, err := fs.ReadFile(files, name)
	if err != nil {
		return err
	}
	if text, err = yaml.YAMLToJSON(text); err != nil {
		return err
	}
	m.About = ""
	if err := decodeStrictly(text, m); err != nil {
		return err
	}
	if m.About != "" {
		m.tags = append(m.tags, tag{strings.ReplaceAll(strings.TrimSuffix(name, path.Ext(name)), "_", "-"), m.About})
	}
	return nil
}

func decodeStrictly[T any](text []byte, into *T) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}
