package main

import (
	"log/slog"
	"strings"
	"testing"
	"time"
)

const fullConfig = "\uFEFF# saved on Windows\r\ntopology: backbone\r\ndata: state\r\nlisten: ':8080'\r\n" +
	"openflow_tls:\r\n  key: /etc/key.pem\r\nsetup_timeout: 90s\r\nlog_level: warn\r\n"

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
	if c != want || *tls != (tlsConfig{Key: "/etc/key.pem"}) {
		t.Errorf("got %+v with %+v", c, tls)
	}
}

func FuzzConfig(f *testing.F) {
	for _, seed := range []string{fullConfig, "", "- a", "openflow_tls: 1", "setup_timeout: -1s", "a: &a [*a]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := parseConfig(strings.NewReader(text)); err == nil && c.SetupTimeout < 0 {
			t.Fatalf("took %+v", c)
		}
	})
}
