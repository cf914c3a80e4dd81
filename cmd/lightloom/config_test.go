package main

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"lightloom/internal/text"
)

const fullConfig = "\uFEFF# saved on Windows\r\ntopology: backbone\r\ndata: state\r\nlisten: ':8080'\r\n" +
	"openflow_tls:\r\n  certificate: c.pem\r\n  key: /etc/key.pem\r\nsetup_timeout: 90s\r\nlog_level: warning\r\n"

func TestPathsInAConfigurationAreRelativeToIt(t *testing.T) {
	c, err := parseConfig(strings.NewReader(fullConfig))
	if err != nil {
		t.Fatal(err)
	}
	c.anchor("/srv")
	tls := c.OpenFlowTLS
	want := config{
		Topology: "backbone", Data: "/srv/state", Listen: ":8080", OpenFlowTLS: tls,
		SetupTimeout: timeout(90 * time.Second), LogLevel: slog.LevelWarn,
	}
	if c != want || *tls != (tlsConfig{Certificate: "/srv/c.pem", Key: "/etc/key.pem"}) {
		t.Errorf("got %+v with %+v", c, tls)
	}
}

func TestAConfigurationReadsAlikeHoweverItWasSaved(t *testing.T) {
	clean := strings.NewReplacer("\uFEFF", "", "\r", "").Replace(fullConfig)
	want, _ := parseConfig(strings.NewReader(clean))
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	for _, saved := range []string{fullConfig, wide, "---\n" + clean} {
		if got, err := parseConfig(strings.NewReader(saved)); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%q: got %+v, %v", saved, got, err)
		}
	}
}

func TestAConfigurationMaySetNothing(t *testing.T) {
	for _, content := range []string{"", "# listen: :80\n", "---\n"} {
		if got, err := parseConfig(strings.NewReader(content)); err != nil || got != (config{}) {
			t.Errorf("%q: got %+v, %v", content, got, err)
		}
	}
}

func TestAMistakeInAConfigurationNamesItsKeyAndLine(t *testing.T) {
	for content, want := range map[string]string{
		"topology: [a]":                    "2: topology must be a single value, not a list",
		"setup_timeout: 30":                "2: setup_timeout must be a time above zero with its unit",
		"log_level: loud":                  `2: log_level must be debug, info, warn or error, not "loud"`,
		"listen: 8080":                     "2: listen must be HOST:PORT",
		"lisen: x":                         `2: unknown key "lisen" in the configuration; did you mean "listen"?`,
		"data: again":                      `2: broken YAML: mapping key "data" already defined`,
		"---\ndata: other":                 "3: a second YAML document",
		"openflow_tls:":                    "2: openflow_tls is empty",
		"openflow_tls: {}":                 "2: openflow_tls is empty",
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

func FuzzConfig(f *testing.F) {
	for _, seed := range []string{fullConfig, "", "- a", "openflow_tls: 1", "setup_timeout: -1s", "a: &a [*a]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if c, err := parseConfig(strings.NewReader(content)); err == nil && c.SetupTimeout < 0 {
			t.Fatalf("took %+v", c)
		}
	})
}
