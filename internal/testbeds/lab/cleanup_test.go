//go:build linux

package lab

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"go.uber.org/goleak"

	"lightloom/internal/testenv"
)

const childVariable = "LIGHTLOOM_TEST_LAB"

// TestMain can also be a lab that prints its map, and runs until its input ends.
func TestMain(m *testing.M) {
	if os.Getenv(childVariable) == "" {
		goleak.VerifyTestMain(m)
	}
	l, err := Start(context.Background(), parse(pair), Options{})
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	_ = json.NewEncoder(os.Stdout).Encode(l.Map)
	_, _ = io.Copy(io.Discard, os.Stdin)
	l.Close()
}

func child(t *testing.T) *exec.Cmd {
	command := exec.CommandContext(t.Context(), "/proc/self/exe")
	command.Env = append(os.Environ(), childVariable+"=1")
	return command
}

// watch makes a function that waits until the lab's processes and namespaces are gone. Into each
// namespace it puts one end of a veth, whose other end vanishes when the kernel frees that namespace.
func watch(t *testing.T, m Map) (awaitGone func()) {
	observer := &Lab{}
	t.Cleanup(observer.Close)
	post := must(observer.newNamespace())
	paths := []string{fmt.Sprintf("/proc/%d/ns/net", m.ID)}
	for _, host := range m.Hosts {
		paths = append(paths, host.Namespace)
	}
	for i, path := range paths {
		target, veth := must(netns.GetFromPath(path)), netlink.NewVeth(netlink.NewLinkAttrs())
		veth.Name, veth.PeerName, veth.PeerNamespace = fmt.Sprint("watch", i), "watched", netlink.NsFd(target)
		if err := post.do(func() error { return netlink.LinkAdd(veth) }); err != nil {
			t.Fatal(err)
		}
		target.Close()
	}

	// Like a forgotten "iperf3 -s -D", this outlives the command that started it.
	stray := must(m.Command(t.Context(), "ada", "sh", "-c", "setsid sleep 100 >/dev/null 2>&1 & echo $!").Output())
	daemons := must(m.Command(t.Context(), "west", "sh", "-c", "cat $OVS_RUNDIR/*.pid").Output())
	pids := append(strings.Fields(string(stray)+string(daemons)), strconv.Itoa(m.ID))
	if len(pids) != 4 || slices.ContainsFunc(pids, hasEnded) {
		t.Fatalf("not all of these run: %v", pids)
	}
	return func() {
		for _, pid := range pids {
			await(t, "the end of process "+pid, func() bool { return hasEnded(pid) })
		}
		await(t, "the end of the namespaces", func() bool {
			var links []netlink.Link
			err := post.do(func() (err error) { links, err = netlink.LinkList(); return err })
			return err == nil && !slices.ContainsFunc(links, func(l netlink.Link) bool { return l.Type() == "veth" })
		})
		if _, err := Find(m.ID); err == nil {
			t.Error("the lab can still be found")
		}
	}
}

// hasEnded counts a zombie as ended, since it holds nothing.
func hasEnded(pid string) bool {
	_, err := os.Stat("/proc/" + pid + "/ns/net")
	return err != nil
}

func TestCloseRemovesEverything(t *testing.T) {
	r := start(t, pair, Options{Controllers: []string{listen(t).Addr().String()}})
	awaitGone := watch(t, r.Map)
	r.Close()
	awaitGone()
	if len(r.Failed()) > 0 {
		t.Errorf("closing counted as a failure: %v", <-r.Failed())
	}
}

func TestAKilledLabLeavesNothing(t *testing.T) {
	testenv.Lab(t)
	command := child(t)
	command.Stderr = t.Output()
	defer must(command.StdinPipe()).Close()
	output := must(command.StdoutPipe())
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	var m Map
	if err := json.NewDecoder(output).Decode(&m); err != nil {
		t.Fatal(err)
	}
	awaitGone := watch(t, m)
	_ = command.Process.Kill()
	_ = command.Wait()
	awaitGone()
}

func TestTwoLabsRunAtOnceAndTheMachineSeesNeither(t *testing.T) {
	machine := func() string {
		var names []string
		for _, device := range must(net.Interfaces()) {
			names = append(names, device.Name)
		}
		return fmt.Sprint(names, must(filepath.Glob("/run/openvswitch/*")), must(filepath.Glob("/run/netns/*")),
			must(filepath.Glob(hostsFile)), string(must(os.ReadFile("/etc/hosts"))))
	}
	before := machine()
	labs := []rig{start(t, pair, Options{}), start(t, pair, Options{})}
	if now := machine(); now != before {
		t.Errorf("the machine had\n%s\nand now has\n%s", before, now)
	}
	for _, r := range labs {
		if strings.Contains(r.ofctl("west", "dump-flows"), "actions=") {
			t.Error("one lab has the other's entries")
		}
		r.flood()
		running := must(Running())
		found := running[slices.IndexFunc(running, func(m Map) bool { return m.ID == r.ID })]
		r.output(found.Command(r.ctx, "ada", "ping", "-c", "1", "-w", "50", "eve"))
	}
	labs[0].Close()
	labs[1].ping("bob", "eve")
}

func TestTheDeathOfADaemonIsReported(t *testing.T) {
	t.Parallel()
	r := start(t, pair, Options{})
	pid := must(strconv.Atoi(string(bytes.TrimSpace(must(os.ReadFile(r.outside(runDirectory + "/ovs-vswitchd.pid")))))))
	if err := syscall.Kill(pid, syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	select {
	case err := <-r.Failed():
		wantText(t, err.Error(), "ovs-vswitchd has ended (signal: killed)")
	case <-r.ctx.Done():
		t.Error("nothing was reported")
	}
}

func TestADaemonThatCannotStartIsQuoted(t *testing.T) {
	testenv.Lab(t)
	for _, daemon := range []string{"ovsdb-server", "ovs-vswitchd"} {
		t.Run(daemon, func(t *testing.T) {
			directory := t.TempDir()
			script := []byte("#!/bin/sh\necho out of order >&2\nexit 3\n")
			if err := os.WriteFile(filepath.Join(directory, daemon), script, 0o700); err != nil {
				t.Fatal(err)
			}
			t.Setenv("PATH", directory+":"+os.Getenv("PATH"))
			_, err := Start(t.Context(), parse(pair), Options{})
			wantText(t, fmt.Sprint(err), daemon+" has ended (exit status 3)", "out of order")
		})
	}
}

func TestWithoutRootALabSaysSo(t *testing.T) {
	command := child(t)
	if os.Geteuid() == 0 {
		const nobody = 65534
		command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	output, _ := command.CombinedOutput()
	wantText(t, string(output), "a lab needs root")
}
