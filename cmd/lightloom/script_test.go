package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/internal/testenv"
)

// TestMain puts this very program on the PATH as lightloom.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"lightloom": main}) }

// TestScripts runs the command as a person would. Each script has a home and ports of its own.
func TestScripts(t *testing.T) {
	authority := testenv.NewAuthority(t)
	certificate, key := authority.Issue(t, "ours")
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script", RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			for name, value := range map[string]string{
				"HOME": filepath.Join(env.WorkDir, "home"), "GORACE": "atexit_sleep_ms=0 halt_on_error=1",
				"API": freeAddress(t), "OPENFLOW": freeAddress(t), "TESTBED": freeAddress(t), "SPARE": freeAddress(t),
				"CA": authority.File, "CERTIFICATE": certificate, "KEY": key,
			} {
				env.Setenv(name, value)
			}
			return nil
		},
		Cmds: scriptCommands(t),
	})
}

func scriptCommands(t *testing.T) map[string]func(*testscript.TestScript, bool, []string) {
	return map[string]func(*testscript.TestScript, bool, []string){
		// exits STATUS ARGUMENT... runs lightloom and checks its exit status.
		"exits": func(ts *testscript.TestScript, _ bool, args []string) {
			status := 0
			if exit, failed := errors.AsType[*exec.ExitError](ts.Exec("lightloom", args[1:]...)); failed {
				status = exit.ExitCode()
			}
			if strconv.Itoa(status) != args[0] {
				ts.Fatalf("the exit status is %d", status)
			}
		},
		// await ADDR/PATH waits for a route to answer.
		"await": func(ts *testscript.TestScript, _ bool, args []string) {
			await(scriptT{t, ts}, func() error {
				_, err := client.Call[struct{}](t.Context(), client.Client{URL: "http://"}, client.Request{Path: args[0]})
				return err
			})
		},
		// until PATTERN ARGUMENT... runs lightloom until its output matches.
		"until": func(ts *testscript.TestScript, _ bool, args []string) {
			await(scriptT{t, ts}, func() error {
				ts.Check(ts.Exec("lightloom", args[1:]...))
				if !regexp.MustCompile("(?m)" + args[0]).MatchString(ts.ReadFile("stdout")) {
					return errors.New("the output never matched")
				}
				return nil
			})
		},
		// connected DATA waits until all the devices of the controller at $API are.
		"connected": func(ts *testscript.TestScript, _ bool, args []string) {
			token, err := station.ReadToken(ts.MkAbs(filepath.Join(args[0], "admin.token")))
			ts.Check(err)
			ts.Setenv("TOKEN", token)
			awaitConnected(scriptT{t, ts}, client.Client{URL: "http://" + ts.Getenv("API"), Token: token})
		},
		// terminate sends SIGTERM to the last command in the background.
		"terminate": func(ts *testscript.TestScript, _ bool, _ []string) {
			commands := ts.BackgroundCmds()
			ts.Check(commands[len(commands)-1].Process.Signal(syscall.SIGTERM))
		},
		// private FILE checks that only its owner can read it.
		"private": func(ts *testscript.TestScript, _ bool, args []string) {
			if info, err := os.Stat(ts.MkAbs(args[0])); err != nil || info.Mode().Perm() != 0o600 {
				ts.Fatalf("%v, %v", info.Mode(), err)
			}
		},
	}
}

// scriptT fails one script rather than the test that runs them all.
type scriptT struct {
	testing.TB
	script *testscript.TestScript
}

func (s scriptT) Fatal(args ...any) { s.script.Fatalf("%v", args) }
