package rest

import (
	"maps"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"lightloom/controller"
	"lightloom/internal/jsonbody"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/internal/tree"
)

const maxWait = 5 * time.Minute

// Parameter is one of a query or of a header, as the document has it.
type Parameter struct {
	Name        string `json:"name"`
	In          string `json:"in"`
	Required    bool   `json:"required,omitempty"`
	Description string `json:"description,omitempty"`
	// Explode is false for a list, which has commas between its items.
	Explode *bool  `json:"explode,omitempty"`
	Schema  schema `json:"schema"`

	// read takes the value into the call, and says what it expected if that is another. The fields of a route's own
	// query have none.
	read func(c *Call, value string) (expected string)
}

var allStates = []controller.State{
	controller.Held, controller.Scheduled, controller.Activating, controller.Up, controller.Down,
	controller.Releasing, controller.Ended, controller.Failed,
}

// The parameters that many routes share.
var (
	Wait = Parameter{
		Name: "wait", In: "query", Schema: schema(`{"type": "string", "example": "10s"}`),
		Description: "How long to wait, at most `5m`, for a state other than `activating` or `releasing`. When the " +
			"time is up, the answer has the state as it then is.",
		read: func(c *Call, value string) string {
			wait, err := time.ParseDuration(value)
			c.Options.Wait = wait
			return unless(err == nil && wait >= 0 && wait <= maxWait, "a time with its unit, such as 10s, of at most 5m")
		},
	}
	DryRun = Parameter{
		Name: "dry_run", In: "query", Schema: ofType("boolean"),
		Description: "Answer 200 with what would be done, and change nothing.",
		read: func(c *Call, value string) string {
			dryRun, err := strconv.ParseBool(value)
			c.Options.DryRun = dryRun
			return unless(err == nil, trueOrFalse)
		},
	}
	IdempotencyKey = Parameter{
		Name: "Idempotency-Key", In: "header", Schema: schema(`{"type": "string", "maxLength": 255}`),
		Description: "A request that repeats a key gets what the first one created, as it now stands. A different " +
			"request with the same key is a `conflict`.",
		read: func(c *Call, value string) string {
			c.Options.IdempotencyKey = value
			return ""
		},
	}
	limit = Parameter{
		Name: "limit", In: "query", Description: "The most items on a page; by default 100.",
		Schema: schema(`{"type": "integer", "minimum": 1, "maximum": ` + strconv.Itoa(controller.MaxLimit) + "}"),
		read: func(c *Call, value string) string {
			c.Paging.Limit, _ = strconv.Atoi(value) // What is no number comes out of range.
			return unless(c.Paging.Limit >= 1 && c.Paging.Limit <= controller.MaxLimit,
				"a number from 1 to "+strconv.Itoa(controller.MaxLimit))
		},
	}
	cursor = Parameter{
		Name: "cursor", In: "query", Description: "The `next` of the page before.", Schema: ofType("string"),
		read: func(c *Call, value string) string {
			c.Paging.Cursor = value
			return ""
		},
	}
	states = Parameter{
		Name: "state", In: "query", Explode: new(false), Schema: listOf(ofType("string")), read: readStates,
		Description: "`all`, or states with commas between. Without it, ended and failed ones are left out.",
	}
)

// Header is a parameter that a handler reads by itself.
func Header(name string) Parameter {
	return Parameter{Name: name, In: "header", Schema: ofType("string")}
}

const trueOrFalse = "true or false"

func unless(isSound bool, expected string) string {
	if isSound {
		return ""
	}
	return expected
}

func readStates(c *Call, value string) (expected string) {
	switch value {
	case "":
	case "all":
		c.States = slices.Clone(allStates)
	default:
		for name := range strings.SplitSeq(value, ",") {
			if c.States = append(c.States, controller.State(name)); !slices.Contains(allStates, controller.State(name)) {
				return "all, or some of held,scheduled,activating,up,down,releasing,ended,failed"
			}
		}
	}
	return ""
}

// parseQuery refuses a parameter that the route does not take: a mistyped dry_run must not light anything.
func (c *Call) parseQuery(parameters []Parameter) (err error) {
	if c.query, err = url.ParseQuery(c.URL.RawQuery); err != nil {
		return problem.New(problem.Invalid, "the query cannot be read: %v", err)
	}
	var known []string
	for _, p := range parameters {
		if p.In == "query" {
			known = append(known, p.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.query)) {
		if !slices.Contains(known, name) {
			return problem.New(problem.Invalid, "unknown parameter %s%s", suggest.Quote(name), suggest.Hint(name, known))
		}
		if len(c.query[name]) > 1 {
			return problem.New(problem.Invalid, "the parameter %q is given twice", name).Blaming(name)
		}
	}
	return nil
}

func (p Parameter) readInto(c *Call) error {
	value, isGiven := c.query.Get(p.Name), c.query.Has(p.Name)
	if p.In == "header" {
		value, isGiven = c.Header.Get(p.Name), true
	}
	if !isGiven || p.read == nil {
		return nil
	}
	if expected := p.read(c, value); expected != "" {
		return c.Expected(p.Name, expected)
	}
	return nil
}

// parametersOf has one for each field of a query, under its JSON name.
func parametersOf(query reflect.Type) (parameters []Parameter) {
	names, fields := jsonbody.Fields(query)
	for i, name := range names {
		p := Parameter{Name: name, In: "query", Schema: scalar(fields[i].Type)}
		if fields[i].Type.Kind() == reflect.Slice {
			p.Explode, p.Schema = new(false), listOf(scalar(fields[i].Type.Elem()))
		}
		parameters = append(parameters, p)
	}
	return parameters
}

func scalar(t reflect.Type) schema {
	switch t.Kind() {
	case reflect.Pointer:
		return scalar(t.Elem())
	case reflect.String:
		return ofType("string")
	case reflect.Bool:
		return ofType("boolean")
	case reflect.Float64:
		return ofType("number")
	default:
		return ofType("integer")
	}
}

// readQuery fills the fields of a query from the parameters of their names.
func readQuery[Q any](c *Call, names []string, fields []reflect.StructField) (query Q, _ error) {
	for i, name := range names {
		if !c.query.Has(name) {
			continue
		}
		value := &tree.Value{Kind: tree.Scalar, Key: name, Text: c.query.Get(name)}
		switch fields[i].Type.Kind() {
		case reflect.Slice:
			value.Kind = tree.List
			for item := range strings.SplitSeq(value.Text, ",") {
				value.Items = append(value.Items, &tree.Value{Kind: tree.Scalar, Text: item})
			}
		case reflect.Bool:
			is, err := strconv.ParseBool(value.Text)
			if value.Text = strconv.FormatBool(is); err != nil {
				return query, c.Expected(name, trueOrFalse)
			}
		}
		var reader tree.Strict
		if tree.Fill(&reader, &tree.Value{Kind: tree.Map, Items: []*tree.Value{value}}, &query); reader.Err != nil {
			return query, problem.New(problem.Invalid, "%v", reader.Err).Blaming(name)
		}
	}
	return query, nil
}
