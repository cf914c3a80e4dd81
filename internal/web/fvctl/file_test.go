package fvctl

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"lightloom/controller"
	"lightloom/packet"
)

func TestAnImportKeepsAllAndSurvivesSaving(t *testing.T) {
	t.Parallel()
	first := newRig(t)
	must(t, first.importText(strings.Replace(sample(t), `"host"`, `"colour": 1, "host"`, 1)))
	wantParts(t, first.logged.String(), "no XML-RPC", `Slice[0] \"fvadmin\": its password is empty`,
		"colour", "!listen_port")
	first.addSlice("carol", "127.0.0.1:7003")
	second := newRig(t)
	must(t, second.importText(first.saved()))
	if first.saved() != second.saved() {
		t.Errorf("%s has become %s", first.saved(), second.saved())
	}
	for _, r := range []*rig{first, second} {
		for user, password := range map[string]string{"alice": "wonder", "bob": "café", "carol": "carol"} {
			wantParts(t, r.callAs(user, password, "list-slices", ""), user)
			wantParts(t, r.callAs(user, "wrong", "list-slices", ""), "HTTP 401")
		}
		wantParts(t, r.callAs(adminName, "", "list-slices", ""), "HTTP 401")
		r.want("list-flowspace", `{"show-disabled":true}`, `{"id":1,"name":"probes"`, `"queues":[1,2],"force-enqueue":2`,
			`"in_port":-2,"dl_type":-30516,"dl_vlan":-1`, `"nw_dst":"172.16.0.0/24"`, `"fvadmin","permission":6`,
			`[{"slice-name":"alice","permission":7},{"slice-name":"bob","permission":2}]`)
		r.want("list-slice-info", `{"slice-name":"bob"}`, "bob@example.org", `"rule"`, `"admin-status":false`)
		r.want("get-config", "{}", `"alice":{"00:00:00:00:00:00:00:10":20,"any":100}`, `"slice-name":"alice"`,
			`"track-flows":true`, `"flow-stats-cache":30`)
		r.want("get-config", `{"dpid":"10"}`, `"slice-name":"bob"`)
		wantParts(t, r.saved(), `"rate_limit": 500`, `"nw_dst": -1408237568`)
	}
}

func TestAFileIsImportedOnce(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().
		String(strings.ReplaceAll(sample(t), "\n", "\r\n"))
	must(t, err)
	must(t, r.importText(wide))
	r.do("remove-flowspace", `["lab"]`)
	saved := r.saved()
	r.do("remove-flowspace", `["rest"]`)
	r.restart()
	must(t, r.importText("\uFEFF"+sample(t)))
	must(t, r.importText(saved+"\n"))
	if err := r.importText(strings.ReplaceAll(sample(t), "alice", "alicia")); err == nil {
		t.Error("another file was taken")
	}
	if rules := r.rules(); len(rules) != 1 {
		t.Errorf("the rules are %+v", rules)
	}
}

func TestAnImportThatWasCutShortIsFinished(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	digest, err := digestOf(sample(t))
	must(t, err)
	r.addSlice("alice", "127.0.0.1:7001")
	for range 2 { // It stops before the rules, and then after them.
		if must(t, r.record(func(r *records) { r.Importing = digest })); r.IsWhole() {
			t.Error("half an import passes for a whole one")
		}
		must(t, r.importText(sample(t)))
		if wantParts(t, r.callAs("alice", "wonder", "list-slices", ""), "alice"); !r.IsWhole() || len(r.rules()) != 3 {
			t.Errorf("the rules are %+v", r.rules())
		}
	}
}

func TestARuleThatMatchesNoPacketIsLeftOutOfAnImport(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	must(t, r.importText(strings.Replace(sample(t), `"wildcards": 4194284,`, `"nw_src": "10.0.0.1",`, 1)))
	r.want("list-flowspace", "{}", `"lab"`, `!"probes"`, `"rest"`)
	wantParts(t, r.logged.String(), "it is left out: nw_src: no packet has this together with the dl_type that")
}

func TestABadFileIsRefusedWhole(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	before := r.saved()
	for _, c := range [][3]string{
		{`"listen_port": 6633,`, `"listen_port": 6633`, "config.json:6: broken JSON"},
		{`"flowvisor": [`, `"general": [`, `no "flowvisor" list`},
		{`"Slice"`, `"Slices"`, `"Slice"`},
		{`"switches": [`, `"Slice": [`, "twice"},
		{`"switches": [`, `"switches": 1, "x": [`, "must be a list"},
		{`"name": "bob"`, `"name": "alice"`, `Slice[2] "alice": an earlier slice`},
		{`7002`, `70002`, `config.json:52: Slice[2] "bob": controller`},
		{`"rule"`, `"none"`, `Slice[2] "bob": the drop policy`},
		{`"bob": 4`, `"rob": 4`, `FlowSpaceRule[1] "probes": slice_action: the file has no slice "rob"`},
		{`"nw_dst"`, `"nw_dest"`, `FlowSpaceRule[0] "lab": unknown field`},
		{`"in_port": -2,`, ``, `FlowSpaceRule[1] "probes": in_port: it is missing`},
		{`"name": "rest"`, `"name": "two\nlines"`, `FlowSpaceRule[2]`},
		{`"dpid": "all_dpids",`, ``, "dpid is missing"},
		{`"maximum_flow_mods": 20`, `"maximum_flow_mods": -5`, "switches[0]"},
		{sample(t), "[]", "one JSON object"},
		{sample(t), "", "broken JSON"},
		{sample(t), "PK\x03\x04", "binary"},
	} {
		if err := r.importText(strings.Replace(sample(t), c[0], c[1], 1)); err == nil {
			t.Fatalf("%s was taken", c[1])
		} else {
			wantParts(t, err.Error(), c[2])
		}
	}
	if after := r.saved(); after != before {
		t.Errorf("the configuration has become %s", after)
	}
	wantParts(t, new(File).read(endless{}).Error(), "64 MiB")
}

type endless struct{}

func (endless) Read(buffer []byte) (int, error) { return len(buffer), nil }

func TestWhatWasMadeElsewhereIsListedAndNeverWidened(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	var ids []string
	for _, name := range []string{"", "twin", "twin", adminName} {
		request := controller.SliceRequest{Name: name}
		request.Controller = "127.0.0.1:7001"
		made, err := r.controller.CreateSlice(t.Context(), request, controller.Options{})
		must(t, err)
		ids = append(ids, made.ID)
	}
	r.want("list-slices", "", `"`+ids[0]+`"`, `"twin"`, `!"`+ids[1]+`"`, `"`+ids[2]+`"`, `"`+ids[3]+`"`)
	add := func(request controller.RuleRequest) {
		_, err := r.controller.Flowspace().Apply(controller.RuleBatch{Add: []controller.RuleRequest{request}}, false)
		must(t, err)
	}
	add(controller.RuleRequest{Allow: ids[:1], Match: packet.Selector{VLAN: "10-11", TCPDst: "80"}})
	add(controller.RuleRequest{Name: "many", Deny: true, Match: packet.Selector{VLAN: "100-199"}})
	r.want("list-flowspace", "{}", `"name":"fs-1"`, `"dl_vlan":10,"nw_proto":6,"tp_dst":80`, `"dl_vlan":11`,
		`"permission":6`, `"lightloom-match":"vlan=100-199"`)
	copied := newRig(t)
	if must(t, copied.importText(r.saved())); len(copied.rules()) != 102 {
		t.Errorf("the copy has %d rules", len(copied.rules()))
	}
	for _, request := range []controller.RuleRequest{
		{Name: "six", Allow: ids[:1], Match: packet.Selector{IPSrc: "2001:db8::/32"}},
		{Name: "wide", Allow: ids[:1], Match: packet.Selector{TPDst: "1024-65535"}},
		{Name: "watch", ReadOnly: ids[:1]},
	} {
		add(request)
		r.want("save-config", "", "-32603", `"`+request.Name+`"`)
		r.do("remove-flowspace", `["`+request.Name+`"]`)
	}
	r.do("remove-flowspace", `["fs-1"]`)
}
