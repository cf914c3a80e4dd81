package tree

import (
	"cmp"
	"slices"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
)

// Strict reads a document in which nothing may be ignored. It keeps the first fault and reads on,
// with zero for what is absent or wrong.
type Strict struct{ Err error }

// Keys checks that v is a mapping with none but the known keys.
func (s *Strict) Keys(v *Value, what string, known ...string) {
	if !v.Is(Map) {
		s.Failf(v, "%s must be a mapping with keys such as %s and %s, not %s", what, known[0], known[1], v.Describe())
	}
	for _, item := range v.Items {
		if s.Err != nil || slices.Contains(known, item.Key) {
			continue
		}
		hint := suggest.DidYouMean(suggest.Closest(item.Key, slices.Values(known)))
		if hint == "" {
			hint = "; its keys are " + strings.Join(known, ", ")
		}
		s.Failf(item, "unknown key %s in %s%s", suggest.Quote(item.Key), what, hint)
	}
}

// Need returns the item of v that has the key.
func (s *Strict) Need(v *Value, key string) *Value {
	item := v.Get(key)
	if item == nil && v.Key != "" {
		s.Failf(v, "%s is missing from %s", key, v.Key)
	} else if item == nil {
		s.Failf(v, "%s is missing", key)
	}
	return item
}

// List returns the items of a list.
func (s *Strict) List(v *Value) []*Value {
	if v != nil && !v.Is(List) {
		s.Failf(v, "%s must be a list, not %s", v.Key, v.Describe())
		return nil
	}
	return v.Children()
}

// OneOrMore is a list of scalars, where a lone one needs no brackets.
func (s *Strict) OneOrMore(v *Value) []*Value {
	if v.Is(Scalar) {
		return []*Value{v}
	}
	return s.List(v)
}

// Text returns a scalar without its padding.
func (s *Strict) Text(v *Value) string {
	if v != nil && !v.Is(Scalar) {
		s.Failf(v, "%s must be a single value, not %s", cmp.Or(v.Key, "an entry of this list"), v.Describe())
	}
	return strings.TrimSpace(v.String())
}

// Number returns a finite number.
func (s *Strict) Number(v *Value) float64 {
	if v == nil {
		return 0
	}
	x, err := v.Number()
	if s.Err == nil {
		s.Err = err
	}
	return x
}

// Flag returns true or false, in any of YAML's spellings.
func (s *Strict) Flag(v *Value) bool {
	switch strings.ToLower(s.Text(v)) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off", "":
	default:
		s.Failf(v, "%s must be true or false, not %s", v.Key, v.Describe())
	}
	return false
}

// Failf records a fault on the line of v, unless there is an earlier one.
func (s *Strict) Failf(v *Value, format string, args ...any) {
	if s.Err == nil {
		s.Err = text.Faultf(v.Line, format, args...)
	}
}
