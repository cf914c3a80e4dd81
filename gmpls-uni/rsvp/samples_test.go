package rsvp

import (
	"encoding/hex"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"lightloom/topology"
)

const ghz = topology.GHz

var (
	edge   = netip.MustParseAddr("192.0.2.1")
	core   = netip.MustParseAddr("192.0.2.2")
	egress = netip.MustParseAddr("198.51.100.1")

	lsp     = LSP{From: edge, To: egress, Extended: edge, Tunnel: 1, ID: 2}
	moved   = LSP{From: edge, To: egress, Extended: edge, Tunnel: 1, ID: 3}
	edgeHop = Hop{Address: edge, Link: Link{Address: edge, Interface: 7}}
	coreHop = Hop{Address: core, Link: edgeHop.Link}
	tenGig  = Traffic{Kind: RateTraffic, Rate: 10 * topology.Gbps}
	slot    = Traffic{Kind: FlexiTraffic, Width: 75 * ghz}
	vc4x16c = Traffic{Kind: SONETTraffic, SONET: SONET{
		Signal: 6, RCC: 1, NCC: 16, NVC: 3, Multiplier: 2, Transparency: 1,
	}}
	secret = &Key{ID: 0x010203040506, Secret: []byte("open sesame")}
)

// wave returns the label of a channel on the 50 GHz grid.
func wave(centre topology.Frequency) Label { return FixedLabel(Channel{centre * ghz, 50 * ghz}) }

func flexi(centre topology.Frequency) Label { return FlexiLabel(Channel{centre * ghz, 75 * ghz}) }

func lambdaPath() *Path {
	return &Path{
		LSP: lsp, Hop: edgeHop, Refresh: 30 * time.Second, Traffic: tenGig, Labels: Only(wave(193350)),
		Request: LabelRequest{EncodingLambda, SwitchingLambda, PayloadEthernet}, Upstream: wave(193350),
		Attribute: &Attribute{Setup: 7, Holding: 7, Name: "lp-1"}, Notify: edge,
	}
}

func lambdaResv() *Resv {
	return &Resv{
		LSP: lsp, Hop: coreHop, Refresh: 30 * time.Second, Style: FixedFilter, Traffic: tenGig, Label: wave(193350),
	}
}

func changed[T any](value *T, change func(*T)) *T {
	change(value)
	return value
}

// A Sample is a message, and what Wireshark must find in it: fields without their prefix, each with all of
// its values. Samples are exported to the tests that need a capture, and so another package.
type Sample struct {
	Name    string
	Message Message
	Key     *Key
	Fields  string
}

// Bytes encodes the sample.
func (s Sample) Bytes(t testing.TB) []byte {
	t.Helper()
	return mustAppend(t, s.Message, s.Key)
}

const lspFields = ` session.ip=198.51.100.1 session.tunnel_id=1 session.ext_tunnel_id=3221225985 sender.ip=192.0.2.1
	sender.lsp_id=2 `

// Samples returns every type of message, and every form of object.
func Samples() []Sample {
	signed := func(sequence uint64) *Integrity { return &Integrity{KeyID: secret.ID, Sequence: sequence} }
	hello := &Hello{Instance: 1}
	tear := &PathTear{LSP: lsp, Hop: edgeHop, Traffic: tenGig}
	return []Sample{{
		Name:    "lambda Path",
		Message: Message{Reduces: true, TTL: 255, ID: &MessageID{0xa1b2, 9, true}, Body: lambdaPath()},
		Fields: lspFields + `msg=1 flags=0x01 sending_ttl=255 object=23,1,3,5,19,36,207,195,11,12,35 message_id.flags=1
			message_id.epoch=41394 message_id.message_id=9 hop.neighbor_address_ipv4=192.0.2.1
			ifid_tlv.ipv4_address=192.0.2.1 ifid_tlv.interface_id=7 refresh_interval=30000
			label_request.lsp_encoding_type=8 label_request.switching_type=150 label_request.g_pid=0x0021
			label_set.action=0 label_set.type=2 label_set.subchannel=603979781 session_attribute.name=lp-1
			notify_request.notify_node_address_ipv4=192.0.2.1 tspec.service_header=1 tspec.peak_data_rate=1.25e+09
			label.generalized_label=603979781`,
	}, {
		Name: "lambda Resv",
		Message: Message{Acks: []Ack{{Epoch: 0xa1b2, Number: 9}}, Body: changed(lambdaResv(), func(r *Resv) {
			r.Label, r.Confirm, r.Notify, r.Admin = wave(193000), core, egress, Deleting
			r.Recorded = Route{{Link: Link{Address: core}, Prefix: 32}}
		})},
		Fields: lspFields + `msg=2 flags=0x00 object=24,1,3,5,15,195,196,8,9,10,16,21 message_id_ack.epoch=41394
			message_id_ack.message_id=9 hop.neighbor_address_ipv4=192.0.2.2 style.style=0x00000a
			confirm.receiver_address_ipv4=192.0.2.2 notify_request.notify_node_address_ipv4=198.51.100.1
			admin_status.bits=0x00000001 flowspec.service_header=5 flowspec.peak_data_rate=1.25e+09
			label.generalized_label=604045310 ero_rro_subobjects.ipv4_hop=192.0.2.2`,
	}, {
		Name: "flexi-grid Path",
		Message: Message{Body: changed(lambdaPath(), func(p *Path) {
			p.Request.Switching, p.Traffic, p.Upstream = SwitchingFlexi, slot, flexi(193725)
			p.Labels = Only(flexi(193725), flexi(193050))
		})},
		Fields: `label_request.switching_type=152 ctype=7,3,1,4,1,7,1,7,8,2 flowspec.m=6
			label.generalized_label=1778384996,393216 label_set.subchannel=1778384996,393216,1778450424,393216`,
	}, {
		Name: "flexi-grid Path that leaves the slot open",
		Message: Message{Body: changed(lambdaPath(), func(p *Path) {
			p.Request.Switching, p.Traffic, p.Upstream, p.Labels = SwitchingFlexi, slot, Unassigned(), nil
		})},
		Fields: `label.generalized_label=4294967295,4294967295`,
	}, {
		Name: "flexi-grid Resv",
		Message: Message{Body: changed(lambdaResv(), func(r *Resv) {
			r.Traffic, r.Label, r.Style = slot, flexi(193050), SharedExplicit
		})},
		Fields: `ctype.flowspec=8 flowspec.m=6 label.generalized_label=1778450424,393216 style.style=0x000012`,
	}, {
		Name: "SONET Path",
		Message: Message{Body: changed(lambdaPath(), func(p *Path) {
			p.Request, p.Traffic = LabelRequest{EncodingSONET, SwitchingTDM, PayloadSONET}, vc4x16c
			p.Upstream, p.Labels = SONETLabel(17, 0, 0, 0, 0), nil
		})},
		Fields: `label_request.lsp_encoding_type=5 label_request.switching_type=100 label_request.g_pid=0x0022
			tspec.signal_type=6 tspec.requested_concatenation=1 tspec.number_of_contiguous_components=16
			tspec.number_of_virtual_components=3 tspec.multiplier=2 tspec.transparency=0x00000001 tspec.profile=0
			label.generalized_label=1114112`,
	}, {
		Name: "SONET Resv",
		Message: Message{Body: changed(lambdaResv(), func(r *Resv) {
			r.Traffic, r.Label = vc4x16c, SONETLabel(5, 1, 2, 3, 4)
		})},
		Fields: `flowspec.signal_type=6 flowspec.requested_concatenation=1 flowspec.number_of_contiguous_components=16
			flowspec.number_of_virtual_components=3 flowspec.multiplier=2 label.generalized_label=332340`,
	}, {
		Name: "Path with label sets",
		Message: Message{Body: changed(lambdaPath(), func(p *Path) {
			p.Upstream, p.Suggested = Unassigned(), wave(193150)
			p.Labels = LabelSet{
				{Deny: true, Labels: []Label{wave(193100)}},
				{Range: true, Labels: []Label{wave(193150), wave(193400)}},
				{Deny: true, Range: true, Labels: []Label{wave(193200), wave(193250)}},
			}
		})},
		Fields: `object=1,3,5,19,36,36,36,207,195,11,12,129,35 label_set.action=1,2,3
			label_set.subchannel=603979776,603979777,603979782,603979778,603979779
			label.generalized_label=603979777,4294967295`,
	}, {
		Name: "Path with an explicit route",
		Message: Message{Body: changed(lambdaPath(), func(p *Path) {
			p.Hop = Hop{Address: edge, Handle: 5, Link: Link{Address: core}}
			p.Explicit = Route{
				{Link: Link{Address: core}, Prefix: 24, Loose: true}, {Link: Link{Address: egress, Interface: 3}},
				{Kind: LabelStep, Label: wave(193350)}, {Kind: LabelStep, Label: wave(193400), Upstream: true},
			}
		})},
		Fields: `object=1,3,5,20,19,36,207,195,11,12,35 hop.logical_interface=5 ifid_tlv.ipv4_address=192.0.2.2
			loose_hop=1,0,0,0 ero_rro_subobjects.ipv4_hop=192.0.2.2 ero_rro_subobjects.prefix_length=24
			ero_rro_subobjects.router_id=198.51.100.1 ero_rro_subobjects.interface_id=3
			ero_rro_subobjects.label=603979781,603979782`,
	}, {
		Name: "Path with a recorded route",
		Message: Message{Body: changed(lambdaPath(), func(p *Path) {
			p.Attribute = &Attribute{Setup: 5, Holding: 3, Flags: RecordLabels, Name: "paris-oslo"}
			p.Recorded = Route{
				{Link: Link{Address: core}, Prefix: 32, Flags: 0x20}, {Link: edgeHop.Link, Flags: 2},
				{Kind: LabelStep, Label: wave(193350), Flags: 1, Upstream: true},
			}
		})},
		Fields: `object=1,3,5,19,36,207,195,11,12,21,35 session_attribute.setup_priority=5 sa.flags.label=1
			session_attribute.hold_priority=3 session_attribute.name=paris-oslo ero_rro_subobjects.flags=0x20,0x02,0x81
			ero_rro_subobjects.ipv4_hop=192.0.2.2 ero_rro_subobjects.interface_id=7 ero_rro_subobjects.label=603979781`,
	}, {
		Name: "Path with an excluded route",
		Message: Message{Body: changed(lambdaPath(), func(p *Path) {
			p.Admin = Reflect | Deleting
			p.Extra = []Object{{Class: 199, Type: 1, Body: unhex("0001 0003 c0000201")}}
			p.Excluded = Route{
				{Link: Link{Address: core}, Prefix: 32, Flags: ExcludeNode}, {Kind: RiskStep, Risk: 42, Loose: true},
			}
		})},
		Fields: `object=1,3,5,19,36,207,195,196,232,199,11,12,35 admin_status.reflect=1 admin_status.delete=1
			xro.sobj.lbit=0,1 xro.sobj.ipv4.addr=192.0.2.2 xro.sobj.ipv4.prefix=32 xro.sobj.ipv4.attr=1
			xro.sobj.srlg.id=42 association.id=3`,
	}, {
		Name: "RecoveryPath",
		Message: Message{Body: &RecoveryPath{*changed(lambdaPath(), func(p *Path) {
			p.Hop, p.Recovery = coreHop, wave(193400)
		})}},
		Fields: lspFields + `msg=30 object=1,3,5,19,36,207,195,11,12,34,35 label.generalized_label=603979782,603979781`,
	}, {
		Name: "PathErr",
		Message: Message{Body: &PathErr{
			LSP: lsp, Error: Error{Node: core, Fault: UnacceptableLabel, StateRemoved: true}, Traffic: tenGig,
			Acceptable: Only(wave(193400), wave(193000)), Upstream: wave(193350),
		}},
		Fields: lspFields + `msg=3 object=1,6,130,11,12,35 error.error_node_ipv4=192.0.2.2 error.error_code=24
			error_value=6 error_flags=0x04 error_flags.path_state_removed=1 unknown.data=00:00:00:02:24:00:00:06:24:00:ff:fe`,
	}, {
		Name:    "PathErr for an unknown object",
		Message: Message{Body: &PathErr{LSP: LSP{To: egress}, Error: Error{Node: core, Fault: RefusedRoute}}},
		Fields:  `object=1,6 session.ext_tunnel_id=0 error.error_code=13 class=20`,
	}, {
		Name: "ResvErr",
		Message: Message{Body: &ResvErr{
			LSP: lsp, Hop: Hop{Address: edge}, Style: FixedFilter, Traffic: tenGig, Label: wave(193350),
			Error: Error{Node: edge, Link: Link{Address: core, Interface: 9}, Fault: UnknownInterface, InPlace: true},
		}},
		Fields: lspFields + `msg=4 object=1,3,6,8,9,10,16 ctype.hop=1 ctype.error=3 error.error_code=24 error_value=16
			error_flags.in_place=1 error_flags.not_guilty=0 ifid_tlv.interface_id=9`,
	}, {
		Name: "PathTear", Message: Message{Body: tear}, Fields: lspFields + `msg=5 object=1,3,11,12`,
	}, {
		Name:    "ResvTear",
		Message: Message{Body: &ResvTear{LSP: lsp, Hop: coreHop, Style: FixedFilter}},
		Fields:  lspFields + `msg=6 object=1,3,8,10`,
	}, {
		Name: "Resv for two senders",
		Message: Message{Body: changed(lambdaResv(), func(r *Resv) {
			r.Others = []Flow{{LSP: moved, Traffic: slot, Label: SONETLabel(0, 0, 0, 0, 9)}}
		})},
		Fields: `msg=2 object=1,3,5,8,9,10,16,9,10,16 sender.lsp_id=2,3 label.generalized_label=603979781,9`,
	}, {
		Name: "ResvTear for two senders",
		Message: Message{Body: &ResvTear{
			LSP: lsp, Hop: coreHop, Style: SharedExplicit, Traffic: tenGig, Others: []Flow{{LSP: moved, Traffic: tenGig}},
		}},
		Fields: `msg=6 object=1,3,8,9,10,10 sender.lsp_id=2,3`,
	}, {
		Name:    "ResvConf",
		Message: Message{Body: &ResvConf{LSP: lsp, Node: edge, Confirm: core, Style: FixedFilter, Traffic: tenGig}},
		Fields: lspFields + `msg=7 object=1,6,15,8,9,10 error.error_node_ipv4=192.0.2.1 error.error_code=0
			confirm.receiver_address_ipv4=192.0.2.2`,
	}, {
		Name:    "Ack",
		Message: Message{Acks: []Ack{{1, 2, false}, {3, 4, true}}, Body: &Acknowledgement{}},
		Fields:  `msg=13 object=24,24 ctype.message_id_ack=1,2 message_id_ack.epoch=1,3 message_id_ack.message_id=2,4`,
	}, {
		Name:    "Srefresh",
		Message: Message{Reduces: true, Body: &Srefresh{[]IDList{{5, []uint32{1, 2, 3}}, {6, []uint32{4}}}}},
		Fields:  `msg=15 object=25,25 message_id_list.epoch=5,6 message_id_list.message_id=1,2,3,4`,
	}, {
		Name: "Hello",
		Message: Message{TTL: 1, Body: &Hello{
			Instance: 0x11, Restart: &Restart{Forever, time.Minute}, Capability: SendsRecoveryPath | WantsRecoveryPath,
		}},
		Fields: `msg=20 sending_ttl=1 object=22,131,134 ctype.hello=1 hello.source_instance=0x00000011
			hello.destination_instance=0x00000000 restart_cap.restart_time=4294967295 restart_cap.recovery_time=60000
			unknown.data=00:00:00:06`,
	}, {
		Name:    "Hello in answer",
		Message: Message{Body: &Hello{Answer: true, Instance: 0x22, Known: 0x11}},
		Fields:  `object=22 ctype.hello=2 hello.source_instance=0x00000022 hello.destination_instance=0x00000011`,
	}, {
		Name: "Notify",
		Message: Message{Body: &Notify{Error: Error{Node: core, Fault: LSPFailedLocally}, Subjects: []Subject{
			{LSP: lsp, Admin: Deleting, Traffic: tenGig},
			{LSP: LSP{From: core, To: edge, Tunnel: 8, ID: 9}, Traffic: slot, Downstream: true},
		}}},
		Fields: `msg=21 object=6,1,196,11,12,1,9,10 error.error_code=25 error_value=11 session.tunnel_id=1,8
			sender.ip=192.0.2.1,192.0.2.2 sender.lsp_id=2,9 admin_status.bits=0x00000001`,
	}, {
		Name:    "Bundle",
		Message: Message{Reduces: true, Body: &Bundle{Messages: []Message{{Body: tear}, {Body: hello}}}},
		Fields:  lspFields + `msg=12,5,20 message_length=124,96,20 object=1,3,11,12,22`,
	}, {
		Name: "Bundle of signed messages", Key: secret,
		Message: Message{Body: &Bundle{Messages: []Message{
			{Integrity: signed(1), Body: tear}, {Integrity: signed(2), Body: hello},
		}}},
		Fields: `msg=12,5,20 object=4,1,3,11,12,4,22 integrity.sequence_number=1,2`,
	}, {
		Name: "signed Hello", Key: secret,
		Message: Message{Integrity: &Integrity{KeyID: secret.ID, Sequence: 1 << 40, Handshake: true}, Body: hello},
		Fields: `object=4,22 integrity.flags=0x80 integrity.key_identifier=01:02:03:04:05:06
			integrity.sequence_number=1099511627776`,
	}, {
		Name: "Challenge", Message: Message{Body: &Challenge{KeyID: secret.ID, Cookie: 7}}, Fields: `msg=25 object=64`,
	}, {
		Name: "Response", Key: secret,
		Message: Message{Integrity: signed(4), Body: &Response{Challenge{KeyID: secret.ID, Cookie: 7}}},
		Fields:  `msg=26 object=4,64 integrity.sequence_number=4`,
	}, {
		Name: "Path signed with SHA-256", Key: &Key{ID: secret.ID, Algorithm: HMACSHA256, Secret: secret.Secret},
		Message: Message{Integrity: signed(3), ID: &MessageID{Number: 1}, Body: lambdaPath()},
		Fields:  lspFields + `object=4,23,1,3,5,19,36,207,195,11,12,35 integrity.sequence_number=3 message_id.flags=0`,
	}}
}

// A failer is a test, or a run of a property.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func mustAppend(t failer, m Message, key *Key) []byte {
	t.Helper()
	data, err := Append(nil, &m, key)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return data
}

func mustDecode(t failer, data []byte, key *Key) Message {
	t.Helper()
	m, err := Decode(data, key)
	if err != nil {
		t.Fatalf("decoding %x: %v", data, err)
	}
	return m
}

func mustEqual[T any](t failer, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateComparable(netip.Addr{}, Label{}), cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("-want +got:\n%s", diff)
	}
}

func unhex(text string) []byte {
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return data
}

// framed puts a header without a checksum before objects, which are given in hexadecimal.
func framed(t Type, objects ...string) string {
	body := strings.Join(objects, " ")
	return fmt.Sprintf("10%02x0000 ff00%04x %s", uint8(t), headerSize+len(unhex(body)), body)
}
