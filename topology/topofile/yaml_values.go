package topofile

import (
	"math"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
)

// yamlReader adds the values that only networks have.
type yamlReader struct {
	tree.Strict
	draft *draft.Draft
}

func (r *yamlReader) port(v *tree.Value) topology.PortNumber {
	if v == nil {
		return 0
	}
	number, err := strconv.ParseUint(v.Text, 10, 32)
	if err != nil || number == 0 {
		r.Failf(v, "a port is a whole number from 1 to %d, not %s", topology.MaxPortNumber, v.Describe())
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
		r.Failf(v, "datapath_id must be a 64-bit number above zero, written as 10, 0x0a, 000000000000000a "+
			"or 00:00:00:00:00:00:00:0a, not %s", v.Describe())
	}
	return topology.DatapathID(id)
}

func (r *yamlReader) kind(v *tree.Value) topology.NodeKind {
	if v == nil {
		return topology.ROADM
	}
	if strings.EqualFold(r.Text(v), "fiber") {
		return topology.FibreSwitch
	}
	var known []string
	for kind := range topology.NodeKinds {
		if strings.EqualFold(r.Text(v), kind.String()) {
			return kind
		}
		known = append(known, kind.String())
	}
	r.Failf(v, "kind must be one of %s, not %s", strings.Join(known, ", "), v.Describe())
	return topology.ROADM
}

// switchedOff reads a flag that is true unless it is given.
func (r *yamlReader) switchedOff(v *tree.Value) bool { return r.Text(v) != "" && !r.Flag(v) }

// count refuses zero, which would ask for the default.
func (r *yamlReader) count(v *tree.Value) int {
	if v == nil {
		return 0
	}
	number, err := strconv.Atoi(v.Text)
	if err != nil || number <= 0 {
		r.Failf(v, "%s must be a whole number above zero, not %s", v.Key, v.Describe())
	}
	return number
}

// amount is a count that may be zero.
func (r *yamlReader) amount(v *tree.Value) int {
	if v != nil && v.Text == "0" {
		return 0
	}
	return r.count(v)
}

var sonetLevel = regexp.MustCompile(`^(?i)(?:(OC|STS|STM)[- ]?)?([1-9]\d{0,3})$`)

// level returns the n of an OC-n. SDH calls the same line an STM-n/3.
func (r *yamlReader) level(v *tree.Value) int {
	if v == nil {
		return 0
	}
	parts := sonetLevel.FindStringSubmatch(r.Text(v))
	if parts == nil {
		r.Failf(v, "oc must be a level such as 12, OC-12 or STM-4, not %s", v.Describe())
		return 0
	}
	level, _ := strconv.Atoi(parts[2]) // It has four digits at most.
	if strings.EqualFold(parts[1], "STM") {
		return 3 * level
	}
	return level
}

// millionths turns megabits into bits, and milliseconds into nanoseconds. Like count, it refuses zero.
func (r *yamlReader) millionths(v *tree.Value) int64 {
	number := math.Round(min(r.Number(v)*1e6, 1<<60))
	if v != nil && number < 1 {
		r.Failf(v, "%s must be above zero, not %s", v.Key, v.Describe())
		return 0
	}
	return int64(number)
}

func (r *yamlReader) mac(v *tree.Value) (mac topology.MAC) {
	if v == nil {
		return mac
	}
	parsed, _ := net.ParseMAC(r.Text(v))
	if copy(mac[:], parsed); len(parsed) != len(mac) || mac == (topology.MAC{}) {
		r.Failf(v, "mac must be six bytes that are not all zero, such as 02:00:0a:00:00:01, not %s", v.Describe())
	}
	return mac
}

func (r *yamlReader) ip(v *tree.Value) netip.Addr {
	ip, err := netip.ParseAddr(r.Text(v))
	if v != nil && err != nil {
		r.Failf(v, "%s must be an address without a prefix length, such as 10.0.0.1, not %s", v.Key, v.Describe())
	}
	return ip
}

func (r *yamlReader) gateway(v *tree.Value) netip.Prefix {
	gateway, err := netip.ParsePrefix(r.Text(v))
	if v != nil && err != nil {
		r.Failf(v, "gateway must be an address with a prefix length, such as 10.1.0.1/24, not %s", v.Describe())
	}
	return gateway
}
