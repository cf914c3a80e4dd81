package testenv

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// FRR is a real bgpd that runs alone, touches no kernel route, and keeps its files in a folder of its own.
type FRR struct {
	t     testing.TB
	dir   string
	vtysh string
	cmd   *exec.Cmd
}

// StartFRR runs one until the test ends. With port 0 it listens nowhere.
func StartFRR(t testing.TB, host string, port uint16, config string) FRR {
	t.Helper()
	dir, err := os.MkdirTemp("", "frr") //nolint:usetesting // A test's own path may be too long for a socket.
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	f := FRR{t: t, dir: dir, vtysh: Program(t, "vtysh")}
	write(t, filepath.Join(dir, "vtysh.conf"), "")
	f.cmd = exec.CommandContext(t.Context(), Program(t, "/usr/lib/frr/bgpd"),
		"--skip_runas", "--no_zebra", "--no_kernel", "--listenon", host, "--bgp_port", fmt.Sprint(port),
		"--vty_port", "0", "--vty_socket", dir, "--pid_file", filepath.Join(dir, "pid"),
		"--socket", filepath.Join(dir, "zebra"), "--log", "stdout",
		"--config_file", write(t, filepath.Join(dir, "bgpd.conf"), config))
	startDaemon(t, f.cmd)
	return f
}

// Ask returns the answer to commands, or why there is none, as while bgpd is starting.
func (f FRR) Ask(commands ...string) string {
	args := []string{"--vty_socket", f.dir, "--config_dir", f.dir, "-d", "bgpd"}
	for _, command := range commands {
		args = append(args, "-c", command)
	}
	out, _ := exec.CommandContext(f.t.Context(), f.vtysh, args...).CombinedOutput()
	return string(out)
}

// Kill ends bgpd as a crash would.
func (f FRR) Kill() { _ = f.cmd.Process.Kill() }

// ExaBGP is a real ExaBGP that tells what it receives, and takes commands.
type ExaBGP struct {
	t               testing.TB
	heard, commands string
}

// StartExaBGP runs one with one neighbour, given by its address and the inside of its block, until the test ends.
// Of BGP-LS, the encoder "text" shows only attributes, and "json" fails on opaque ones.
func StartExaBGP(t testing.TB, encoder, host, block string) ExaBGP {
	t.Helper()
	dir := t.TempDir()
	e := ExaBGP{t, write(t, filepath.Join(dir, "heard"), ""), write(t, filepath.Join(dir, "commands"), "")}
	api := write(t, filepath.Join(dir, "api"), fmt.Sprintf("tail -n +1 -f %q &\ncat >> %q\n", e.commands, e.heard))
	config := fmt.Sprintf(`
		process test {
			run /bin/sh %s;
			encoder %s;
		}
		neighbor %s {
			%s
			api {
				processes [ test ];
				receive { parsed; update; }
			}
		}
		`, api, encoder, host, block)
	me, err := user.Current()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), Program(t, "/usr/sbin/exabgp"),
		"--root", dir, "--env", write(t, filepath.Join(dir, "env"), ""), write(t, filepath.Join(dir, "conf"), config))
	cmd.Env = append(os.Environ(), "exabgp_daemon_user="+me.Username, "exabgp_daemon_drop=false",
		"exabgp_api_cli=false", "exabgp_api_ack=false", "exabgp_tcp_bind=", "exabgp_log_destination=stdout")
	startDaemon(t, cmd)
	return e
}

// Heard returns its reading of the UPDATEs so far, a line for each route.
func (e ExaBGP) Heard() []string {
	text, err := os.ReadFile(e.heard)
	if err != nil {
		e.t.Fatal(err)
	}
	return strings.Split(string(text), "\n")
}

// Tell gives it a command of its API.
func (e ExaBGP) Tell(command string) {
	e.t.Helper()
	file, err := os.OpenFile(e.commands, os.O_APPEND|os.O_WRONLY, 0)
	if err == nil {
		defer file.Close()
		_, err = fmt.Fprintln(file, command)
	}
	if err != nil {
		e.t.Fatal(err)
	}
}

func write(t testing.TB, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// startDaemon starts a command that the test's context ends with all its children, and shows its output on failure.
func startDaemon(t testing.TB, cmd *exec.Cmd) {
	t.Helper()
	var output bytes.Buffer
	cmd.Stdout, cmd.Stderr = &output, &output
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	cmd.WaitDelay = 5 * time.Second
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if _ = cmd.Wait(); t.Failed() {
			t.Logf("%s said:\n%s", cmd.Path, &output)
		}
	})
}
