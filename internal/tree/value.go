// Package tree parses YAML, JSON, XML and GML into one kind of tree, whose values remember their
// lines. It refuses documents that are too deep or too many-valued, and knows nothing of networks.
package tree

import (
	"iter"
	"math"
	"strconv"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
)

// Limits of a document.
const (
	MaxDepth  = 64
	MaxValues = 500_000
)

// Kind is the shape of a value.
type Kind uint8

// The shapes. An XML element is a Map of its attributes and children, and has Text as well.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// Value is a part of a document. Its methods take a nil Value for one that is absent.
type Value struct {
	Kind Kind
	// Key is the value's name in the Map that holds it. In XML and GML, keys repeat.
	Key  string
	Line int
	// Text is a scalar as it was written, so that the name 007 does not become the number 7.
	Text  string
	Items []*Value
}

// Get returns the first item that [Value.All] yields for any of the keys, which it tries in order.
func (v *Value) Get(keys ...string) *Value {
	for _, key := range keys {
		for item := range v.All(key) {
			return item
		}
	}
	return nil
}

// All yields the items that have the key, in any case, and are not null.
func (v *Value) All(key string) iter.Seq[*Value] {
	return func(yield func(*Value) bool) {
		for _, item := range v.Children() {
			if strings.EqualFold(item.Key, key) && item.Kind != Null && !yield(item) {
				return
			}
		}
	}
}

// Children returns the items of a list or a map.
func (v *Value) Children() []*Value {
	if v == nil {
		return nil
	}
	return v.Items
}

// Is reports whether the value is present and of the given kind.
func (v *Value) Is(kind Kind) bool { return v != nil && v.Kind == kind }

func (v *Value) String() string {
	if v == nil {
		return ""
	}
	return v.Text
}

// Number returns the value as a finite number.
func (v *Value) Number() (float64, error) {
	x, err := strconv.ParseFloat(v.Text, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, text.Faultf(v.Line, "%s must be a number, not %s", v.Key, v.Describe())
	}
	return x, nil
}

// Describe says what the value is, for a message.
func (v *Value) Describe() string {
	switch {
	case v.Kind == Null:
		return "nothing"
	case v.Kind == List:
		return "a list"
	case v.Kind == Map && v.Text == "":
		return "a mapping"
	}
	return suggest.Quote(v.Text)
}

// budget counts the values of a document.
type budget struct{ values int }

// spend accounts for one more value, at the given depth.
func (b *budget) spend(line, depth int) error {
	b.values++
	switch {
	case depth > MaxDepth:
		return tooDeep(line)
	case b.values > MaxValues:
		return TooManyValues(line)
	}
	return nil
}

func tooDeep(line int) error {
	return text.Faultf(line, "values are nested too deeply; the limit is %d levels", MaxDepth)
}

// TooManyValues is the fault of the line that holds one value too many.
func TooManyValues(line int) error {
	return text.Faultf(line, "the file holds too many values; the limit is %d", MaxValues)
}
