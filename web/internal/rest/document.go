package rest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"lightloom/controller"
	"lightloom/internal/problem"
)

const jsonType = "application/json"

// Document is an OpenAPI document.
type Document struct {
	OpenAPI    string                          `json:"openapi"`
	Info       json.RawMessage                 `json:"info"`
	Servers    json.RawMessage                 `json:"servers"`
	Security   json.RawMessage                 `json:"security"`
	Tags       []tag                           `json:"tags"`
	Paths      map[string]map[string]operation `json:"paths"`
	Components struct {
		SecuritySchemes json.RawMessage   `json:"securitySchemes"`
		Schemas         map[string]schema `json:"schemas"`
	} `json:"components"`

	names Names
}

type operation struct {
	ID          string             `json:"operationId"`
	Tags        []string           `json:"tags"`
	Summary     string             `json:"summary"`
	Description string             `json:"description"`
	Parameters  []Parameter        `json:"parameters,omitempty"`
	RequestBody *message           `json:"requestBody,omitempty"`
	Responses   map[string]message `json:"responses"`
}

type message struct {
	Description string           `json:"description,omitempty"`
	Required    bool             `json:"required,omitempty"`
	Content     map[string]media `json:"content,omitempty"`
}

type media struct {
	Schema  schema          `json:"schema"`
	Example json.RawMessage `json:"example,omitempty"`
}

// Names has the schemas that are not named as their Go types are.
type Names map[reflect.Type]string

// Of returns the name of a type's schema. That of a page is its item's, with "Page".
func (n Names) Of(t reflect.Type) string {
	if item := itemOfPage(t); item != nil {
		return n.Of(item) + "Page"
	}
	return cmp.Or(n[t], t.Name())
}

func itemOfPage(t reflect.Type) reflect.Type {
	if !strings.HasPrefix(t.Name(), "Page[") {
		return nil
	}
	items, _ := t.FieldByName("Items")
	return items.Type.Elem()
}

// Types returns those of a route's body and answer, as far as it has them.
func (h Handler) Types() (body, answer reflect.Type) { return h.body, h.answer }

// Describe makes the document of some routes. It fails if the manual has notes on something that they lack.
func Describe(routes []Route, m *Manual, names Names) (Document, error) {
	d := Document{
		OpenAPI: "3.0.3", Info: m.Info, Servers: m.Servers, Security: m.Security, Tags: m.tags,
		Paths: map[string]map[string]operation{}, names: names,
	}
	d.Components.SecuritySchemes, d.Components.Schemas = m.SecuritySchemes, maps.Clone(m.Schemas)
	unused := maps.Clone(m.Operations)
	for _, r := range routes {
		o, err := d.operation(r, m.Operations[r.ID])
		if err != nil {
			return d, fmt.Errorf("%s: %w", r.ID, err)
		}
		if delete(unused, r.ID); d.Paths[r.Path] == nil {
			d.Paths[r.Path] = map[string]operation{}
		}
		d.Paths[r.Path][strings.ToLower(r.Method)] = o
	}
	if len(unused) > 0 {
		return d, fmt.Errorf("there are notes on %v, and no such routes", slices.Sorted(maps.Keys(unused)))
	}
	return d, nil
}

var audiences = map[controller.Rank]string{
	controller.RankPeers:          "Open to every token, and to the controllers of other islands.",
	controller.RankLessees:        "Open to every token.",
	controller.RankMembers:        "Open to every token but those of a lease or a slice.",
	controller.RankOperators:      "For operators and administrators.",
	controller.RankAdministrators: "For administrators.",
}

func (d *Document) operation(r Route, n notes) (o operation, err error) {
	o = operation{
		ID: r.ID, Tags: []string{r.Tag}, Summary: r.Summary,
		Description: strings.TrimSpace(strings.TrimSpace(n.Description) + "\n\n" + audiences[r.Right.Rank]),
		Responses:   map[string]message{"default": refusal("A refusal", "Problem")},
	}
	body := r.takes
	if r.body != nil {
		body = d.names.Of(r.body)
	}
	if body != "" {
		o.RequestBody = &message{Required: !n.Optional, Content: map[string]media{jsonType: {refTo(body), n.Example}}}
	}
	for _, status := range r.statuses {
		o.Responses[strconv.Itoa(status)] = d.success(r.Handler, status)
	}
	if r.hasOffers {
		if d.Components.Schemas[body+"Conflict"], err = conflictOf(d.Components.Schemas["Problem"], body); err != nil {
			return o, err
		}
		o.Responses["409"] = refusal("It cannot be had now. The offers are bodies that can", body+"Conflict")
	}
	o.Parameters, err = annotated(r, n)
	return o, err
}

func refusal(description, name string) message {
	return message{Description: description, Content: map[string]media{problem.ContentType: {Schema: refTo(name)}}}
}

func (d *Document) success(h Handler, status int) message {
	m := message{Description: http.StatusText(status), Content: map[string]media{}}
	if status == http.StatusOK && len(h.statuses) > 1 {
		m.Description = "The plan of a dry run"
	}
	for _, file := range h.files {
		m.Content[file] = media{Schema: fileOf(file)}
	}
	switch {
	case h.gives != "":
		m.Content[jsonType] = media{Schema: refTo(h.gives)}
	case h.answer != nil:
		m.Content[jsonType] = media{Schema: refTo(d.names.Of(h.answer))}
		if item := itemOfPage(h.answer); item != nil {
			d.Components.Schemas[d.names.Of(h.answer)] = pageOf(d.names.Of(item))
		}
	}
	return m
}

var variable = regexp.MustCompile(`\{(\w+)\}`)

// annotated returns the variables of a route's path, and its parameters with the notes on them.
func annotated(r Route, n notes) (parameters []Parameter, _ error) {
	for _, found := range variable.FindAllStringSubmatch(r.Path, -1) {
		parameters = append(parameters, Parameter{Name: found[1], In: "path", Required: true, Schema: ofType("string")})
	}
	parameters = append(parameters, r.parameters...)
	for name, note := range n.Parameters {
		i := slices.IndexFunc(parameters, func(p Parameter) bool { return p.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is a note on %s, and no such parameter", name)
		}
		parameters[i].Schema = slices.Clone(parameters[i].Schema) // Decoding would write into one that routes share.
		if err := decodeStrictly(note, &parameters[i]); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return parameters, nil
}
