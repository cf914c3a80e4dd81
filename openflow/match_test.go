package openflow

import (
	"bytes"
	"testing"
)

func TestKeysReadBackWhatTheyMade(t *testing.T) {
	m := Match{InPort.Is(PortLocal), IPv4Dst.Prefix(IPv4{10, 1, 2, 3}, 12), PBBServiceID.Is(0xabcdef)}
	if port, ok := InPort.Get(m); !ok || port != PortLocal {
		t.Errorf("in_port: got %v, %v", port, ok)
	}
	if id, _ := PBBServiceID.Get(m); id != 0xabcdef {
		t.Errorf("pbb_isid: got %x", id)
	}
	if mask, ok := IPv4Dst.Mask(m); !ok || mask != (IPv4{255, 240}) {
		t.Errorf("the mask of ipv4_dst: got %v, %v", mask, ok)
	}
	value, mask := m[1].Bytes()
	if !bytes.Equal(value, []byte{10, 0, 0, 0}) || !bytes.Equal(mask, []byte{255, 240, 0, 0}) {
		t.Errorf("the bytes of ipv4_dst: got %v/%v", value, mask)
	}
	if _, ok := InPort.Mask(m); ok {
		t.Error("in_port has a mask")
	}
	if _, ok := IPv4Src.Get(m); ok {
		t.Error("the match has ipv4_src")
	}
	if _, ok := IPv4Src.Of(m[1]); ok {
		t.Error("ipv4_dst was taken for ipv4_src")
	}
}

func TestAMaskOfAllBitsIsTheSameAsNone(t *testing.T) {
	address := IPv4{10, 0, 0, 1}
	if IPv4Dst.Prefix(address, 32) != IPv4Dst.Is(address) || EthType.Masked(1, 0xffff) != EthType.Is(1) {
		t.Error("the fields differ")
	}
}

func TestMatchesAreEqualInAnyOrder(t *testing.T) {
	m := Match{InPort.Is(1), channel}
	if !m.Equal(Match{channel, InPort.Is(1)}) {
		t.Error("order made a difference")
	}
	for _, other := range []Match{nil, {InPort.Is(1)}, {InPort.Is(2), channel}, {channel, channel}} {
		if m.Equal(other) || other.Equal(m) {
			t.Errorf("%v equals %v", m, other)
		}
	}
}

func TestAMatchPrintsReadably(t *testing.T) {
	unknown := RawField(unhex(`00010001 07`))
	m := Match{InPort.Is(PortLocal), EthSrc.Is(macA), IPv4Dst.Prefix(IPv4{10}, 8), channel, unknown}
	const want = "in_port=local,eth_src=02:00:00:00:00:0a,ipv4_dst=10.0.0.0/255.0.0.0," +
		"och_sigid=(grid 3, spacing 6.25 GHz, n -16, m 6),oxm=0001000107"
	if got := m.String(); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestOpticalFieldsAreReadWithEitherLength(t *testing.T) {
	want := &FlowMod{Match: Match{ODUSigType.Is(ODU2e), slots, OChSigType.Is(FlexibleGrid), channel}}
	for _, lengths := range [][4]string{{"01", "10", "01", "06"}, {"05", "14", "05", "0a"}} {
		frame := withLength(beforeMatch + `0001 003c
			ffff04` + lengths[0] + `ff000007 0b
			ffff06` + lengths[1] + `ff000007 0001 0050 01020000000000000080 0000
			ffff08` + lengths[2] + `ff000007 02
			ffff0a` + lengths[3] + `ff000007 03 05 fff0 0006 00000000`)
		wantMessage(t, mustDecode(t, frame), want)
	}
}

func TestTributarySlotsCountFromOne(t *testing.T) {
	set := TributarySlots{}.With(1).With(80)
	for slot := -1; slot <= 81; slot++ {
		if got := set.Has(slot); got != (slot == 1 || slot == 80) {
			t.Errorf("slot %d: got %v", slot, got)
		}
	}
}

func TestAMatchOfVersion10BecomesAValidOneOfVersion13(t *testing.T) {
	const values = `0003 02000000000a 02000000000b ffff 06 00 88cc b8 06 0000 0a000001 0a000002 0050 0051`
	for name, c := range map[string]struct {
		wildcards string
		want      Match
	}{
		"slots that the protocol lacks are ignored": {
			"00000000", Match{InPort.Is(3), EthSrc.Is(macA), EthDst.Is(macB), VLANID.Is(VLANNone), EthType.Is(0x88cc)},
		},
		"a VLAN priority implies a tag": {"002fffff", Match{anyVLAN, VLANPriority.Is(6)}},
	} {
		t.Run(name, func(t *testing.T) {
			frame := withLength(`01 10 0000 00000001 0001 0000` + c.wildcards + values + `ff 00 ffff`)
			wantMessage(t, mustDecode(t, frame), &FlowStatsRequest{Match: c.want})
		})
	}
}

func TestAFlowModOfVersion10WithoutWildcardsOutranksAllOthers(t *testing.T) {
	const values = `0003 02000000000a 02000000000b ffff 00 00 0806 00 01 0000 0a000001 0a000002 0000 0000`
	for wildcards, want := range map[string]Priority{"00000000": MaxPriority, "00000001": 5} {
		frame := withLength(`01 0e 0000 00000001` + wildcards + values +
			`0000000000000000 0000 0000 0000 0005 ffffffff ffff 0000`)
		if got := mustDecode(t, frame).(*FlowMod).Priority; got != want {
			t.Errorf("with the wildcards %s, the priority is %d", wildcards, got)
		}
	}
}
