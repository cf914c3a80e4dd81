package packet

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math/big"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"lightloom/internal/suggest"
)

// maxValueLength bounds the work of reading one.
const maxValueLength = 4096

// Value is what a [Selector] wants of one field: a list, with commas, of single values, of ranges LOW-HIGH, of
// VALUE/MASK and, for addresses, of prefixes. In JSON it is a string or a number.
type Value string

// Numeric returns the value that is one number.
func Numeric(n uint64) Value { return Value(strconv.FormatUint(n, 10)) }

// Number returns the value if it is one number, in decimal or after 0x.
func (v Value) Number() (uint64, bool) {
	text, base := strings.TrimSpace(string(v)), 10
	if digits, isHex := strings.CutPrefix(strings.ToLower(text), "0x"); isHex {
		text, base = digits, 16
	}
	n, err := strconv.ParseUint(text, base, 64)
	return n, err == nil
}

// MarshalJSON implements [json.Marshaler].
func (v Value) MarshalJSON() ([]byte, error) {
	if n, is := v.Number(); is && v == Numeric(n) {
		return []byte(v), nil
	}
	return json.Marshal(string(v))
}

// UnmarshalJSON implements [json.Unmarshaler].
func (v *Value) UnmarshalJSON(data []byte) error {
	if _, is := Value(data).Number(); is {
		*v = Value(data)
	} else if json.Unmarshal(data, (*string)(v)) != nil {
		return errors.New(`expected a whole number, or a string such as "10-20,30"`)
	}
	return nil
}

func (v Value) terms() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		for term := range strings.SplitSeq(string(v), ",") {
			if !yield(Value(strings.TrimSpace(term))) {
				return
			}
		}
	}
}

func (v Value) isSingle() bool { return !strings.ContainsAny(string(v), ",-/") }

// notation is how the single values of a field are written.
type notation struct {
	example string
	// parse returns nil for a text that is none.
	parse       func(string) *big.Int
	hasPrefixes bool
}

var (
	numbers = notation{example: "a number such as 80 or 0x800", parse: parseNumber}
	ports   = notation{example: "a port's number, or local", parse: func(text string) *big.Int {
		const local = 0xfffffffe
		if strings.EqualFold(text, "local") {
			return big.NewInt(local)
		}
		return parseNumber(text)
	}}
	stations = notation{example: "an Ethernet address such as 02:00:00:00:00:01", parse: func(text string) *big.Int {
		if address, _ := net.ParseMAC(text); len(address) == 6 {
			return new(big.Int).SetBytes(address)
		}
		return nil
	}}
	addresses4 = addressNotation("an address such as 10.0.0.1", 32)
	addresses6 = addressNotation("an address such as 2001:db8::1", 128)
)

func parseNumber(text string) *big.Int {
	if n, is := Value(text).Number(); is {
		return new(big.Int).SetUint64(n)
	}
	return nil
}

func addressNotation(example string, bits int) notation {
	return notation{example: example, hasPrefixes: true, parse: func(text string) *big.Int {
		if address, _ := netip.ParseAddr(text); address.BitLen() == bits && address.Zone() == "" {
			return new(big.Int).SetBytes(address.AsSlice())
		}
		return nil
	}}
}

// over returns the patterns of a numeric field on top of each of some others.
func (v Value) over(bases []Pattern, f Field) (patterns []Pattern, err error) {
	for _, base := range bases {
		more, err := v.patterns(numbers, base, f)
		if err != nil {
			return nil, err
		}
		patterns = append(patterns, more...)
	}
	return patterns, nil
}

// patterns narrows a base to each part of the value. The fields are the parts of one, highest first.
func (v Value) patterns(n notation, base Pattern, fields ...Field) ([]Pattern, error) {
	r := valueReader{notation: n, base: base, fields: fields}
	for _, f := range fields {
		r.width += f.Width()
	}
	for term := range v.terms() {
		if err := r.term(string(term)); err != nil {
			return nil, err
		} else if len(r.patterns) > MaxPatterns {
			return nil, fmt.Errorf("its ranges make more than %d prefixes; write several rules", MaxPatterns)
		}
	}
	return r.patterns, nil
}

type valueReader struct {
	notation
	base     Pattern
	fields   []Field
	width    int
	patterns []Pattern
}

func (r *valueReader) term(text string) error {
	if low, high, isRange := strings.Cut(text, "-"); isRange && low != "" && r.parse(text) == nil {
		return r.span(low, high)
	}
	text, maskText, isMasked := strings.Cut(text, "/")
	value, err := r.single(text)
	if err != nil {
		return err
	}
	mask := r.prefix(r.width)
	if length, notLength := strconv.Atoi(maskText); notLength == nil && r.hasPrefixes {
		if length < 0 || length > r.width {
			return fmt.Errorf("the length of a prefix is from 0 to %d, not %d", r.width, length)
		}
		mask = r.prefix(length)
	} else if isMasked {
		if mask, err = r.single(maskText); err != nil {
			return err
		}
	}
	if new(big.Int).AndNot(value, mask).Sign() != 0 {
		return fmt.Errorf("%s has bits set beyond its mask, /%s", text, maskText)
	}
	r.add(value, mask)
	return nil
}

func (r *valueReader) single(text string) (*big.Int, error) {
	switch value := r.parse(strings.TrimSpace(text)); {
	case value == nil:
		return nil, fmt.Errorf("%s is not %s", suggest.Quote(text), r.example)
	case value.BitLen() > r.width:
		return nil, fmt.Errorf("%s is above %v, the most that the field holds", text, r.prefix(r.width))
	default:
		return value, nil
	}
}

// span adds the fewest prefixes that make up a range.
func (r *valueReader) span(lowText, highText string) error {
	low, lowErr := r.single(lowText)
	high, highErr := r.single(highText)
	if lowErr != nil || highErr != nil {
		return fmt.Errorf("a range has both its ends in full: %w", errors.Join(lowErr, highErr))
	} else if low.Cmp(high) > 0 {
		return fmt.Errorf("the range %s-%s runs backwards", lowText, highText)
	}
	one := big.NewInt(1)
	for end := high.Add(high, one); low.Cmp(end) < 0; {
		free := new(big.Int).Sub(end, low).BitLen() - 1
		if low.Sign() != 0 {
			free = min(free, int(low.TrailingZeroBits()))
		}
		r.add(low, r.prefix(r.width-free))
		low.Add(low, new(big.Int).Lsh(one, uint(free)))
	}
	return nil
}

func (r *valueReader) prefix(length int) *big.Int {
	mask := new(big.Int).Lsh(big.NewInt(1), uint(length))
	return mask.Lsh(mask.Sub(mask, big.NewInt(1)), uint(r.width-length))
}

func (r *valueReader) add(value, mask *big.Int) {
	var v, m [16]byte
	value.FillBytes(v[:])
	mask.FillBytes(m[:])
	p := r.base
	for i, f := range r.fields {
		at := len(v) - 8*(len(r.fields)-i)
		p.Put(f, bigEndian(v[at:][:8]), bigEndian(m[at:][:8]))
	}
	r.patterns = append(r.patterns, p)
}
