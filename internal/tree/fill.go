package tree

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"lightloom/internal/jsonbody"
)

// Fill reads a mapping into a struct by the JSON names of its fields, so that a file, a flag or a query
// takes what the API takes. Fields that the mapping lacks keep their values. A list of one needs no brackets.
func Fill[T any](s *Strict, v *Value, target *T) {
	s.fill(v, v.Key, reflect.ValueOf(target).Elem())
}

// At follows a path such as match[1].udp_dst as far as it leads.
func (v *Value) At(path string) *Value {
	for step := range strings.FieldsFuncSeq(path, func(r rune) bool { return strings.ContainsRune(".[], ", r) }) {
		if i, err := strconv.Atoi(step); err == nil && v.Is(List) && i >= 0 && i < len(v.Items) {
			v = v.Items[i]
		} else if item := v.Get(step); item != nil {
			v = item
		}
	}
	return v
}

// fill names a value by its path in messages.
func (s *Strict) fill(value *Value, path string, target reflect.Value) {
	named := *value
	named.Key = path
	v := &named
	if parser, parses := reflect.TypeAssert[encoding.TextUnmarshaler](target.Addr()); parses {
		if err := parser.UnmarshalText([]byte(s.Text(v))); err != nil {
			s.Failf(v, "%s: %v", path, err)
		}
		return
	}
	switch target.Kind() {
	case reflect.Pointer:
		if target.IsNil() {
			target.Set(reflect.New(target.Type().Elem()))
		}
		s.fill(v, path, target.Elem())
	case reflect.Struct:
		s.fillStruct(v, target)
	case reflect.Slice:
		items := []*Value{v}
		if v.Is(List) {
			items = v.Items
		}
		target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
		for i, item := range items {
			s.fill(item, fmt.Sprintf("%s[%d]", path, i), target.Index(i))
		}
	case reflect.String:
		target.SetString(s.Text(v))
	case reflect.Bool:
		target.SetBool(s.Flag(v))
	case reflect.Float64:
		target.SetFloat(s.Number(v))
	default:
		s.fillWhole(v, target)
	}
}

func (s *Strict) fillStruct(v *Value, target reflect.Value) {
	names, fields := jsonbody.Fields(target.Type())
	s.Keys(v, v.Key, names...)
	for _, item := range v.Items {
		if i := slices.Index(names, item.Key); i >= 0 {
			s.fill(item, strings.TrimPrefix(v.Key+"."+item.Key, "."), target.FieldByIndex(fields[i].Index))
		}
	}
}

// fillWhole takes decimal and, as Ethernet types are written, hexadecimal. A leading zero means nothing.
func (s *Strict) fillWhole(v *Value, target reflect.Value) {
	digits, base := s.Text(v), 10
	if hexadecimal, is := strings.CutPrefix(digits, "0x"); is {
		digits, base = hexadecimal, 16
	}
	switch n, err := strconv.ParseInt(digits, base, 64); {
	case err != nil:
		s.Failf(v, "%s must be a whole number, not %s", v.Key, v.Describe())
	case target.CanInt() && !target.OverflowInt(n):
		target.SetInt(n)
	case target.CanUint() && n >= 0 && !target.OverflowUint(uint64(n)):
		target.SetUint(uint64(n))
	default:
		s.Failf(v, "%s is out of range at %d", v.Key, n)
	}
}
