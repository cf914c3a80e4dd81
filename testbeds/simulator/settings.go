package simulator

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/circuit/qot"
	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
)

// Set changes a setting by its key in a scenario file, as a flag does. Commas part the items of a list. An error begins
// with the key, or quotes the value.
func (s *Scenario) Set(key, value string) error {
	r := reader{Scenario: s, isFlag: true}
	set, known := r.settings()[key]
	if !known {
		return errors.New("there is no setting " + suggest.Quote(key) + suggest.Hint(key, r.keys()))
	}
	set(&tree.Value{Kind: tree.Scalar, Key: key, Text: strings.TrimSpace(value)})
	if onLine, is := errors.AsType[*text.Fault](r.Err); is {
		return onLine.Err
	}
	// Sizes of one kind take the place of those of the other, and of their weights.
	switch key {
	case "slots":
		s.Gbps, s.Weights, s.Formats, s.GuardSlots = nil, nil, nil, 0
	case "gbps":
		s.Slots, s.Weights = nil, nil
	}
	return s.checkEach()
}

// reader takes settings from a file or from flags.
type reader struct {
	tree.Strict
	*Scenario
	isFlag bool
}

func (r *reader) settings() map[string]func(*tree.Value) {
	return map[string]func(*tree.Value){
		"title":            func(v *tree.Value) { r.Title = r.Text(v) },
		"grid":             func(v *tree.Value) { r.Grid = Grid(strings.ToLower(r.Text(v))) },
		"channels":         func(v *tree.Value) { r.Channels = int(r.whole(v, r.given(v))) },
		"channel_ghz":      func(v *tree.Value) { r.ChannelGHz = r.given(v) },
		"load":             r.load,
		"slots":            func(v *tree.Value) { r.Slots = r.wholes(v) },
		"gbps":             func(v *tree.Value) { r.Gbps = r.numbers(v) },
		"weights":          func(v *tree.Value) { r.Weights = r.numbers(v) },
		"formats":          r.formats,
		"guard_slots":      func(v *tree.Value) { r.GuardSlots = int(r.whole(v, r.Number(v))) },
		"truncate_holding": func(v *tree.Value) { r.Truncation = r.Number(v) },
		"convert":          func(v *tree.Value) { r.Convert = r.Flag(v) },
		"one_way":          func(v *tree.Value) { r.OneWay = r.Flag(v) },
		"protect":          func(v *tree.Value) { r.Protect = r.Flag(v) },
		"lease":            r.lease,
		"policy":           r.policies,
		"order":            r.orders,
		"k":                func(v *tree.Value) { r.K = r.wholes(v) },
		"search_all":       func(v *tree.Value) { r.SearchAll = r.Flag(v) },
		"requests":         func(v *tree.Value) { r.Requests = r.whole(v, r.Number(v)) },
		"replications":     func(v *tree.Value) { r.Replications = int(r.whole(v, r.Number(v))) },
		"warm_up":          func(v *tree.Value) { r.WarmUp = r.whole(v, r.given(v)) },
		"seed":             r.seed,
	}
}

func (r *reader) keys() []string { return slices.Sorted(maps.Keys(r.settings())) }

// given reads a number whose zero would stand for the default.
func (r *reader) given(v *tree.Value) float64 {
	x := r.Number(v)
	if x == 0 {
		r.Failf(v, "%s must be above 0", v.Key)
	}
	return x
}

func (r *reader) whole(v *tree.Value, x float64) int64 {
	if x != math.Trunc(x) {
		r.Failf(v, "%s must be a whole number, not %v", v.Key, x)
	} else if math.Abs(x) > 1<<53 {
		r.Failf(v, "%s is out of range at %v", v.Key, x)
	}
	return int64(x)
}

func (r *reader) wholes(v *tree.Value) (all []int) {
	for _, x := range r.numbers(v) {
		all = append(all, int(r.whole(v, x)))
	}
	return all
}

// items returns those of a list, or the parts of a flag between commas. In a file, a comma might be a decimal one.
func (r *reader) items(v *tree.Value) (items []*tree.Value) {
	for _, item := range r.OneOrMore(v) {
		parts := []string{r.Text(item)}
		if r.isFlag {
			parts = strings.Split(parts[0], ",")
		}
		for _, part := range parts {
			items = append(items, &tree.Value{Kind: tree.Scalar, Key: v.Key, Line: item.Line, Text: strings.TrimSpace(part)})
		}
	}
	if len(items) == 0 || len(items) > maxListed {
		r.Failf(v, "%s must have from 1 to %d values", v.Key, maxListed)
		return nil
	}
	return items
}

func (r *reader) numbers(v *tree.Value) (all []float64) {
	for _, item := range r.items(v) {
		if r.isFlag && len(item.Text) > 1 && strings.Trim(item.Text, "0") == "" {
			r.Failf(item, "%s has commas between values, so write a thousand as 1000", v.Key)
		}
		if all = append(all, r.series(item)...); len(all) > maxListed {
			r.Failf(v, "%s must have from 1 to %d values", v.Key, maxListed)
			return nil
		}
	}
	return all
}

// series reads a number, FROM:TO in steps of one, or FROM:TO:STEP.
func (r *reader) series(v *tree.Value) (all []float64) {
	var bounds []float64
	for part := range strings.SplitSeq(v.Text, ":") {
		bounds = append(bounds, r.Number(&tree.Value{Kind: tree.Scalar, Key: v.Key, Line: v.Line, Text: part}))
	}
	if len(bounds) == 1 {
		return bounds
	}
	from, to, step := bounds[0], bounds[1], append(bounds, 1)[2]
	if len(bounds) > 3 || to < from || step <= 0 {
		r.Failf(v, "%s must rise from FROM to TO in FROM:TO:STEP, as in 100:300:25, not %s", v.Key, v.Describe())
		return nil
	}
	for i := 0.0; i <= min((to-from)/step+1e-9, maxListed); i++ {
		all = append(all, round(from+i*step, 12))
	}
	return all
}

// round keeps so many significant digits.
func round(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return rounded
}

func (r *reader) load(v *tree.Value) {
	if r.Loads, r.AutoLoads = nil, v.Text == "auto"; !r.AutoLoads {
		r.Loads = r.numbers(v)
	}
}

func (r *reader) seed(v *tree.Value) {
	seed, err := strconv.ParseUint(r.Text(v), 10, 64)
	if err != nil {
		r.Failf(v, "seed must be a whole number from 0 on, of at most 64 bits, not %s", v.Describe())
	}
	r.Seed = seed
}

func (r *reader) policies(v *tree.Value) {
	r.Policies = nil
	for _, item := range r.items(v) {
		names := []string{item.Text}
		if item.Text == "all" {
			names = planning.PolicyNames()
		}
		for _, name := range names {
			choose, err := planning.PolicyNamed(name)
			if err != nil {
				r.Failf(item, "%v", err)
			}
			r.Policies = append(r.Policies, Policy{name, choose})
		}
	}
}

func (r *reader) orders(v *tree.Value) {
	r.Orders = nil
	for _, item := range r.items(v) {
		order := slices.Index(orderNames, item.Text)
		if order < 0 {
			r.Failf(item, "order must be km, hops or spectrum, not %s", item.Describe())
		}
		r.Orders = append(r.Orders, circuit.Order(max(order, 0)))
	}
}

func (r *reader) formats(v *tree.Value) {
	r.Formats = nil
	for _, item := range r.List(v) {
		r.Keys(item, "a format", "name", "bits_per_hz", "km")
		format := qot.Format{Name: r.Text(item.Get("name")), BitsPerHertz: r.Number(r.Need(item, "bits_per_hz"))}
		if km := item.Get("km"); km != nil {
			format.Reach = topology.FromKM(r.given(km))
		}
		r.Formats = append(r.Formats, format)
	}
}

func (r *reader) lease(v *tree.Value) {
	r.Keys(v, "lease", "links", "channels", "ahead")
	r.Lease = &Lease{Links: []int{1}, Channels: []int{1}, Ahead: r.Number(v.Get("ahead"))}
	if links := v.Get("links"); links != nil {
		r.Lease.Links = r.wholes(links)
	}
	if channels := v.Get("channels"); channels != nil {
		r.Lease.Channels = r.wholes(channels)
	}
}
