package fvctl

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"lightloom/controller"
	"lightloom/internal/jsonbody"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

// decode reads a string, or an object that has no unknown keys. A field with the tag need must be there.
func decode[T any](data json.RawMessage) (value T, _ error) {
	if reflect.TypeFor[T]().Kind() == reflect.String {
		if json.Unmarshal(data, &value) != nil {
			return value, invalidf("expected a name in quotes, not %s", suggest.Quote(string(data)))
		}
		return value, nil
	} else if !bytes.HasPrefix(data, []byte("{")) {
		return value, invalidf("expected an object in braces, not %s", suggest.Quote(string(data)))
	}
	value, refusal := jsonbody.Read[T](bytes.NewReader(data))
	if refusal != nil {
		return value, invalidf("%s", refusal.Detail)
	} else if key := missing(reflect.ValueOf(value)); key != "" {
		return value, invalidf("%s is missing", key)
	}
	return value, nil
}

// missing returns the path of the first field that is needed and empty.
func missing(v reflect.Value) string {
	switch v = reflect.Indirect(v); v.Kind() {
	case reflect.Slice:
		for i := range v.Len() {
			if key := missing(v.Index(i)); key != "" {
				return key
			}
		}
	case reflect.Struct:
		names, fields := jsonbody.Fields(v.Type())
		for i, field := range fields {
			if inner := v.FieldByIndex(field.Index); field.Tag.Get("need") != "" && inner.IsZero() {
				return names[i]
			} else if key := missing(inner); key != "" {
				return names[i] + "." + key
			}
		}
	}
	return ""
}

// word is a JSON number or string. FlowVisor's clients send either for many values.
type word string

func wordOf(n int64) word { return word(strconv.FormatInt(n, 10)) }

func (w *word) UnmarshalJSON(data []byte) error {
	if data[0] == '-' || data[0] >= '0' && data[0] <= '9' {
		*w = word(data)
	} else if json.Unmarshal(data, (*string)(w)) != nil || strings.TrimSpace(string(*w)) == "" {
		return fmt.Errorf("expected a number or a text, not %s", suggest.Quote(string(data)))
	}
	return nil
}

func (w word) MarshalJSON() ([]byte, error) {
	if n, is := w.number(); is && w == wordOf(n) {
		return []byte(w), nil
	}
	return json.Marshal(string(w))
}

// number takes decimal, 0x, and the 5.0 that Java writes for a number of unknown type.
func (w word) number() (int64, bool) {
	text, base := strings.TrimSuffix(strings.TrimSpace(string(w)), ".0"), 10
	if digits, isHex := strings.CutPrefix(strings.ToLower(text), "0x"); isHex {
		text, base = digits, 16
	}
	n, err := strconv.ParseInt(text, base, 64)
	return n, err == nil
}

// integer is a whole number in any spelling of [word.number].
type integer int64

// none is the limit, the rate or the queue that is not set.
const none = -1

func (n *integer) UnmarshalJSON(data []byte) error {
	value, is := word(bytes.Trim(data, `"`)).number()
	if !is && string(data) != "null" {
		return fmt.Errorf("expected a whole number, not %s", suggest.Quote(string(data)))
	} else if is {
		*n = integer(value)
	}
	return nil
}

// or returns what is given, or else the default.
func or[T any](given *T, otherwise T) T { return *cmp.Or(given, &otherwise) }

// dpid is a switch as FlowVisor spells it, with colons, or else [allSwitches].
type dpid string

const allSwitches dpid = "all_dpids"

func dpidOf(id topology.DatapathID) dpid {
	return dpid(net.HardwareAddr(binary.BigEndian.AppendUint64(nil, uint64(id))).String())
}

func (d *dpid) UnmarshalText(text []byte) error {
	given := strings.ToLower(strings.TrimSpace(string(text)))
	if slices.Contains([]string{"any", "all", "*", string(allSwitches)}, given) {
		*d = allSwitches
		return nil
	}
	id, is := dpid(given).id()
	if !is {
		return fmt.Errorf("%s is neither a datapath id in hexadecimal, such as 00:00:00:00:00:00:00:2a, nor all",
			suggest.Quote(string(text)))
	}
	*d = dpidOf(id)
	return nil
}

func (d dpid) id() (topology.DatapathID, bool) {
	id, err := topology.ParseDatapathID(string(d))
	return id, err == nil
}

// findDPID reads a switch as the controller has it stored: a node, a datapath id, or all.
func (c *call) findDPID(name string) (d dpid) {
	network := c.controller.Network()
	if node, err := network.FindNode(name); err == nil {
		return dpidOf(network.Nodes[node].Datapath)
	}
	_ = d.UnmarshalText([]byte(name)) // A node that has left the network is no switch.
	return d
}

// ourNames puts FlowVisor's names of fields in the place of the controller's.
var ourNames = strings.NewReplacer(
	"eth_src", "dl_src", "eth_dst", "dl_dst", "eth_type", "dl_type", "vlan_pcp", "dl_vpcp", "vlan", "dl_vlan",
	"ip_src", "nw_src", "ip_dst", "nw_dst", "ip_proto", "nw_proto", "ip_dscp", "nw_tos")

// isRefusal tells a request that is at fault from a ledger that is.
func isRefusal(err error) bool {
	_, is := errors.AsType[*controller.Refusal](err)
	return is && codeOf(err) == invalidParams
}
