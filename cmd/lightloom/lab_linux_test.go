package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/internal/testenv"
)

// expectRun runs lightloom, and checks its exit status and a part of what it prints.
func expectRun(t *testing.T, status int, text string, args ...string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, "lightloom", args...)
	command.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	output, err := command.CombinedOutput()
	if command.ProcessState.ExitCode() != status || !strings.Contains(string(output), text) {
		t.Errorf("%q ended with %v, not with %d and %q:\n%s", args, err, status, text, output)
	}
}

func TestLabTellsMisuseFromANetworkThatItCannotBuild(t *testing.T) {
	optical, controller := filepath.Join(t.TempDir(), "line.csv"), freeAddress(t)
	if err := os.WriteFile(optical, []byte("a,b,km\nA,B,1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	expectRun(t, exitMisuse, `"controller" not set`, "lab", "i2cat")
	expectRun(t, exitMisuse, "takes 1.0 or 1.3", "lab", "i2cat", "--controller", controller, "--openflow-version", "1.5")
	expectRun(t, exitMisuse, "has no token", "lab", "i2cat", "--controller", controller, "--listen", "0.0.0.0:0")
	expectRun(t, exitMisuse, "and then a command", "lab", "exec", "alder-2", "--")
	expectRun(t, exitFailed, "no packet switches", "lab", optical, "--controller", controller, "--listen", "127.0.0.1:0")
}

// startLab runs i2cat under a controller that never answers, and returns when it says that it is up.
func startLab(t *testing.T, api string) (command *exec.Cmd, id string) {
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { silent.Close() })
	command = exec.CommandContext(t.Context(), "lightloom", "lab", "i2cat",
		"--controller", silent.Addr().String(), "--listen", api, "--openflow-version", "1.3")
	command.Stderr = t.Output()
	output, err := command.StdoutPipe()
	if err = errors.Join(err, command.Start()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = command.Wait() }) // The test's context has killed it.
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if _, err := fmt.Sscanf(lines.Text(), "Lab %s is up", &id); err == nil {
			return command, id
		}
	}
	t.Fatal("the lab did not come up")
	return nil, ""
}

func TestLabRunsCommandsInItsHostsUntilItIsStopped(t *testing.T) {
	testenv.Lab(t)
	api := freeAddress(t)
	running, id := startLab(t, api)
	expect := func(status int, text, line string) {
		t.Helper()
		words := strings.Fields(line)
		expectRun(t, status, text, append([]string{"lab", words[0], "--lab", id}, words[1:]...)...)
	}
	expect(0, "", "ofctl s1 add-flow actions=2,12")
	expect(0, "", "ofctl s2 add-flow actions=1,11")
	expect(0, "OF1.3", "ofctl s2 show")
	expect(0, "bytes from 10.0.1.3", "exec alder-2 -- ping -n -c 1 -w 50 alder-3")
	expect(127, "no-such-program", "exec alder-2 no-such-program")
	expect(exitFailed, `did you mean "alder-2"`, "exec aldr-2 -- true")

	cut := client.Request{Method: http.MethodPost, Path: "/testbed/links/s1-s2/cut"}
	if _, err := client.Call[struct{}](t.Context(), client.Client{URL: "http://" + api}, cut); err != nil {
		t.Fatal(err)
	}
	expect(0, "NO-CARRIER", "exec s1 -- ip link show br1p2")

	if err := errors.Join(running.Process.Signal(syscall.SIGTERM), running.Wait()); err != nil {
		t.Error(err)
	}
	expect(exitFailed, "no lab "+id+" is running", "exec alder-2 -- true")
}

func TestLabExecDoesNotGuessAmongLabs(t *testing.T) {
	testenv.Lab(t)
	_, first := startLab(t, freeAddress(t))
	_, second := startLab(t, freeAddress(t))
	for _, id := range []string{first, second} {
		expectRun(t, exitFailed, "--lab "+id+" (i2cat)", "lab", "exec", "alder-2", "--", "true")
	}
}
