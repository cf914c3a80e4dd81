package topology

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"lightloom/internal/suggest"
)

// Limits of a library.
const (
	MaxTypes = 1000 // of each kind, and modes in all
	maxTerms = 64   // of a polynomial, and of a list of penalties
)

// TypeError is a fault in one type of a library.
type TypeError struct {
	// Kind is "fibre", "amplifier", "ROADM" or "transceiver".
	Kind, Type string
	Err        error
}

func (e *TypeError) Error() string {
	if e.Type == "" {
		return fmt.Sprintf("the %s type without a name: %v", e.Kind, e.Err)
	}
	return fmt.Sprintf("%s type %s: %v", e.Kind, suggest.Quote(e.Type), e.Err)
}

func (e *TypeError) Unwrap() error { return e.Err }

// RangeError is a figure that no equipment has.
type RangeError struct {
	Key              string
	Value, Low, High float64
}

func (e *RangeError) Error() string {
	return fmt.Sprintf("%s must be from %.6g to %.6g, not %.6g; is it in another unit?", e.Key, e.Low, e.High, e.Value)
}

// Check says why no network can have this library, or returns nil.
func (e *Equipment) Check() error {
	if e == nil {
		return nil
	}
	e = (&Network{Equipment: e}).Library()
	modes := 0
	for _, t := range e.Transceivers {
		modes += len(t.Formats)
	}
	if modes > MaxTypes {
		return fmt.Errorf("it has %d modes; the limit is %d", modes, MaxTypes)
	}
	if err := e.Reference.Check(); err != nil {
		return fmt.Errorf("the reference channel: %w", err)
	} else if err := e.Design.Check(); err != nil {
		return fmt.Errorf("the design rules: %w", err)
	}
	return cmp.Or(
		checkTypes("fibre", e.Fibres, func(t *FibreType) (string, error) { return t.Type, t.check() }),
		checkTypes("amplifier", e.Amplifiers, func(t *AmplifierType) (string, error) { return t.Type, t.check(e) }),
		checkTypes("ROADM", e.ROADMs, func(t *ROADMType) (string, error) { return t.Type, t.check(e) }),
		checkTypes("transceiver", e.Transceivers, func(t *TransceiverType) (string, error) { return t.Type, t.check() }),
	)
}

func checkTypes[T any](kind string, types []T, check func(*T) (name string, _ error)) error {
	if len(types) > MaxTypes {
		return fmt.Errorf("it has %d %s types; the limit is %d", len(types), kind, MaxTypes)
	}
	seen := map[string]bool{}
	for i := range types {
		name, err := check(&types[i])
		if err = cmp.Or(err, checkRanges(&types[i])); err == nil && seen[name] {
			err = errors.New("it is listed twice")
		}
		if seen[name] = true; err != nil {
			return &TypeError{Kind: kind, Type: name, Err: err}
		}
	}
	return nil
}

// Check says why no library can have this channel, or returns nil.
func (r *ReferenceChannel) Check() error {
	switch err := checkRanges(r); {
	case err != nil:
		return err
	case r.Channels() < 1:
		return fmt.Errorf("no channel of %v GHz fits from %v to %v THz", r.SpacingGHz, r.LowTHz, r.HighTHz)
	case r.GBaud > r.SpacingGHz:
		return fmt.Errorf("%v GBd do not fit into a spacing of %v GHz", r.GBaud, r.SpacingGHz)
	}
	return nil
}

// Check says why no library can have these rules, or returns nil.
func (d *DesignRules) Check() error {
	err := checkRanges(d)
	if err == nil && d.MinDeltaP > d.MaxDeltaP {
		return fmt.Errorf("the least change of power, %v, is above the greatest, %v", d.MinDeltaP, d.MaxDeltaP)
	}
	return err
}

func (t *FibreType) check() error {
	if t.Dispersion == nil || t.Area == nil {
		return errors.New("it needs a dispersion and an effective area")
	}
	return nil
}

func (t *AmplifierType) check(e *Equipment) error {
	if t.Model != DualStage && t.GainMin > t.GainMax {
		return fmt.Errorf("its least gain of %v is above its flat gain of %v", t.GainMin, t.GainMax)
	}
	switch t.Model {
	case FixedGain, OpenROADMPreamp, OpenROADMBooster:
	case VariableGain:
		if t.NFMin > t.NFMax {
			return fmt.Errorf("its least noise figure of %v is above its greatest of %v", t.NFMin, t.NFMax)
		}
	case AdvancedModel, OpenROADM:
		if len(t.Polynomial) == 0 || len(t.Polynomial) > maxTerms {
			return fmt.Errorf("its model needs a polynomial of 1 to %d terms", maxTerms)
		}
	case DualStage:
		return t.checkStages(e)
	default:
		return fmt.Errorf("unknown model %s; the models are %s", suggest.Quote(string(t.Model)), []NoiseModel{
			VariableGain, FixedGain, AdvancedModel, DualStage, OpenROADM, OpenROADMPreamp, OpenROADMBooster,
		})
	}
	return nil
}

func (t *AmplifierType) checkStages(e *Equipment) error {
	if len(t.Stages) != 2 {
		return errors.New("its model needs two stages")
	}
	for _, name := range t.Stages {
		if stage, _ := e.Amplifier(name); stage.Model == DualStage {
			return fmt.Errorf("its stage %s has two stages itself", suggest.Quote(name))
		}
	}
	return e.checkAmplifiers(t.Stages)
}

func (t *ROADMType) check(e *Equipment) error {
	if t.PowerTarget == (PowerTarget{}) {
		return errors.New("it needs a target power")
	}
	return e.checkAmplifiers(slices.Concat(t.Boosters, t.Preamplifiers))
}

func (t *TransceiverType) check() error {
	if err := checkRanges(&t.Tuning); err != nil {
		return err
	} else if t.HighTHz < t.LowTHz {
		return fmt.Errorf("it cannot tune from %v to %v THz", t.LowTHz, t.HighTHz)
	}
	for i, f := range t.Formats {
		err := cmp.Or(checkRanges(&f), f.check())
		if err == nil && slices.ContainsFunc(t.Formats[:i], func(g Format) bool { return g.Label == f.Label }) {
			err = errors.New("it is listed twice")
		}
		if err != nil {
			return fmt.Errorf("mode %s: %w", suggest.Quote(f.Label), err)
		}
	}
	return nil
}

func (f *Format) check() error {
	if f.GBaud > f.SlotGHz {
		return fmt.Errorf("%v GBd do not fit into a slot of %v GHz", f.GBaud, f.SlotGHz)
	}
	for _, list := range [...][]Penalty{f.Dispersion, f.PMD, f.PDL} {
		if len(list) > maxTerms || !slices.IsSortedFunc(list, func(a, b Penalty) int { return cmp.Compare(a.At, b.At) }) {
			return fmt.Errorf("a list of penalties has up to %d, in rising order", maxTerms)
		}
	}
	return checkName(f.Label)
}

// checkRanges holds each number of a struct to the range in its tag, and each text to the rules for names.
func checkRanges[T any](item *T) error { return checkValue(reflect.ValueOf(item), "") }

func checkValue(v reflect.Value, tag reflect.StructTag) (err error) {
	switch v.Kind() {
	case reflect.Pointer:
		return checkValue(v.Elem(), tag)
	case reflect.Slice:
		for i := 0; i < v.Len() && err == nil; i++ {
			err = checkValue(v.Index(i), tag)
		}
	case reflect.Struct:
		if v.Type() == reflect.TypeFor[Tuning]() && v.IsZero() {
			return nil
		}
		for i := 0; i < v.NumField() && err == nil; i++ {
			err = checkValue(v.Field(i), v.Type().Field(i).Tag)
		}
		if t, is := reflect.TypeAssert[PowerTarget](v); is && count(t.Power != nil, t.PerGBaud > 0, t.PerSlotGHz > 0) > 1 {
			return errors.New("it has more than one kind of target power")
		}
	case reflect.String:
		if err = checkName(cmp.Or(v.String(), "none")); err != nil {
			return fmt.Errorf("%s %s: %w", tag.Get("json"), suggest.Quote(v.String()), err)
		}
	case reflect.Float64:
		return checkNumber(v.Float(), tag)
	default:
	}
	return err
}

func checkNumber(x float64, tag reflect.StructTag) error {
	from, to, _ := strings.Cut(tag.Get("range"), ",")
	low, _ := strconv.ParseFloat(from, 64) // The tags are ours.
	high, _ := strconv.ParseFloat(to, 64)
	if x >= low && x <= high {
		return nil
	}
	return &RangeError{Key: tag.Get("json"), Value: x, Low: low, High: high}
}
