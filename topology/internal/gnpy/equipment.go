package gnpy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
)

var sections = []string{"Edfa", "Fiber", "RamanFiber", "Span", "Roadm", "SI", "Transceiver", "library-information"}

// IsLibrary reports whether a document is an equipment library.
func IsLibrary(root *tree.Value) bool { return unwrap(root, libraryModule).Get(sections...) != nil }

const libraryModule = "gnpy-eqpt-config:equipment"

func unwrap(root *tree.Value, module string) *tree.Value { return cmp.Or(root.Get(module), root) }

// library is one that is being read.
type library struct {
	topology.Equipment
	// open reads a file beside it.
	open     func(name string) (*tree.Value, error)
	warnings []string
	// entries has one for each kind and name of type.
	entries map[[2]string]entry
	err     error
}

// entry is where a type stands in the file, and what has been read of it.
type entry struct {
	line    int
	figures figures
}

// Library reads an equipment file. Open reads a file that it names. The warnings say what was assumed.
func Library(root *tree.Value, open func(name string) (*tree.Value, error)) (*topology.Equipment, []string, error) {
	l := library{open: open, entries: map[[2]string]entry{}}
	var strict tree.Strict
	root = unwrap(root, libraryModule)
	if strict.Keys(root, "an equipment library", sections...); strict.Err != nil {
		return nil, nil, strict.Err
	}
	l.section(root, "SI", "", l.reference)
	l.section(root, "Span", "", l.design)
	l.section(root, "Fiber", "fibre", l.fibre)
	l.section(root, "RamanFiber", "fibre", l.ramanFibre)
	l.section(root, "Edfa", "amplifier", l.amplifier)
	l.section(root, "Edfa", "amplifier", l.multiband)
	l.section(root, "Roadm", "ROADM", l.roadm)
	l.section(root, "Transceiver", "transceiver", l.transceiver)
	if l.err != nil {
		return nil, nil, l.err
	}
	err := l.Check()
	if fault, ok := errors.AsType[*topology.TypeError](err); ok {
		if e, found := l.entries[[2]string{fault.Kind, fault.Type}]; found {
			line, restated := e.figures.restate(err, e.line)
			err = &text.Fault{Line: line, Err: restated}
		}
	}
	return &l.Equipment, slices.Compact(l.warnings), err
}

func (l *library) section(root *tree.Value, key, kind string, read func(*reader, *tree.Value)) {
	var r reader
	entries := r.List(root.Get(key))
	if len(entries) > topology.MaxTypes {
		r.Failf(root.Get(key), "%s has %d entries; the limit is %d", key, len(entries), topology.MaxTypes)
	} else if len(entries) == 0 && key != "RamanFiber" {
		l.warnings = append(l.warnings, fmt.Sprintf("the library has no %s; took that of the built-in one", key))
	}
	l.err = cmp.Or(l.err, r.Err)
	for i := 0; i < len(entries) && l.err == nil; i++ {
		v := entries[i]
		if !v.Is(tree.Map) {
			r.Failf(v, "it must be a mapping, not %s", v.Describe())
		}
		name := r.variety(v)
		r.figures = nil
		read(&r, v)
		if _, found := l.entries[[2]string{kind, name}]; !found {
			l.entries[[2]string{kind, name}] = entry{line: v.Line, figures: r.figures}
		}
		l.err = r.about("%s %s", key, suggest.Quote(cmp.Or(name, "default")))
	}
}

// isChosen reports whether an entry replaces those before it, of a section that should have only one.
func (l *library) isChosen(r *reader, v *tree.Value, key string, isFirst bool) bool {
	if !isFirst {
		l.warnings = append(l.warnings, fmt.Sprintf("signal quality does not model %s (a second %s)", multiband, key))
	}
	return isFirst || r.variety(v) == ""
}

// reference has GNPy's defaults for what the entry leaves out.
func (l *library) reference(r *reader, v *tree.Value) {
	c := &topology.ReferenceChannel{
		LowTHz: 191.35, HighTHz: 196.1, SpacingGHz: 50, GBaud: 32, TxOSNR: 45, TxPower: r.decibels(v.Get("tx_power_dbm")),
	}
	set(r, &c.LowTHz, v.Get("f_min"), toTHz)
	set(r, &c.HighTHz, v.Get("f_max"), toTHz)
	set(r, &c.SpacingGHz, v.Get("spacing"), toGiga)
	set(r, &c.GBaud, v.Get("baud_rate"), toGiga)
	set(r, &c.Power, v.Get("power_dbm"), 1)
	set(r, &c.TxOSNR, v.Get("tx_osnr"), 1)
	set(r, &c.Margin, v.Get("sys_margins"), 1)
	l.warnOf(v, "SI", "f_min", "f_max", "spacing", "baud_rate", "power_dbm", "tx_power_dbm", "tx_osnr", "sys_margins",
		"roll_off", "power_range_db", "power_range_dict_db", "use_si_channel_count_for_design")
	if r.check(v, c.Check()); l.isChosen(r, v, "SI", l.Reference == nil) {
		l.Reference = c
	}
}

func (l *library) warnOf(v *tree.Value, section string, read ...string) {
	for _, thing := range rest(nil, v, append(read, "type_variety")...) {
		l.warnings = append(l.warnings, fmt.Sprintf("signal quality does not model %s (%s)", thing, section))
	}
}

func (l *library) design(r *reader, v *tree.Value) {
	d := *topology.Empty().Library().Design
	d.KeepGains = v.Get("power_mode") != nil && !r.Flag(v.Get("power_mode"))
	set(r, &d.MaxSpanKM, v.Get("max_length"), r.unit(v.Get("length_units")))
	set(r, &d.PowerSlope, v.Get("power_slope"), 1)
	read := []string{
		"power_mode", "max_length", "length_units", "power_slope", "delta_power_range_db", "delta_power_range_dict_db",
	}
	for _, setting := range []struct {
		key   string
		field *topology.Decibels
	}{
		{"padding", &d.Padding}, {"EOL", &d.Ageing}, {"con_in", &d.ConIn}, {"con_out", &d.ConOut},
		{"span_loss_ref", &d.PivotLoss}, {"target_extended_gain", &d.ExtendedGain}, {"voa_margin", &d.VOAMargin},
		{"voa_step", &d.VOAStep}, {"max_fiber_lineic_loss_for_raman", &d.RamanLoss}, {"max_loss", &d.MaxLoss},
	} {
		set(r, setting.field, v.Get(setting.key), 1)
		read = append(read, setting.key)
	}
	if bounds := v.Get("delta_power_range_db", "delta_power_range_dict_db"); bounds != nil && len(bounds.Items) != 3 {
		r.Failf(bounds, "%s needs three numbers: the least, the most and the step", bounds.Key)
	} else if bounds != nil {
		set(r, &d.MinDeltaP, cmp.Or(bounds.Get("min_value"), under(bounds.Key, bounds.Items[0])), 1)
		set(r, &d.MaxDeltaP, cmp.Or(bounds.Get("max_value"), under(bounds.Key, bounds.Items[1])), 1)
		set(r, &d.DeltaPStep, cmp.Or(bounds.Get("step"), under(bounds.Key, bounds.Items[2])), 1)
	}
	r.check(v, d.Check())
	if l.warnOf(v, "Span", read...); l.isChosen(r, v, "Span", l.Design == nil) {
		l.Design = &d
	}
}

func (l *library) fibre(r *reader, v *tree.Value) {
	t := r.glass(v)
	standard, _ := topology.Empty().Library().Fibre("")
	t.Type, t.Area = r.name(r.Need(v, "type_variety")), cmp.Or(t.Area, standard.Area)
	t.Unmodelled = rest(nil, v, append([]string{"type_variety"}, glassKeys...)...)
	l.Fibres = append(l.Fibres, t)
}

// ramanFibre is the same glass as the fibre of its name.
func (l *library) ramanFibre(r *reader, v *tree.Value) {
	if !slices.ContainsFunc(l.Fibres, func(t topology.FibreType) bool { return t.Type == r.variety(v) }) {
		l.fibre(r, v)
	}
}

func (l *library) roadm(r *reader, v *tree.Value) {
	t := r.roadm(v, "type_variety")
	t.Type = r.variety(v)
	l.ROADMs = append(l.ROADMs, t)
}

func (l *library) transceiver(r *reader, v *tree.Value) {
	t := topology.TransceiverType{
		Type: r.variety(v), OtherNames: r.names(v.Get("other_name")), Tuning: r.tuning(v.Get("frequency"), "min", "max"),
		Unmodelled: rest(nil, v, "type_variety", "other_name", "comment", "frequency", "mode"),
	}
	r.only(v.Get("frequency"), "min", "max")
	for _, mode := range r.List(v.Get("mode")) {
		f := topology.Format{Label: r.name(r.Need(mode, "format")), TxOSNR: r.decibels(mode.Get("tx_osnr"))}
		set(r, &f.Gbps, r.Need(mode, "bit_rate"), toGiga)
		set(r, &f.GBaud, r.Need(mode, "baud_rate"), toGiga)
		set(r, &f.SlotGHz, r.Need(mode, "min_spacing"), toGiga)
		set(r, &f.Threshold, r.Need(mode, "OSNR"), 1)
		penalties := r.List(given(mode.Get("penalties")))
		for _, penalty := range penalties {
			r.only(penalty, "chromatic_dispersion", "pmd", "pdl", "penalty_value")
			if penalty.Get("chromatic_dispersion", "pmd", "pdl") == nil {
				r.Failf(penalty, "a penalty needs one of chromatic_dispersion, pmd and pdl")
			}
		}
		f.Dispersion = r.penalties(penalties, "chromatic_dispersion")
		f.PMD, f.PDL = r.penalties(penalties, "pmd"), r.penalties(penalties, "pdl")
		t.Unmodelled = rest(t.Unmodelled, mode, "format", "other_name", "tx_osnr", "bit_rate", "baud_rate", "min_spacing",
			"OSNR", "penalties", "roll_off", "cost")
		t.Formats = append(t.Formats, f)
	}
	l.Transceivers = append(l.Transceivers, t)
}

func (r *reader) penalties(all []*tree.Value, impairment string) (list []topology.Penalty) {
	for _, v := range all {
		if at := v.Get(impairment); at != nil {
			var p topology.Penalty
			set(r, &p.At, at, 1)
			set(r, &p.Cost, r.Need(v, "penalty_value"), 1)
			list = append(list, p)
		}
	}
	slices.SortStableFunc(list, func(a, b topology.Penalty) int { return cmp.Compare(a.At, b.At) })
	return list
}
