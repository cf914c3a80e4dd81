package gnpy

import (
	"cmp"
	"errors"
	"io/fs"
	"slices"

	"lightloom/internal/suggest"
	"lightloom/internal/tree"
	"lightloom/topology"
)

const multibandModel = "multi_band"

// shippedModels are the files that GNPy finds wherever a library lies, with the built-in types that have their figures.
var shippedModels = map[string]string{
	"std_medium_gain_advanced_config.json": "high_detail_model_example", "Juniper-BoosterHG.json": "Juniper_BoosterHG",
}

func (l *library) amplifier(r *reader, v *tree.Value) {
	t := topology.AmplifierType{
		Type:  r.name(r.Need(v, "type_variety")),
		Model: cmp.Or(topology.NoiseModel(Word(v.Get("type_def"))), topology.VariableGain),
		Raman: r.Flag(v.Get("raman")), AutoVOA: r.Flag(v.Get("out_voa_auto")),
		ForDesign: r.Flag(v.Get("allowed_for_design")),
		Unmodelled: rest(nil, v, "type_variety", "other_name", "type_def", "raman", "out_voa_auto", "allowed_for_design",
			"gain_min", "gain_flatmax", "p_max", "pmd", "pdl", "f_min", "f_max", "nf_min", "nf_max", "nf0", "nf_coef",
			"preamp_variety", "booster_variety", "advanced_config_from_json", "default_config_from_json"),
	}
	if t.Model == multibandModel {
		return
	}
	set(r, &t.GainMin, r.Need(v, "gain_min"), 1)
	set(r, &t.PMD, v.Get("pmd"), toPico)
	set(r, &t.PDL, v.Get("pdl"), 1)
	if t.Model != topology.DualStage {
		set(r, &t.GainMax, r.Need(v, "gain_flatmax"), 1)
		set(r, &t.PowerMax, r.Need(v, "p_max"), 1)
	}
	l.noise(r, v, &t)
	t.Tuning = cmp.Or(r.tuning(v, "f_min", "f_max"), t.Tuning)
	for _, name := range append([]string{t.Type}, r.names(v.Get("other_name"))...) {
		t.Type = name
		l.Amplifiers = append(l.Amplifiers, t)
	}
	if len(l.Amplifiers) > topology.MaxTypes {
		r.Failf(v, "too many types with their other names; the limit is %d", topology.MaxTypes)
	}
}

func (l *library) noise(r *reader, v *tree.Value, t *topology.AmplifierType) {
	switch t.Model {
	case topology.VariableGain:
		set(r, &t.NFMin, r.Need(v, "nf_min"), 1)
		set(r, &t.NFMax, r.Need(v, "nf_max"), 1)
		l.measurements(r, v.Get("default_config_from_json"), t)
	case topology.FixedGain:
		set(r, &t.NFMin, r.Need(v, "nf0"), 1)
		l.measurements(r, v.Get("default_config_from_json"), t)
	case topology.AdvancedModel:
		l.measurements(r, r.Need(v, "advanced_config_from_json"), t)
	case topology.OpenROADM:
		t.Polynomial = r.polynomial(r.Need(v, "nf_coef"))
	case topology.DualStage:
		t.Stages = []string{r.name(r.Need(v, "preamp_variety")), r.name(r.Need(v, "booster_variety"))}
	default:
	}
}

// measurements reads the file that has an amplifier's band, its ripple and, for an advanced model, its noise.
func (l *library) measurements(r *reader, file *tree.Value, t *topology.AmplifierType) {
	if given(file) == nil {
		return
	}
	name, needsNoise := r.Text(file), t.Model == topology.AdvancedModel
	root, err := l.open(name)
	shipped, isShipped := topology.Empty().Library().Amplifier(shippedModels[name])
	switch isAbsent := errors.Is(err, fs.ErrNotExist); {
	case isAbsent && isShipped && needsNoise:
		t.Polynomial, t.Unmodelled = shipped.Polynomial, append(t.Unmodelled, shipped.Unmodelled...)
		return
	case isAbsent && !needsNoise:
		t.Unmodelled = with(t.Unmodelled, "what the missing file "+suggest.Quote(name)+" says")
		return
	case err != nil:
		r.Failf(file, "%v", err)
		return
	}
	var inner reader
	root = unwrap(root, "gnpy-edfa-config:edfa-config")
	if t.Tuning = inner.tuning(root, "f_min", "f_max"); needsNoise {
		t.Polynomial = inner.polynomial(inner.Need(root, "nf_fit_coeff"))
	}
	if slices.ContainsFunc(slices.Concat(root.Get("nf_ripple").Children(), root.Get("gain_ripple").Children()),
		func(v *tree.Value) bool { return inner.Number(v) != 0 }) {
		t.Unmodelled = with(t.Unmodelled, "ripple")
	}
	if inner.Err != nil {
		r.Failf(file, "%s: %v", name, inner.Err)
	}
}

// polynomial reads a list of numbers, or YANG's list in which each has its place.
func (r *reader) polynomial(v *tree.Value) (terms []float64) {
	items := slices.Clone(r.List(v))
	slices.SortStableFunc(items, func(a, b *tree.Value) int {
		return cmp.Compare(r.Number(a.Get("coef_order")), r.Number(b.Get("coef_order")))
	})
	for _, item := range items {
		term := under(v.Key, cmp.Or(item.Get("nf_coef"), item))
		terms = append(terms, *r.note(term, r.Number(term), scaled(1)))
	}
	return terms
}

// multiband takes an amplifier of several bands for the one of them that carries the reference channel.
func (l *library) multiband(r *reader, v *tree.Value) {
	if Word(v.Get("type_def")) != multibandModel {
		return
	}
	var chosen *topology.AmplifierType
	reference := cmp.Or(l.Reference, topology.Empty().Library().Reference)
	for _, name := range r.names(r.Need(v, "amplifiers")) {
		t, found := l.Amplifier(name)
		if !found {
			r.Failf(v, "the library has no amplifier type %s", suggest.Quote(name))
			return
		} else if chosen == nil || !reference.IsWithin(chosen.Tuning) && reference.IsWithin(t.Tuning) {
			chosen = &t
		}
	}
	if chosen != nil {
		chosen.Type, chosen.ForDesign = r.variety(v), false
		chosen.Unmodelled = with(slices.Clone(chosen.Unmodelled), multiband)
		l.Amplifiers = append(l.Amplifiers, *chosen)
	}
}
