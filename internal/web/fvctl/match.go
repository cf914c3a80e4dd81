package fvctl

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/packet"
)

const (
	// allWildcards has the bits of OpenFlow 1.0's ofp_flow_wildcards, and prefixBits those of one address among them.
	allWildcards, prefixBits = 1<<22 - 1, 63
	// OpenFlow 1.0 has its reserved ports from firstReserved on, and later versions have them at the end of 32 bits.
	firstReserved, reservedHigh = 0xff00, 0xffff0000
	untagged                    = 0xffff
	// taggedZero is a tag with the id 0, which the flowspace tells from no tag.
	taggedZero packet.Value = "0/0xfff"
)

// match is one in FlowVisor's words, which are OpenFlow 1.0's. Its numbers are written signed, as Java has them.
type match struct {
	Wildcards *integer `json:"wildcards"`
	InPort    word     `json:"in_port,omitempty"`
	EthSrc    word     `json:"dl_src,omitempty"`
	EthDst    word     `json:"dl_dst,omitempty"`
	EthType   word     `json:"dl_type,omitempty"`
	VLAN      word     `json:"dl_vlan,omitempty"`
	VLANPCP   word     `json:"dl_vpcp,omitempty"`
	IPSrc     word     `json:"nw_src,omitempty"`
	IPDst     word     `json:"nw_dst,omitempty"`
	IPProto   word     `json:"nw_proto,omitempty"`
	TOS       word     `json:"nw_tos,omitempty"`
	TPSrc     word     `json:"tp_src,omitempty"`
	TPDst     word     `json:"tp_dst,omitempty"`
}

// pairing is one field in both spellings. Its wildcard is at shift.
type pairing struct {
	name   string
	theirs *word
	ours   *packet.Value
	shift  int
	// spelling is nil for an IP address, which has a prefix and more than one wildcard bit.
	*spelling
}

// spelling translates single values. write reports false for what FlowVisor cannot say.
type spelling struct {
	read  func(word) (packet.Value, error)
	write func(packet.Value) (word, bool)
}

func pair(m *match, o *packet.Selector) []pairing {
	return []pairing{
		{"in_port", &m.InPort, &o.InPort, 0, &port}, {"dl_vlan", &m.VLAN, &o.VLAN, 1, &vlan},
		{"dl_src", &m.EthSrc, &o.EthSrc, 2, &station}, {"dl_dst", &m.EthDst, &o.EthDst, 3, &station},
		{"dl_type", &m.EthType, &o.EthType, 4, &ethType}, {"nw_proto", &m.IPProto, &o.IPProto, 5, &octet},
		{"tp_src", &m.TPSrc, &o.TPSrc, 6, &short}, {"tp_dst", &m.TPDst, &o.TPDst, 7, &short},
		{"nw_src", &m.IPSrc, &o.IPSrc, 8, nil}, {"nw_dst", &m.IPDst, &o.IPDst, 14, nil},
		{"dl_vpcp", &m.VLANPCP, &o.VLANPCP, 20, &octet}, {"nw_tos", &m.TOS, &o.IPDSCP, 21, &tos},
	}
}

// read returns the match in the controller's words. Wildcards, if they are given, must agree with the fields.
func (m match) read() (ours packet.Selector, err error) {
	for _, f := range pair(&m, &ours) {
		if err := f.take(m.Wildcards); err != nil {
			return ours, invalidf("%s: %v", f.name, err)
		}
	}
	ours = withoutIdleZeros(ours)
	if _, err := ours.Patterns(); err != nil {
		return ours, invalidf("%s", ourNames.Replace(err.Error()))
	}
	return ours, nil
}

// withoutIdleZeros leaves out the fields that are zero where the packets have no such field, as FlowVisor reads those.
func withoutIdleZeros(m packet.Selector) packet.Selector {
	tried := packet.Selector{EthType: m.EthType, VLAN: m.VLAN}
	for _, f := range [][2]*packet.Value{
		{&m.VLANPCP, &tried.VLANPCP}, {&m.IPProto, &tried.IPProto}, {&m.IPSrc, &tried.IPSrc}, {&m.IPDst, &tried.IPDst},
		{&m.IPDSCP, &tried.IPDSCP}, {&m.TPSrc, &tried.TPSrc}, {&m.TPDst, &tried.TPDst},
	} {
		if *f[1] = *f[0]; *f[0] != "0" && *f[0] != "0.0.0.0" && !strings.HasPrefix(string(*f[0]), "0.0.0.0/") {
			continue
		} else if _, err := tried.Patterns(); errors.Is(err, packet.ErrNoPacket) {
			*f[0], *f[1] = "", ""
		}
	}
	return m
}

func (f pairing) take(wildcards *integer) (err error) {
	// length is -1 if the wildcards do not say, and else 0 for a field that they leave open.
	length := -1
	if wildcards != nil && f.spelling == nil {
		length = max(32-int(*wildcards>>f.shift&prefixBits), 0)
	} else if wildcards != nil {
		length = 1 - int(*wildcards>>f.shift&1)
	}
	switch {
	case *f.theirs == "" && length > 0:
		return fmt.Errorf("it is missing, though the wildcards, %d, say that it is matched", *wildcards)
	case *f.theirs == "":
	case length == 0:
		return fmt.Errorf("it is given, though the wildcards, %d, say that it is not matched; leave one of them out",
			*wildcards)
	case f.spelling == nil:
		*f.ours, err = readPrefix(*f.theirs, length)
	default:
		*f.ours, err = f.read(*f.theirs)
	}
	return err
}

// readPrefix takes an address as a number too, as config.json has it. Its length is then in the wildcards alone.
func readPrefix(w word, length int) (packet.Value, error) {
	text := strings.TrimSpace(string(w))
	if n, err := unsigned(w, 32); err == nil {
		text = net.IP(binary.BigEndian.AppendUint32(nil, uint32(n))).String()
	}
	if !strings.Contains(text, "/") && length < 0 {
		text += "/32"
	} else if !strings.Contains(text, "/") {
		text += fmt.Sprint("/", length)
	}
	switch prefix, err := netip.ParsePrefix(text); {
	case err != nil || !prefix.Addr().Is4():
		return "", fmt.Errorf("%s is no IPv4 address or prefix, such as 10.0.0.0/8", suggest.Quote(string(w)))
	case length >= 0 && prefix.Bits() != length:
		return "", fmt.Errorf("%s disagrees with the wildcards, which say /%d", text, length)
	case prefix.Bits() == 0:
		return "", nil
	default:
		return packet.Value(prefixText(prefix.Masked())), nil
	}
}

func prefixText(p netip.Prefix) string { return strings.TrimSuffix(p.String(), "/32") }

// spell returns a match in FlowVisor's words if it can be put so field by field.
func spell(ours packet.Selector) (m match, _ bool) {
	wildcards := integer(allWildcards)
	for _, f := range pair(&m, &ours) {
		value, isSpelt := packet.Value(strings.TrimSpace(string(*f.ours))), true
		switch {
		case value == "":
		case f.spelling == nil:
			if !strings.Contains(string(value), "/") {
				value += "/32"
			}
			// Even a prefix of no length leaves out all that is not IP.
			prefix, _ := netip.ParsePrefix(string(value))
			*f.theirs, isSpelt = word(prefixText(prefix)), prefix.Addr().Is4() && prefix.Bits() > 0
			wildcards = wildcards&^(prefixBits<<f.shift) | integer(32-prefix.Bits())<<f.shift
		default:
			*f.theirs, isSpelt = f.write(value)
			wildcards &^= 1 << f.shift
		}
		if *f.ours = ""; !isSpelt {
			return match{}, false
		}
	}
	m.Wildcards = &wildcards
	return m, ours == packet.Selector{}
}

// filed returns a match that has been spelt as config.json has it, with numbers for IP addresses.
func (m match) filed() match {
	for _, w := range []*word{&m.IPSrc, &m.IPDst} {
		text, _, _ := strings.Cut(string(*w), "/")
		if address, err := netip.ParseAddr(text); err == nil {
			*w = signed(uint64(binary.BigEndian.Uint32(address.AsSlice())), 32)
		}
	}
	return m
}

// unsigned takes a number of so many bits, signed or not.
func unsigned(w word, bits int) (uint64, error) {
	n, is := w.number()
	if !is || n < -1<<(bits-1) || n >= 1<<bits {
		return 0, fmt.Errorf("%s is no number from 0 to %d", suggest.Quote(string(w)), uint64(1)<<bits-1)
	}
	return uint64(n) & (1<<bits - 1), nil
}

func signed(n uint64, bits int) word { return wordOf(int64(n<<(64-bits)) >> (64 - bits)) }

func numeric(bits int) spelling {
	return spelling{
		func(w word) (packet.Value, error) {
			n, err := unsigned(w, bits)
			return packet.Numeric(n), err
		},
		func(v packet.Value) (word, bool) {
			n, is := v.Number()
			return signed(n, bits), is && n < 1<<bits
		},
	}
}

var (
	octet, short = numeric(8), numeric(16)
	ethType      = spelling{func(w word) (packet.Value, error) {
		n, err := unsigned(w, 16)
		return packet.Value(fmt.Sprintf("0x%04x", n)), err
	}, short.write}
	port    = spelling{readPort, writePort}
	vlan    = spelling{readVLAN, writeVLAN}
	tos     = spelling{readTOS, writeTOS}
	station = spelling{readStation, func(v packet.Value) (word, bool) {
		address, _ := net.ParseMAC(string(v))
		return word(address.String()), len(address) == 6
	}}
)

func readPort(w word) (packet.Value, error) {
	n, err := unsigned(w, 16)
	if n >= firstReserved {
		n |= reservedHigh
	}
	return packet.Numeric(n), err
}

func writePort(v packet.Value) (word, bool) {
	n, is := v.Number()
	return signed(n, 16), is && (n < firstReserved || n >= reservedHigh|firstReserved)
}

func readVLAN(w word) (packet.Value, error) {
	switch n, err := unsigned(w, 16); {
	case err != nil || n > 0xfff && n != untagged:
		return "", fmt.Errorf("%s is neither from 0 to 4095, nor 0xffff for no tag", suggest.Quote(string(w)))
	case n == untagged:
		return "0", nil
	case n == 0:
		return taggedZero, nil
	default:
		return packet.Numeric(n), nil
	}
}

func writeVLAN(v packet.Value) (word, bool) {
	switch v {
	case "0":
		return signed(untagged, 16), true
	case taggedZero:
		return "0", true
	}
	n, is := v.Number()
	return signed(n, 16), is && n != 0
}

func readTOS(w word) (packet.Value, error) {
	n, err := unsigned(w, 8)
	if n%4 != 0 {
		err = fmt.Errorf("%d is no multiple of 4; switches match only the upper six bits, so DSCP 46 is 184", n)
	}
	return packet.Numeric(n >> 2), err
}

func writeTOS(v packet.Value) (word, bool) {
	n, is := v.Number()
	return signed(n<<2, 8), is
}

// shortOctet is one that lacks its leading zero.
var shortOctet = regexp.MustCompile(`\b[[:xdigit:]]\b`)

func readStation(w word) (packet.Value, error) {
	address, _ := net.ParseMAC(shortOctet.ReplaceAllString(strings.TrimSpace(string(w)), "0$0"))
	if len(address) == 8 && address[0]|address[1] == 0 { // FlowVisor reads it as it does a datapath id.
		address = address[2:]
	}
	if len(address) != 6 {
		return "", fmt.Errorf("%s is no Ethernet address, such as 02:00:00:00:00:01", suggest.Quote(string(w)))
	}
	return packet.Value(address.String()), nil
}
