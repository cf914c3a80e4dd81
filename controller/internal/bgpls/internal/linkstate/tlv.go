package linkstate

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
)

// Types of NLRI, RFC 9552 section 5.2.
const (
	nodeNLRI = 1 + iota
	linkNLRI
	prefix4NLRI
	prefix6NLRI
)

// Types of TLV, RFC 9552 section 9 and RFC 9086 section 4.
const (
	localNode        = 256
	remoteNode       = 257
	linkIDs          = 258
	interface4       = 259
	neighbour4       = 260
	interface6       = 261
	neighbour6       = 262
	reachability     = 265
	autonomousSystem = 512
	igpRouterID      = 515
	bgpRouterID      = 516
	opaqueNode       = 1025
	nodeName         = 1026
	maxBandwidth     = 1089
	teMetric         = 1092
	igpMetric        = 1095
	riskGroups       = 1096
	opaqueLink       = 1097
	linkName         = 1098
)

// lengths has the least and the greatest length of a TLV's value, and the step between them.
var lengths = map[uint16]struct{ least, most, step int }{
	linkIDs: {8, 8, 1}, interface4: {4, 4, 1}, neighbour4: {4, 4, 1}, interface6: {16, 16, 1}, neighbour6: {16, 16, 1},
	reachability: {1, 17, 1}, autonomousSystem: {4, 4, 1}, igpRouterID: {4, 16, 1}, bgpRouterID: {4, 4, 1},
	nodeName: {0, maxName, 1}, linkName: {0, maxName, 1}, maxBandwidth: {4, 4, 1}, teMetric: {3, 4, 1},
	igpMetric: {1, 4, 1}, riskGroups: {0, 1 << 16, 4},
}

type tlv struct {
	kind  uint16
	value []byte
}

type tlvs []tlv

// split returns the TLVs in the canonical order of section 5.1.
func split(data []byte) (tlvs, error) {
	list := make(tlvs, 0, 6)
	for len(data) > 0 {
		if len(data) < 4 {
			return nil, fmt.Errorf("%d bytes follow the last TLV", len(data))
		}
		kind, size := binary.BigEndian.Uint16(data), int(binary.BigEndian.Uint16(data[2:]))
		if size > len(data)-4 {
			return nil, fmt.Errorf("TLV %d claims %d bytes where %d are left", kind, size, len(data)-4)
		}
		if rule, known := lengths[kind]; known && (size < rule.least || size > rule.most || size%rule.step != 0) {
			return nil, fmt.Errorf("TLV %d cannot have %d bytes", kind, size)
		}
		list = append(list, tlv{kind, data[4 : 4+size]})
		data = data[4+size:]
	}
	list.sort()
	return list, nil
}

func (list tlvs) sort() {
	slices.SortFunc(list, func(a, b tlv) int {
		return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(len(a.value), len(b.value)), bytes.Compare(a.value, b.value))
	})
}

func (list tlvs) index(kind uint16) int {
	return slices.IndexFunc(list, func(t tlv) bool { return t.kind == kind })
}

// first returns the value of the first of the kinds that is there, or nil.
func (list tlvs) first(kinds ...uint16) []byte {
	for _, kind := range kinds {
		if i := list.index(kind); i >= 0 {
			return list[i].value
		}
	}
	return nil
}

// single refuses a second instance of the kinds, which two readers might take for two different things.
func (list tlvs) single(kinds ...uint16) error {
	for i := 1; i < len(list); i++ {
		if list[i].kind == list[i-1].kind && slices.Contains(kinds, list[i].kind) {
			return fmt.Errorf("TLV %d is there twice", list[i].kind)
		}
	}
	return nil
}

// appendTo leaves out the TLVs whose value is nil.
func (list tlvs) appendTo(b []byte) []byte {
	for _, t := range list {
		if t.value != nil {
			b = binary.BigEndian.AppendUint16(b, t.kind)
			b = binary.BigEndian.AppendUint16(b, uint16(len(t.value)))
			b = append(b, t.value...)
		}
	}
	return b
}

func words(values ...uint32) []byte {
	var b []byte
	for _, v := range values {
		b = binary.BigEndian.AppendUint32(b, v)
	}
	return b
}

func number(b []byte) uint32 {
	var n uint32
	for _, octet := range b {
		n = n<<8 | uint32(octet)
	}
	return n
}
