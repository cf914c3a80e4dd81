package settings

import (
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"

	"lightloom/internal/text"
)

const fullConfig = "\uFEFF# saved on Windows\r\ntopology: backbone\r\ndata: state\r\nlisten: ':8080'\r\n" +
	"openflow_tls:\r\n  certificate: c.pem\r\n  key: /etc/key.pem\r\nsetup_timeout: 90s\r\nlog_level: warning\r\n" +
	"listen_tls: {certificate: api.pem, key: api.key}\r\nkeep_history: 30d\r\nvirtual_network_vlans: 512-767\r\n"

func parseConfig(file io.Reader) (s Serve, _ error) {
	err := parse(file, &s)
	return s, err
}

func TestAFlagWinsOverItsKeyAndIsNotRelativeToTheFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "lightloom.yaml")
	s, command := Serve{OpenFlow: "default:1"}, &cobra.Command{}
	s.AddFlags(command)
	err := errors.Join(
		command.ParseFlags([]string{
			"--config", path, "--data=here", "--log-level=info", "--as=7", "--island=", "--tls-key=key",
		}),
		os.WriteFile(path, []byte("data: there\nlog_level: error\nkeep_history: 1d\n"+
			"island: {name: west, as: 8, show: borders}\nlisten_tls: {certificate: c, key: k}"), 0o600),
		s.Load(command))
	want := Serve{
		Data: "here", OpenFlow: "default:1", KeepHistory: retention(24 * time.Hour), Island: island{AS: 7, Show: "borders"},
		ListenTLS: TLS{Certificate: filepath.Join(dir, "c"), Key: "key"},
	}
	if err != nil || !reflect.DeepEqual(s, want) {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestPathsInAConfigurationAreRelativeToIt(t *testing.T) {
	c, err := parseConfig(strings.NewReader(fullConfig))
	if err != nil {
		t.Fatal(err)
	}
	anchor("/srv", &c)
	want := Serve{
		Topology: "backbone", Data: "/srv/state", Listen: ":8080",
		ListenTLS:    TLS{Certificate: "/srv/api.pem", Key: "/srv/api.key"},
		OpenFlowTLS:  DeviceTLS{TLS: TLS{Certificate: "/srv/c.pem", Key: "/etc/key.pem"}},
		SetupTimeout: timeout(90 * time.Second), LogLevel: Level(slog.LevelWarn),
		KeepHistory: retention(30 * 24 * time.Hour), VirtualNetworkVLANs: vlans{First: 512, Last: 767},
	}
	if !reflect.DeepEqual(c, want) {
		t.Errorf("got %+v", c)
	}
}

func TestAConfigurationReadsAlikeHoweverItWasSaved(t *testing.T) {
	clean := strings.NewReplacer("\uFEFF", "", "\r", "").Replace(fullConfig)
	want, _ := parseConfig(strings.NewReader(clean))
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	for _, saved := range []string{fullConfig, wide, "---\n" + clean} {
		if got, err := parseConfig(strings.NewReader(saved)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", saved, got, err)
		}
	}
}

func TestAConfigurationMaySetNothing(t *testing.T) {
	for _, content := range []string{"", "# listen: :80\n", "---\n"} {
		if got, err := parseConfig(strings.NewReader(content)); err != nil || !reflect.DeepEqual(got, Serve{}) {
			t.Errorf("%q: got %+v, %v", content, got, err)
		}
	}
}

func TestAMistakeInAConfigurationNamesItsKeyAndLine(t *testing.T) {
	for content, want := range map[string]string{
		"topology: [a]":                    "2: topology must be a single value, not a list",
		"setup_timeout: 30":                "2: setup_timeout: must be a time above zero with its unit",
		"policy: worst-fit":                `2: policy: there is no policy "worst-fit"; the policies are best-fit`,
		"log_level: loud":                  `2: log_level: must be debug, info, warn or error, not "loud"`,
		"keep_history: 90":                 "2: keep_history: must be a time above zero with its unit",
		"keep_history: 0d":                 "2: keep_history: must be a time above zero with its unit",
		"virtual_network_vlans: 100":       `2: virtual_network_vlans: "100" is no range of VLAN ids`,
		"virtual_network_vlans: 0-63":      "2: virtual_network_vlans: 0-63 does not lie within 64-4095",
		"virtual_network_vlans: 100-200":   "2: virtual_network_vlans: a switch cannot match 100-200 with one mask",
		"database: mysql://db":             "2: the database must be a URL such as postgres://",
		"advertise: first:8080":            "2: advertise: must be a URL",
		"takeover_after: 10ms":             "2: takeover_after: must be at least 500ms",
		"island: {bgp: router}":            `2: island.bgp: "router" is no IP address`,
		"island: {router_id: '::1'}":       "2: island.router_id: must be an IPv4 address",
		"island: {prefixes: [10.0.0.1]}":   "2: island.prefixes[0]: must be a prefix",
		"island: {show: some}":             "2: island.show: must be all or borders",
		"island: {as: 0}":                  "2: island.as: must be a number from 1",
		"traffic_classes: {deleted: true}": `2: unknown key "deleted"`,
		"listen: 8080":                     "2: listen: must be HOST:PORT",
		"lisen: x":                         `2: unknown key "lisen" in the configuration; did you mean "listen"?`,
		"data: again":                      `2: broken YAML: mapping key "data" already defined`,
		"---\ndata: other":                 "3: a second YAML document",
		"openflow_tls:":                    "2: openflow_tls is empty",
		"openflow_tls: {}":                 "2: openflow_tls is empty",
		"listen_tls: {client_ca: c}":       `2: unknown key "client_ca" in listen_tls`,
		"openflow_tls: []":                 "2: openflow_tls must be a mapping",
		"openflow_tls: true":               "2: openflow_tls must be a mapping",
		"openflow_tls: {key: k}":           "2: certificate is missing from openflow_tls",
		"openflow_tls:\n  cert: c":         `3: unknown key "cert" in openflow_tls; did you mean "certificate"?`,
		"openflow_tls:\n  client_ca: \"\"": "3: client_ca is empty",
	} {
		_, err := parseConfig(strings.NewReader("data: state\n" + content))
		if err == nil || !strings.HasPrefix(text.Locate("c", err).Error(), "c:"+want) {
			t.Errorf("%q: got %v, want %s", content, text.Locate("c", err), want)
		}
	}
}

const packetConfig = `poll_interval: 250ms
known_switches_only: yes
traffic_classes:
  - name: dns
    match:
      - udp_dst: 53
      - {eth_type: 0x86dd, tcp_dst: 053}
    policy: lowest_latency
    bandwidth:
      max_members: 2
      grow_above: 0.6
  - {name: backup, match: {ip_dst: 10.0.4.0/24}, policy: packet, rank: 2, idle_s: 1.5}
known_links_only: true
idle_timeout: 5m
`

func TestTrafficClassesAreConfiguredAsTheAPITakesThem(t *testing.T) {
	want := Serve{
		PollInterval: timeout(250 * time.Millisecond), IdleTimeout: timeout(5 * time.Minute),
		KnownSwitchesOnly: true, KnownLinksOnly: true,
	}
	err := json.Unmarshal([]byte(`[
		{"name": "dns", "match": [{"udp_dst": 53}, {"eth_type": 34525, "tcp_dst": 53}], "policy": "lowest_latency",
		 "bandwidth": {"max_members": 2, "grow_above": 0.6}},
		{"name": "backup", "match": [{"ip_dst": "10.0.4.0/24"}], "policy": "packet", "rank": 2, "idle_s": 1.5}
	]`), &want.TrafficClasses)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := parseConfig(strings.NewReader(packetConfig)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAMistakeInThePacketSettingsNamesItsFieldAndLine(t *testing.T) {
	for _, c := range []struct{ right, wrong, want string }{
		{"250ms", "250us", "1: poll_interval: must be at least 10ms"},
		{"5m", "300", "14: idle_timeout: must be a time above zero with its unit"},
		{"yes", "perhaps", "2: known_switches_only must be true or false"},
		{"udp_dst: 53", "udp_dts: 53", `6: unknown key "udp_dts" in traffic_classes[0].match[0]; did you mean "udp_dst"?`},
		{"udp_dst: 53", "udp_dst: dns", `6: traffic_classes[0].match[0].udp_dst must be a whole number, not "dns"`},
		{"udp_dst: 53", "udp_dst:", "6: udp_dst is empty"},
		{"udp_dst: 53", "udp_dst=53", "6: traffic_classes[0].match[0] must be a mapping"},
		{"053", "70000", `7: traffic class "dns": match[1].tcp_dst: 70000 is above 65535`},
		{"lowest_latency", "fast", `8: traffic class "dns": policy: "fast" is none of`},
		{"policy: lowest", "polcy: lowest", `8: unknown key "polcy" in traffic_classes[0]; did you mean "policy"?`},
		{"0.6", "60", `11: traffic class "dns": bandwidth.grow_above: 60 is not a share`},
		{"policy: packet, ", "", "12: policy is missing"},
		{"rank: 2, ", "", `12: traffic class "backup": rank: some frames match both backup and dns`},
		{"only: true", "only: some", "13: known_links_only must be true or false"},
		{"    policy: lowest", "\tpolicy: lowest", "8: broken YAML: this line is indented with a tab"},
		{"backup", "dns", `12: the traffic class "dns" is given twice`},
	} {
		_, err := parseConfig(strings.NewReader(strings.Replace(packetConfig, c.right, c.wrong, 1)))
		if err == nil || !strings.HasPrefix(text.Locate("c", err).Error(), "c:"+c.want) {
			t.Errorf("%q: got %v, want %s", c.wrong, text.Locate("c", err), c.want)
		}
	}
}

func FuzzConfig(f *testing.F) {
	for _, seed := range []string{
		fullConfig, packetConfig, "traffic_classes: [~, 1]", "", "- a", "openflow_tls: 1", "setup_timeout: -1s",
		"a: &a [*a]", signallingConfig, "uni: {keys: [~, 1], clients: [[]]}",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if c, err := parseConfig(strings.NewReader(content)); err == nil && c.SetupTimeout < 0 {
			t.Fatalf("took %+v", c)
		}
	})
}
