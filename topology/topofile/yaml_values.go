package topofile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
)

// yamlReader keeps the first fault and reads on, with zero for what is absent or wrong.
type yamlReader struct{ err error }

// keys checks that v is a mapping with none but the known keys.
func (r *yamlReader) keys(v *tree.Value, what string, known ...string) {
	if !v.Is(tree.Map) {
		r.fail(v, "%s must be a mapping with keys such as %s and %s, not %s", what, known[0], known[1], v.Describe())
	}
	for _, item := range v.Items {
		if r.err != nil || slices.Contains(known, item.Key) {
			continue
		}
		hint := suggest.DidYouMean(suggest.Closest(item.Key, slices.Values(known)))
		if hint == "" {
			hint = "; its keys are " + strings.Join(known, ", ")
		}
		r.fail(item, "unknown key %s in %s%s", suggest.Quote(item.Key), what, hint)
	}
}

func (r *yamlReader) need(v *tree.Value, key string) *tree.Value {
	item := v.Get(key)
	if item == nil {
		r.fail(v, "%s is missing", key)
	}
	return item
}

func (r *yamlReader) list(v *tree.Value) []*tree.Value {
	if v != nil && !v.Is(tree.List) {
		r.fail(v, "%s must be a list, not %s", v.Key, v.Describe())
		return nil
	}
	return v.Children()
}

// oneOrMore is a list of scalars, where a lone one needs no brackets.
func (r *yamlReader) oneOrMore(v *tree.Value) []*tree.Value {
	if v.Is(tree.Scalar) {
		return []*tree.Value{v}
	}
	return r.list(v)
}

func (r *yamlReader) text(v *tree.Value) string {
	if v != nil && !v.Is(tree.Scalar) {
		r.fail(v, "expected a single value, not %s", v.Describe())
	}
	return v.String()
}

func (r *yamlReader) name(v *tree.Value) string { return strings.TrimSpace(r.text(v)) }

func (r *yamlReader) number(v *tree.Value) float64 {
	if v == nil {
		return 0
	}
	x, err := v.Number()
	if r.err == nil {
		r.err = err
	}
	return x
}

func (r *yamlReader) flag(v *tree.Value) bool {
	switch strings.ToLower(r.text(v)) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off", "":
	default:
		r.fail(v, "%s must be true or false, not %s", v.Key, v.Describe())
	}
	return false
}

func (r *yamlReader) port(v *tree.Value) topology.PortNumber {
	if v == nil {
		return 0
	}
	number, err := strconv.ParseUint(v.Text, 10, 32)
	if err != nil || number == 0 {
		r.fail(v, "a port is a whole number from 1 to %d, not %s", topology.MaxPortNumber, v.Describe())
	}
	return topology.PortNumber(number)
}

var hexDatapath = regexp.MustCompile(`^(?i)(0x[0-9a-f]+|[0-9a-f]{16}|([0-9a-f]{2}:){7}[0-9a-f]{2})$`)

func (r *yamlReader) datapath(v *tree.Value) topology.DatapathID {
	if v == nil {
		return 0
	}
	digits, base := v.Text, 10
	if hexDatapath.MatchString(digits) {
		digits, base = strings.ReplaceAll(strings.TrimPrefix(strings.ToLower(digits), "0x"), ":", ""), 16
	}
	id, err := strconv.ParseUint(digits, base, 64)
	if err != nil || id == 0 {
		r.fail(v, "datapath_id must be a 64-bit number above zero, written as 10, 0x0a, 000000000000000a "+
			"or 00:00:00:00:00:00:00:0a, not %s", v.Describe())
	}
	return topology.DatapathID(id)
}

func (r *yamlReader) fail(v *tree.Value, format string, args ...any) {
	if r.err == nil {
		r.err = text.Faultf(v.Line, format, args...)
	}
}
