package topofile

import (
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
