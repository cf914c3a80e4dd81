package api

import (
	"encoding"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"lightloom/controller"
	"lightloom/internal/jsonbody"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/web/internal/rest"
)

func load(t *testing.T) (Site, *openapi3.T) {
	t.Helper()
	site := Site{Controller: testrig.New(t, testrig.Network(t, "links: [{a: A, b: B, km: 100}]")).Controller}
	described, err := site.Document()
	if err != nil {
		t.Fatal(err)
	}
	text, err := json.Marshal(described)
	if err != nil {
		t.Fatal(err)
	}
	document, err := openapi3.NewLoader().LoadFromData(text)
	if err == nil {
		err = document.Validate(t.Context())
	}
	if err != nil {
		t.Fatalf("%v; a Go type that is not named as its schema is belongs in schemaNames", err)
	}
	return site, document
}

// comparison holds schemas against the Go types that are read and written for them.
type comparison struct {
	*testing.T
	isAnswer bool
	seen     map[string]bool
}

// unshared are the fields that only one of the two has. A standby names the leader by itself, and the others come with
// an embedded type, and are never filled in.
var unshared = strings.Fields(`Problem.leader Lightpath.hold_s Lightpath.transit Lease.hold_s Slice.hold_s
	LeasedLink.relays LeasedLink.stretches ForecastBundle.part_of ForecastBundle.slice ForecastLease.part_of
	ForecastLease.slice`)

func (c comparison) compare(where string, ref *openapi3.SchemaRef, t reflect.Type) {
	if ref.Ref != "" {
		where = ref.Ref[strings.LastIndexByte(ref.Ref, '/')+1:]
	}
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	key, s := fmt.Sprint(where, t, c.isAnswer), ref.Value
	readsItself := reflect.PointerTo(t).Implements(reflect.TypeFor[json.Unmarshaler]())
	if c.seen[key] || t.Kind() == reflect.Interface || readsItself {
		return
	}
	c.seen[key] = true
	if want := jsonType(t); !s.Type.Is(want) {
		c.Errorf("%s is of the type %v, and %v is of the type %s", where, s.Type, t, want)
		return
	}
	switch {
	case s.Type.Is("array"):
		c.compare(where+"[]", s.Items, t.Elem())
	case t.Kind() == reflect.Map && s.AdditionalProperties.Schema != nil:
		c.compare(where+"{}", s.AdditionalProperties.Schema, t.Elem())
	case len(s.Properties) > 0 && t.Kind() == reflect.Struct:
		c.compareFields(where, s, t)
	}
}

func (c comparison) compareFields(where string, s *openapi3.Schema, t reflect.Type) {
	names, fields := jsonbody.Fields(t)
	for name := range s.Properties {
		if !slices.Contains(names, name) && !slices.Contains(unshared, where+"."+name) {
			c.Errorf("%s has %s, which %v lacks", where, name, t)
		}
	}
	for i, name := range names {
		property, isAlways := s.Properties[name], !strings.Contains(fields[i].Tag.Get("json"), ",omit")
		if property == nil && !slices.Contains(unshared, where+"."+name) {
			c.Errorf("%s lacks %s, which %v has", where, name, t)
		}
		if property == nil {
			continue
		}
		if c.isAnswer && isAlways && !slices.Contains(s.Required, name) && !isRequest(where) {
			c.Errorf("%s.%s is in every answer, and is not required", where, name)
		}
		if c.isAnswer && isAlways && fields[i].Type.Kind() == reflect.Pointer && !property.Value.Nullable {
			c.Errorf("%s.%s may be null, and is not nullable", where, name)
		}
		if !strings.HasSuffix(fields[i].Tag.Get("json"), ",string") {
			c.compare(where+"."+name, property, fields[i].Type)
		}
	}
}

// isRequest reports whether a schema serves for bodies too, which may leave out what answers have.
func isRequest(name string) bool {
	return slices.Contains([]string{"DomainConditions", "MergingPolicy", "TrafficClass"}, name)
}

func jsonType(t reflect.Type) string {
	switch kind := t.Kind(); {
	case kind == reflect.String, t.Implements(reflect.TypeFor[encoding.TextMarshaler]()),
		kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return "string"
	case kind == reflect.Bool:
		return "boolean"
	case kind == reflect.Float32, kind == reflect.Float64:
		return "number"
	case kind == reflect.Slice, kind == reflect.Array:
		return "array"
	case kind == reflect.Struct, kind == reflect.Map:
		return "object"
	default:
		return "integer"
	}
}

func TestEachSchemaHasJustTheFieldsOfItsGoType(t *testing.T) {
	site, document := load(t)
	seen := map[string]bool{}
	compare := func(name string, of reflect.Type, isAnswer bool) {
		comparison{t, isAnswer, seen}.compare(name, document.Components.Schemas[name], of)
	}
	for _, r := range site.Routes() {
		body, answer := r.Types()
		if body != nil {
			compare(schemaNames.Of(body), body, false)
		}
		if answer != nil && answer != reflect.TypeFor[rest.Document]() {
			compare(schemaNames.Of(answer), answer, true)
		}
	}
	for name, answer := range map[string]reflect.Type{
		"Problem": reflect.TypeFor[rest.Refusal](), "Event": reflect.TypeFor[controller.Event](),
		"Light": reflect.TypeFor[testbeds.Light](), "TracedCircuit": reflect.TypeFor[testbeds.Circuit](),
		"TestbedStats": reflect.TypeFor[testbeds.Stats](), "TestbedCounters": reflect.TypeFor[testbeds.Counters](),
		"Domain": reflect.TypeFor[testbeds.Domain](), "Pings": reflect.TypeFor[testbeds.Pings](),
		"Stream": reflect.TypeFor[testbeds.Stream](),
	} {
		compare(name, answer, true)
	}
}

func TestAGeneratorOfClientsHasANameForEverything(t *testing.T) {
	site, document := load(t)
	for _, r := range site.Routes() {
		if !regexp.MustCompile(`^[a-z][A-Za-z]+$`).MatchString(r.ID) || r.Summary == "" || document.Tags.Get(r.Tag) == nil {
			t.Errorf("%s has the id %q, the summary %q and the tag %q", r.Action(), r.ID, r.Summary, r.Tag)
		}
	}
	enums := map[string]string{}
	var check func(where string, ref *openapi3.SchemaRef)
	check = func(where string, ref *openapi3.SchemaRef) {
		if ref == nil || ref.Ref != "" {
			return
		}
		s := ref.Value
		if len(s.Properties) > 0 && strings.Contains(where, ".") {
			t.Errorf("%s is an object without a name", where)
		}
		if len(s.OneOf)+len(s.AnyOf)+len(s.AllOf) > 0 {
			t.Errorf("%s is composed of others, which generators get wrong", where)
		}
		if s.Default != nil {
			t.Errorf("%s has a default, which a client would send even in a change; say it in the description", where)
		}
		if values := fmt.Sprint(s.Enum); len(s.Enum) > 0 {
			if other, has := enums[values]; has {
				t.Errorf("%s and %s are one enum, %s; give it a name", other, where, values)
			}
			enums[values] = where
		}
		for name, property := range s.Properties {
			check(where+"."+name, property)
		}
		check(where+".[]", s.Items)
		check(where+".{}", s.AdditionalProperties.Schema)
	}
	for _, name := range slices.Sorted(maps.Keys(document.Components.Schemas)) {
		check(name, document.Components.Schemas[name])
	}
}

func TestEverySchemaIsUsed(t *testing.T) {
	_, document := load(t)
	text, err := json.Marshal(document)
	if err != nil {
		t.Fatal(err)
	}
	for name := range document.Components.Schemas {
		if !strings.Contains(string(text), `"#/components/schemas/`+name+`"`) && name != "Event" { // That is a stream's.
			t.Errorf("nothing refers to %s", name)
		}
	}
}
