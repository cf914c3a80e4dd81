// Package testenv finds what tests need from outside the project: other people's programs, root and
// the public topology files. What is missing skips a test aloud, and fails it in CI.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"
)

// Program returns the path of an outside program, such as tshark.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		missing(t, name+" is not installed")
	}
	return path
}

// Root requires a root who may make namespaces and tap devices, which that of a container often may not.
func Root(t testing.TB) {
	t.Helper()
	if os.Geteuid() != 0 {
		missing(t, "the test needs root")
	}
	if exec.Command(Program(t, "unshare"), "--net", "--mount", "true").Run() != nil {
		missing(t, "root may not make namespaces here")
	}
	if _, err := os.Stat("/dev/net/tun"); err != nil {
		missing(t, "there is no /dev/net/tun")
	}
}

// Lab requires all that a lab runs on, and ping and iperf3 to send traffic through it.
func Lab(t testing.TB) {
	t.Helper()
	Root(t)
	for _, name := range []string{"ovs-vswitchd", "ovs-ofctl", "nsenter", "ping", "iperf3"} {
		Program(t, name)
	}
}

// Corpus returns the path of a file or folder in the public data that LIGHTLOOM_CORPUS points at.
func Corpus(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("LIGHTLOOM_CORPUS")
	if dir == "" {
		missing(t, "LIGHTLOOM_CORPUS does not point at the public topology files")
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("LIGHTLOOM_CORPUS is set, but: %v", err)
	}
	return path
}

func missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("LIGHTLOOM_NO_SKIPS") != "" {
		t.Fatalf("%s, and LIGHTLOOM_NO_SKIPS forbids skipping", why)
	}
	t.Skip(why)
}

// Racing reports whether the race detector is on. It makes programs some times slower, and pools forgetful.
func Racing() bool {
	info, found := debug.ReadBuildInfo()
	return found && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}
