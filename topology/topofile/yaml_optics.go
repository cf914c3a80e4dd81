package topofile

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"lightloom/internal/jsonbody"
	"lightloom/internal/tree"
	"lightloom/topology"
)

// filled reads optics, whose keys are the JSON names of their fields. It returns nil if there are none.
func filled[T any](r *yamlReader, v *tree.Value) *T {
	if v == nil {
		return nil
	}
	target := new(T)
	tree.Fill(&r.Strict, v, target)
	return target
}

// equipment takes from the built-in library what the reference channel and the design rules leave out.
func (r *yamlReader) equipment(v *tree.Value) *topology.Equipment {
	if v == nil {
		return nil
	}
	e, usual := &topology.Equipment{}, topology.Empty().Library()
	if v.Get("reference") != nil {
		e.Reference = new(*usual.Reference)
	}
	if v.Get("design") != nil {
		e.Design = new(*usual.Design)
	}
	if tree.Fill(&r.Strict, v, e); r.Err != nil {
		return e
	}
	err := e.Check()
	if fault, ok := errors.AsType[*topology.TypeError](err); ok {
		for _, item := range v.Get(fault.Kind + "s").Children() {
			if item.Get("type").String() == fault.Type {
				v = item
			}
		}
	}
	if err != nil {
		r.Failf(v, "%w", err)
	}
	return e
}

// yamlEntries returns the fields of a struct that are not zero. The reference channel and the design rules have their
// zeros too, which would otherwise read as the built-in figures.
func yamlEntries(v reflect.Value) (fields yamlFields) {
	v = reflect.Indirect(v)
	isWhole := v.Type() == reflect.TypeFor[topology.ReferenceChannel]() ||
		v.Type() == reflect.TypeFor[topology.DesignRules]()
	names, all := jsonbody.Fields(v.Type())
	for i, field := range all {
		if value := v.FieldByIndex(field.Index); !value.IsZero() || isWhole && value.CanFloat() {
			fields = append(fields, names[i]+": "+yamlValue(value))
		}
	}
	return fields
}

func yamlValue(v reflect.Value) string {
	switch v = reflect.Indirect(v); v.Kind() {
	case reflect.Struct:
		return yamlEntries(v).String()
	case reflect.Slice:
		items := make([]string, v.Len())
		for i := range items {
			items[i] = yamlValue(v.Index(i))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case reflect.String:
		return yamlText(v.String())
	case reflect.Bool:
		return strconv.FormatBool(v.Bool())
	default:
		return decimal(v.Float())
	}
}

func yamlItem[T any](item T) yamlFields { return yamlEntries(reflect.ValueOf(item)) }

// yamlSection returns the lines of a mapping that has entries on each.
func yamlSection(key string, lines []string) []string {
	if len(lines) == 0 {
		return []string{key + ": {}"}
	}
	return append([]string{key + ":"}, each(lines, func(line string) string { return "  " + line })...)
}

func yamlLine(key string, line *topology.Line) []string {
	if line == nil {
		return nil
	}
	return yamlSection(key, append(yamlItem(line.PowerTarget), yamlBlock("elements", line.Elements, yamlItem)...))
}

func yamlEquipment(e *topology.Equipment) string {
	if e == nil {
		return ""
	}
	lines := yamlItem(topology.Equipment{Name: e.Name, Reference: e.Reference, Design: e.Design})
	lines = append(lines, yamlBlock("fibres", e.Fibres, yamlItem)...)
	lines = append(lines, yamlBlock("amplifiers", e.Amplifiers, yamlItem)...)
	lines = append(lines, yamlBlock("roadms", e.ROADMs, yamlItem)...)
	if len(e.Transceivers) > 0 {
		lines = append(lines, "transceivers:")
	}
	for _, t := range e.Transceivers {
		modes := yamlBlock("modes", t.Formats, yamlItem)
		t.Formats = nil
		lines = append(lines, "  - "+strings.Join(orEmpty(append(yamlItem(t), modes...)), "\n      "))
	}
	return fmt.Sprintln(strings.Join(yamlSection("equipment", lines), "\n"))
}

func orEmpty(lines []string) []string {
	if len(lines) == 0 {
		return []string{"{}"}
	}
	return lines
}
