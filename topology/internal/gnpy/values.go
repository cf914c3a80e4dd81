// Package gnpy reads what GNPy's files say of optics: the elements of a network, equipment libraries and workbooks.
// It converts their units, and knows no physics.
package gnpy

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
)

// Factors from GNPy's units, which are SI, to ours.
const (
	toTHz, toGiga, toPico = 1e-12, 1e-9, 1e12
	toDispersion          = 1e6
	toArea                = 1e12
)

var toPMD = toPico * math.Sqrt(1000)

// reader takes an empty text for a value that is left out, as GNPy does, and so too YANG's [null].
type reader struct {
	tree.Strict
	figures figures
}

// check fails with what is wrong with an item that has been read, if anything is.
func (r *reader) check(item *tree.Value, err error) {
	if err != nil {
		line, restated := r.figures.restate(err, item.Line)
		r.Failf(&tree.Value{Line: line}, "%w", restated)
	}
}

// only refuses a mapping with other keys than those given, as GNPy does.
func (r *reader) only(v *tree.Value, keys ...string) {
	if given(v) == nil {
		return
	} else if !v.Is(tree.Map) {
		r.Failf(v, "%s must be a mapping, not %s", cmp.Or(v.Key, "an entry"), v.Describe())
		return
	}
	r.Keys(v, cmp.Or(v.Key, "an entry"), keys...)
}

// under gives an item of a list the key that messages call it by.
func under(key string, v *tree.Value) *tree.Value {
	named := *v
	named.Key = key
	return &named
}

func given(v *tree.Value) *tree.Value {
	if v.Is(tree.Scalar) && strings.TrimSpace(v.Text) == "" ||
		v.Is(tree.List) && len(v.Items) == 1 && v.Items[0].Is(tree.Null) {
		return nil
	}
	return v
}

// about has the fault, if there is one, name its item.
func (r *reader) about(format string, args ...any) error {
	if r.Err == nil {
		return nil
	}
	fault, _ := r.Err.(*text.Fault) //nolint:errorlint // A Strict has no other.
	return text.Faultf(fault.Line, "%s: %w", fmt.Sprintf(format, args...), fault.Err)
}

// tidy takes off what a conversion adds to the last digits.
func tidy(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 13, 64), 64) // It has just been written.
	return rounded
}

func (r *reader) number(v *tree.Value, factor float64) *float64 {
	if given(v) == nil {
		return nil
	}
	return r.note(v, tidy(r.Number(v)*factor), scaled(factor))
}

// note remembers what a value has become, for [reader.check].
func (r *reader) note(v *tree.Value, value float64, back func(float64) float64) *float64 {
	r.figures = append(r.figures, figure{key: v.Key, text: v.Text, line: v.Line, value: value, back: back})
	return &value
}

func (r *reader) decibels(v *tree.Value) *topology.Decibels {
	return (*topology.Decibels)(r.number(v, 1))
}

// set leaves a field as it is if the value is left out.
func set[T ~float64](r *reader, field *T, v *tree.Value, factor float64) {
	if x := r.number(v, factor); x != nil {
		*field = T(*x)
	}
}

func (r *reader) name(v *tree.Value) string { return draft.TidyName(r.Text(given(v))) }

// names is nil only if the list is left out.
func (r *reader) names(v *tree.Value) []string {
	if v == nil {
		return nil
	}
	names := []string{}
	for _, item := range r.OneOrMore(given(v)) {
		names = append(names, r.name(item))
	}
	return names
}

// Word returns a type's name without the module that YANG puts before it.
func Word(v *tree.Value) string {
	word := strings.TrimSpace(v.String())
	return word[strings.LastIndex(word, ":")+1:]
}

// variety returns the name of a type, or none for the default.
func (r *reader) variety(v *tree.Value) string {
	if name := r.name(v.Get("type_variety")); name != "default" {
		return name
	}
	return ""
}

// What is not modelled, where more than one key says it.
const (
	raman     = "Raman amplification and scattering"
	multiband = "more than one band"
	slope     = "the change of a fibre's figures with the frequency"
)

var unmodelled = map[string]string{
	"raman_pumps": raman, "raman_coefficient": raman, "raman_efficiency": raman, "temperature": raman,
	"dispersion_slope": slope, "dispersion_per_frequency": slope, "loss_coef_per_frequency": slope,
	"ref_frequency": slope, "ref_wavelength": slope,
	"design_bands": multiband, "per_degree_design_bands": multiband, "per_degree_design_bands_targets": multiband,
	"tilt_target": "gain tilt", "per_degree_impairments": "impairments between particular degrees",
	"roadm-inband-crosstalk": "crosstalk", "roadm-cd": "the dispersion of ROADMs",
	"equalization_offset_db": "a mode's own power offset",
}

// rest adds to a list what a mapping says with keys other than those that are read. Zero says nothing.
func rest(things []string, v *tree.Value, read ...string) []string {
	const most = 16
	for _, item := range v.Children() {
		x, err := item.Number()
		isNothing := given(item) == nil || err == nil && x == 0 || !item.Is(tree.Scalar) && len(item.Items) == 0
		if isNothing || len(things) >= most || slices.Contains(read, item.Key) {
			continue
		}
		things = with(things, cmp.Or(unmodelled[item.Key], "the parameter "+suggest.Quote(draft.TidyName(item.Key))))
	}
	return things
}

func with(things []string, thing string) []string {
	if thing = draft.TidyName(thing); slices.Contains(things, thing) {
		return things
	}
	return append(things, thing)
}
