package gnpy

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"lightloom/topology"
)

// figure is a number as a file has it.
type figure struct {
	key, text string
	line      int
	// value is in our units, and back turns one of those into the file's.
	value float64
	back  func(float64) float64
}

// figures are those that have been read of one item.
type figures []figure

func scaled(factor float64) func(float64) float64 {
	return func(x float64) float64 { return x / factor }
}

// spellings has GNPy's keys and titles for ours, where an item may have the same number under another key too.
var spellings = map[string][]string{
	"low_thz": {"f_min", "min"}, "high_thz": {"f_max", "max"}, "spacing_ghz": {"spacing"}, "slot_ghz": {"min_spacing"},
	"gbaud": {"baud_rate"}, "gbps": {"bit_rate"}, "margin_db": {"sys_margins"}, "ageing_db": {"eol"},
	"max_span_km": {"max_length"}, "pivot_loss_db": {"span_loss_ref"}, "extended_gain_db": {"target_extended_gain"},
	"raman_loss_db_km": {"max_fiber_lineic_loss_for_raman"}, "km": {"length", "distance"},
	"loss_db_km": {"loss_coef", "lineic att"}, "gain_db": {"gain_target", "amp gain"}, "delta_p_db": {"delta p"},
	"in_voa_db": {"att_in"}, "out_voa_db": {"att_out"}, "nf_min_db": {"nf0"}, "pmd_ps": {"pmd", "roadm-pmd"},
	"pdl_db": {"roadm-pdl"}, "loss_db": {"roadm-maxloss"}, "osnr_db": {"roadm-osnr"}, "penalty_db": {"penalty_value"},
	"min_delta_p_db": {"delta_power_range_db"}, "max_delta_p_db": {"delta_power_range_db"},
	"delta_p_step_db": {"delta_power_range_db"},
}

// isCalled also knows the keys of ours that are GNPy's with a unit after them.
func (f *figure) isCalled(ours string) bool {
	key := strings.ToLower(f.key)
	return slices.Contains(spellings[ours], key) || ours == key || strings.HasPrefix(ours, key+"_")
}

// restate puts the fault of a figure out of range in the file's own key, value and unit, and returns its line.
// Any other error stays as it is, with the line given.
func (all figures) restate(err error, line int) (int, error) {
	fault, ok := errors.AsType[*topology.RangeError](err)
	if !ok {
		return line, err
	}
	same := slices.DeleteFunc(slices.Clone(all), func(f figure) bool { return f.value != fault.Value })
	if len(same) == 0 {
		return line, err
	}
	f := same[max(0, slices.IndexFunc(same, func(f figure) bool { return f.isCalled(fault.Key) }))]
	low, high := f.back(fault.Low), f.back(fault.High)
	return f.line, fmt.Errorf("%s%s must be from %.6g to %.6g, not %s; is it in another unit?",
		strings.TrimSuffix(err.Error(), fault.Error()), f.key, min(low, high), max(low, high), f.text)
}
