package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/internal/testenv"
)

const deployDir = "../../deploy"

func deployed(t *testing.T, name string) string {
	text, err := os.ReadFile(filepath.Join(deployDir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestPrometheusTakesTheAlertRulesAndTheyFire(t *testing.T) {
	for _, arguments := range []string{"check rules alerts.yaml", "test rules alerts_test.yaml"} {
		command := exec.CommandContext(t.Context(), testenv.Program(t, "promtool"), strings.Fields(arguments)...)
		command.Dir = deployDir
		if output, err := command.CombinedOutput(); err != nil {
			t.Errorf("promtool %s: %v\n%s", arguments, err, output)
		}
	}
}

// A series that is not there from the start would hide its first increase.
func TestEverySeriesInTheAlertRulesIsServedFromTheStart(t *testing.T) {
	p := newProcess(t, "lightloom", "serve", "--openflow", freeAddress(t))
	p.start()
	p.awaitReady()
	var served strings.Builder
	if _, err := p.Download(t.Context(), client.Request{Path: "/metrics"}, &served); err != nil {
		t.Fatal(err)
	}
	all := regexp.MustCompile(`(lightloom_\w+)(?:\{(.*?)\})?`).FindAllStringSubmatch(deployed(t, "alerts.yaml"), -1)
	for _, series := range all {
		if !regexp.MustCompile(`(?m)^` + series[1] + `\b.*` + regexp.QuoteMeta(series[2])).MatchString(served.String()) {
			t.Errorf("/metrics lacks %s", series[0])
		}
	}
	if len(all) == 0 {
		t.Error("the rules name no metric")
	}
}

func TestSystemdTakesTheUnit(t *testing.T) {
	analyze, path := testenv.Program(t, "systemd-analyze"), filepath.Join(t.TempDir(), "lightloom.service")
	program := testenv.Program(t, "lightloom")
	unit := strings.ReplaceAll(deployed(t, "lightloom.service"), "/usr/local/bin/lightloom", program)
	if err := os.WriteFile(path, []byte(unit), 0o644); err != nil {
		t.Fatal(err)
	}
	// It only warns of a setting that it does not know. The threshold is an exposure of 2 on its scale of 10.
	for _, arguments := range [][]string{
		{"verify", "--man=no", path}, {"security", "--offline=true", "--threshold=20", path},
	} {
		output, err := exec.CommandContext(t.Context(), analyze, arguments...).CombinedOutput()
		if err != nil || strings.Contains(string(output), path+":") {
			t.Errorf("systemd-analyze %s: %v\n%s", arguments[0], err, output)
		}
	}
}

func TestTheUnitsCommandLineIsOneThatServeTakes(t *testing.T) {
	line := regexp.MustCompile(`(?m)^ExecStart=\S+ (.*)`).FindStringSubmatch(deployed(t, "lightloom.service"))[1]
	command, flags, err := rootCommand().Find(strings.Fields(line))
	if err != nil || command.Name() != "serve" || command.ParseFlags(flags) != nil {
		t.Errorf("%q: %v, %v", line, err, command.ParseFlags(flags))
	}
}
