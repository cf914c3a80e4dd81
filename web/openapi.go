package web

import (
	"embed"
	"encoding/json"
	"fmt"
	"sync"

	"github.com/goccy/go-yaml"
)

// subjects holds the OpenAPI document, in a file for each subject.
//
//go:embed openapi/*.yaml
var subjects embed.FS

// description is the document down to the level at which the files add to each other.
type description struct {
	OpenAPI    string                     `json:"openapi"`
	Info       json.RawMessage            `json:"info"`
	Servers    json.RawMessage            `json:"servers"`
	Security   json.RawMessage            `json:"security"`
	Paths      map[string]json.RawMessage `json:"paths"`
	Components struct {
		SecuritySchemes map[string]json.RawMessage `json:"securitySchemes"`
		Parameters      map[string]json.RawMessage `json:"parameters"`
		Responses       map[string]json.RawMessage `json:"responses"`
		Schemas         map[string]json.RawMessage `json:"schemas"`
	} `json:"components"`
}

// document is the OpenAPI document, put together when it is first asked for.
var document = sync.OnceValues(func() (whole description, err error) {
	files, err := subjects.ReadDir("openapi")
	for _, file := range files {
		if err := whole.add("openapi/" + file.Name()); err != nil {
			return whole, fmt.Errorf("%s: %w", file.Name(), err)
		}
	}
	return whole, err
})

func (d *description) add(file string) error {
	text, err := subjects.ReadFile(file)
	if err != nil {
		return err
	}
	if text, err = yaml.YAMLToJSON(text); err != nil {
		return err
	}
	return json.Unmarshal(text, d)
}
