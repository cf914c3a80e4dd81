package gnpy

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// spliceLoss is that of a Fused element that states none.
const spliceLoss topology.Decibels = 1

// CheckKeys refuses an element with a key that its type lacks: a misspelt one would leave a default in its place.
func CheckKeys(v *tree.Value, kind string) error {
	var r reader
	keys := []string{"uid", "type", "type_variety", "params", "metadata", "name", "description", "comment"}
	keys = append(keys, map[string][]string{
		"Fiber": {"operational"}, "RamanFiber": {"operational"}, "Edfa": {"operational", "variety_list"},
		"Multiband_amplifier": {"operational", "variety_list", "amplifiers"},
	}[kind]...)
	r.Keys(v, fmt.Sprintf("the %s %s", kind, suggest.Quote(v.Get("uid").String())), keys...)
	return r.Err
}

// AddTransceiver returns a node's optics, which may be nil, with what an element of that type says.
func AddTransceiver(optics *topology.Optics, v *tree.Value) (*topology.Optics, error) {
	var r reader
	name, things := r.variety(v), rest(nil, v.Get("params"))
	if name != "" || things != nil {
		optics = cmp.Or(optics, &topology.Optics{})
		for _, thing := range things {
			optics.Unmodelled = with(optics.Unmodelled, thing)
		}
	}
	if name != "" && len(optics.Transceivers) < topology.MaxTypes {
		optics.Transceivers = with(optics.Transceivers, name)
	}
	return optics, r.about("transceiver %s", suggest.Quote(v.Get("uid").String()))
}

// Element reads a part of a line, whose type is one of GNPy's.
func Element(v *tree.Value, kind string) (topology.Element, error) {
	var r reader
	e := topology.Element{Name: r.name(v.Get("uid"))}
	switch kind {
	case "Fiber", "RamanFiber":
		e.Fibre = r.span(v)
		if kind == "RamanFiber" {
			e.Fibre.Unmodelled = with(e.Fibre.Unmodelled, raman)
		}
	case "Edfa":
		e.Amplifier = r.amplifier(v)
	case "Multiband_amplifier":
		if bands := r.List(v.Get("amplifiers")); len(bands) > 0 {
			v = bands[0]
		}
		e.Amplifier = r.amplifier(v)
		e.Amplifier.Unmodelled = with(e.Amplifier.Unmodelled, multiband)
	default:
		r.only(v.Get("params"), "loss")
		e.Loss = cmp.Or(r.decibels(v.Get("params").Get("loss")), new(spliceLoss))
	}
	r.check(v, e.Check())
	return e, r.about("%s", e.Describe(0))
}

func (r *reader) span(v *tree.Value) *topology.FibreSpan {
	params := v.Get("params")
	f := &topology.FibreSpan{
		KM: r.length(v), FibreType: r.glass(params),
		LossPerKM: (*topology.Decibels)(r.perFrequency(params, "loss_coef", "loss_coef_value", 1)),
		ConIn:     r.decibels(params.Get("con_in")), ConOut: r.decibels(params.Get("con_out")),
	}
	f.Type = r.variety(v)
	set(r, &f.AttIn, params.Get("att_in"), 1)
	for _, splice := range r.List(given(params.Get("lumped_losses"))) {
		r.only(splice, "position", "loss")
		f.Splices += *cmp.Or(r.decibels(r.Need(splice, "loss")), new(topology.Decibels))
	}
	f.Unmodelled = rest(rest(nil, v.Get("operational")), params, slices.Concat(glassKeys, []string{
		"length", "length_units", "loss_coef", "con_in", "con_out", "att_in", "lumped_losses",
	})...)
	if params.Get("loss_coef").Is(tree.Map) {
		f.Unmodelled = with(f.Unmodelled, slope)
	}
	return f
}

func (r *reader) length(fibre *tree.Value) float64 {
	length, units := given(fibre.Get("params").Get("length")), fibre.Get("params").Get("length_units")
	if length == nil {
		r.Failf(fibre, "it needs a length, in km or m")
		return 0
	}
	km := *r.number(length, r.unit(units))
	if km < 0 {
		r.Failf(length, "its length is negative")
	} else if km > draft.FarthestKM {
		r.Failf(length, "it is %v km long, which is more than half way round the Earth; if that is in metres, "+
			`set length_units to "m"`, km)
	}
	return km
}

func (r *reader) unit(v *tree.Value) float64 {
	unit, known := term.UnitOf(cmp.Or(Word(v), "km"))
	if !known {
		r.Failf(v, "length_units must be km or m, not %s", v.Describe())
	}
	return float64(unit)
}

var glassKeys = []string{"dispersion", "effective_area", "gamma", "pmd_coef"}

func (r *reader) glass(v *tree.Value) topology.FibreType {
	t := topology.FibreType{
		Dispersion: r.perFrequency(v, "dispersion", "dispersion", toDispersion),
		Area:       r.number(v.Get("effective_area"), toArea), PMD: r.number(v.Get("pmd_coef"), toPMD),
	}
	if gamma := r.number(v.Get("gamma"), 1); gamma != nil && t.Area == nil {
		// The formula is its own inverse.
		area := func(x float64) float64 {
			return 2 * math.Pi * topology.KerrIndex / (topology.FibreWavelength * x) * toArea
		}
		t.Area = r.note(v.Get("gamma"), tidy(area(*gamma)), area)
	}
	return t
}

// perFrequency reads a figure of a fibre. Of a table, in either of its forms, it takes the row nearest to the anchor of
// the grid.
func (r *reader) perFrequency(params *tree.Value, key, column string, factor float64) *float64 {
	v := params.Get(key+"_per_frequency", key)
	frequencies, values := v.Get("frequency").Children(), v.Get("value").Children()
	if v.Is(tree.List) && given(v) != nil {
		for _, row := range v.Items {
			frequencies, values = append(frequencies, row.Get("frequency")), append(values, row.Get(column, "value"))
		}
	}
	nearest := math.Inf(1)
	for i := range min(len(frequencies), len(values)) {
		if away := math.Abs(r.Number(frequencies[i])*toTHz - topology.GridAnchor.THz()); away < nearest {
			v, nearest = values[i], away
		}
		if v != nil {
			v = under(key, v)
		}
	}
	return r.number(v, factor)
}

func (r *reader) amplifier(v *tree.Value) *topology.Amplifier {
	settings := v.Get("operational")
	a := &topology.Amplifier{
		Type: r.variety(v), Choices: r.names(v.Get("variety_list")), Gain: r.decibels(settings.Get("gain_target")),
		DeltaP: r.decibels(settings.Get("delta_p")), OutVOA: r.decibels(settings.Get("out_voa")),
		Unmodelled: rest(rest(nil, v.Get("params")), settings, "gain_target", "delta_p", "out_voa", "in_voa"),
	}
	set(r, &a.InVOA, settings.Get("in_voa"), 1)
	return a
}

var (
	targetKeys = []string{"target_pch_out_db", "target_psd_out_mWperGHz", "target_out_mWperSlotWidth"}
	degreeKeys = []string{"per_degree_pch_out_db", "per_degree_psd_out_mWperGHz", "per_degree_psd_out_mWperSlotWidth"}
)

// target reads one of the three kinds, which are in the order of the keys above.
func (r *reader) target(t *topology.PowerTarget, kind int, v *tree.Value) {
	if kind == 0 {
		t.Power = r.decibels(v)
	} else {
		set(r, [...]*float64{1: &t.PerGBaud, 2: &t.PerSlotGHz}[kind], v, 1)
	}
}

// ROADM is what an element says of one.
type ROADM struct {
	// Optics is nil if it says nothing.
	Optics  *topology.Optics
	uid     string
	targets map[string]topology.PowerTarget
}

// ReadROADM reads an element of that type.
func ReadROADM(v *tree.Value) (ROADM, error) {
	var r reader
	params := v.Get("params")
	roadm := ROADM{uid: v.Get("uid").String(), targets: map[string]topology.PowerTarget{}}
	t := r.roadm(params, append([]string{"per_degree_power_targets"}, degreeKeys...)...)
	if t.Type = r.variety(v); params != nil || t.Type != "" {
		roadm.Optics = &topology.Optics{ROADMType: t}
		r.check(v, roadm.Optics.Check())
	}
	for kind, key := range degreeKeys {
		add := func(degree string, v *tree.Value) {
			var target topology.PowerTarget
			if v == nil {
				return
			} else if r.target(&target, kind, under(key, v)); target != (topology.PowerTarget{}) {
				r.check(v, checkTarget(target))
				roadm.targets[roadm.degree(degree)] = target
			}
		}
		for _, item := range params.Get(key).Children() {
			add(item.Key, item)
		}
		for _, item := range params.Get("per_degree_power_targets").Children() {
			add(item.Get("degree_uid").String(), item.Get(key))
		}
	}
	return roadm, r.about("ROADM %s", suggest.Quote(roadm.uid))
}

func checkTarget(target topology.PowerTarget) error {
	return (&topology.Optics{ROADMType: topology.ROADMType{PowerTarget: target}}).Check()
}

// degree knows a booster that GNPy would add, and the first part of a fibre that it would cut, by that fibre.
func (r ROADM) degree(uid string) string {
	fibre, _, _ := strings.Cut(strings.TrimPrefix(uid, "Edfa_booster_"+r.uid+"_to_"), "_(1/")
	return fibre
}

// TakeTarget returns the target for the line that starts with an element, which is zero if it has none of its own.
func (r ROADM) TakeTarget(uid string) topology.PowerTarget {
	defer delete(r.targets, r.degree(uid))
	return r.targets[r.degree(uid)]
}

// StrayTargets counts those that have not been taken.
func (r ROADM) StrayTargets() int { return len(r.targets) }

func (r *reader) roadm(v *tree.Value, otherKeys ...string) topology.ROADMType {
	t := topology.ROADMType{
		AddDropOSNR: r.decibels(v.Get("add_drop_osnr")), PMD: r.number(v.Get("pmd"), toPico), PDL: r.decibels(v.Get("pdl")),
		Boosters:      r.names(v.Get("restrictions").Get("booster_variety_list")),
		Preamplifiers: r.names(v.Get("restrictions").Get("preamp_variety_list")),
		Unmodelled: rest(nil, v, slices.Concat(targetKeys, otherKeys, []string{
			"add_drop_osnr", "pmd", "pdl", "restrictions", "roadm-path-impairments",
		})...),
	}
	r.only(v.Get("restrictions"), "booster_variety_list", "preamp_variety_list")
	for kind, key := range targetKeys {
		r.target(&t.PowerTarget, kind, v.Get(key))
	}
	for _, profile := range r.List(given(v.Get("roadm-path-impairments"))) {
		r.only(profile, "roadm-path-impairments-id", "roadm-add-path", "roadm-drop-path", "roadm-express-path")
		r.passage(&t, &t.Add, profile.Get("roadm-add-path"))
		r.passage(&t, &t.Drop, profile.Get("roadm-drop-path"))
		r.passage(&t, &t.Express, profile.Get("roadm-express-path"))
	}
	return t
}

// passage keeps the first profile of its kind, and of that the first band unless another has the anchor of the grid.
func (r *reader) passage(t *topology.ROADMType, passage **topology.Passage, profile *tree.Value) {
	bands := r.List(profile)
	if *passage != nil || len(bands) == 0 {
		return
	}
	v := bands[max(0, slices.IndexFunc(bands, func(band *tree.Value) bool {
		edges := band.Get("frequency-range")
		return r.tuning(edges, "lower-frequency", "upper-frequency").Covers(topology.GridAnchor, topology.GridAnchor)
	}))]
	p := &topology.Passage{OSNR: r.decibels(v.Get("roadm-osnr"))}
	set(r, &p.Loss, v.Get("roadm-maxloss"), 1)
	set(r, &p.PMD, v.Get("roadm-pmd"), toPico)
	set(r, &p.PDL, v.Get("roadm-pdl"), 1)
	// The keys from roadm-minloss on are other views of the loss and the OSNR.
	*passage, t.Unmodelled = p, rest(t.Unmodelled, v, "frequency-range", "roadm-osnr", "roadm-maxloss", "roadm-pmd",
		"roadm-pdl", "roadm-minloss", "roadm-typloss", "roadm-pmin", "roadm-pmax", "roadm-ptyp", "roadm-noise-figure")
	if len(bands) > 1 {
		t.Unmodelled = with(t.Unmodelled, multiband)
	}
}

func (r *reader) tuning(v *tree.Value, low, high string) (t topology.Tuning) {
	set(r, &t.LowTHz, v.Get(low), toTHz)
	set(r, &t.HighTHz, v.Get(high), toTHz)
	return t
}
