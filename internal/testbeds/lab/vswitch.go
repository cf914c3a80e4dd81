//go:build linux

package lab

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"os/exec"
	"strings"
	"syscall"
	"time"
)

const (
	database       = runDirectory + "/conf.db"
	databaseSocket = runDirectory + "/db.sock"
	// vswitchPatience bounds the start of Open vSwitch, with all its bridges.
	vswitchPatience = 2 * time.Minute
)

// startVswitch runs the lab's own Open vSwitch, and returns when it has made all bridges.
func (l *Lab) startVswitch(ctx context.Context) error {
	ctx, cancel := context.WithTimeoutCause(ctx, vswitchPatience,
		fmt.Errorf("no answer from Open vSwitch in %v", vswitchPatience))
	defer cancel()
	if err := run(l.inBridges(ctx, "ovsdb-tool", "create", database)); err != nil {
		return err
	}
	if err := l.startDaemon("ovsdb-server", database, "--remote=punix:"+databaseSocket); err != nil {
		return err
	}
	if err := l.awaitSocket(ctx, databaseSocket); err != nil {
		return err
	}
	// One thread of each kind is enough for a datapath that has one. By default, a bridge is blind
	// to all that follows a second VLAN tag, even once it has popped the first.
	args := []string{"ovs-vsctl", "--no-wait", "init", "--", "set", "open_vswitch", ".",
		"other_config:n-handler-threads=1", "other_config:n-revalidator-threads=1", "other_config:vlan-limit=2"}
	for _, bridge := range l.bridges {
		args = append(args, bridge.description()...)
	}
	if err := run(l.inBridges(ctx, args...)); err != nil {
		return err
	}
	if err := l.startDaemon("ovs-vswitchd", "--disable-system"); err != nil {
		return err
	}
	return l.awaitBridges(ctx)
}

func (l *Lab) startDaemon(args ...string) error {
	command := l.inBridges(context.Background(), append(args, "--pidfile", "-vconsole:info")...)
	command.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGKILL}
	daemon, err := l.start(args[0], command)
	if err != nil {
		return err
	}
	l.onClose(func() { daemon.stop(command.Process.Kill) })
	return nil
}

// awaitSocket polls, since ovs-vsctl would wait a second between its tries.
func (l *Lab) awaitSocket(ctx context.Context, path string) error {
	for tick := time.Tick(2 * time.Millisecond); ; {
		if conn, err := net.Dial("unix", l.outside(path)); err == nil {
			return conn.Close()
		}
		select {
		case <-tick:
		case err := <-l.failed:
			return err
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// awaitBridges waits until the daemon has acted on its database, and fails if it refused a port.
func (l *Lab) awaitBridges(ctx context.Context) error {
	acted := make(chan error, 1)
	go func() { // Any change makes ovs-vsctl wait for the daemon.
		acted <- run(l.inBridges(ctx, "ovs-vsctl", "set", "open_vswitch", ".", "external_ids:made-by=lightloom"))
	}()
	select {
	case err := <-l.failed:
		return err
	case err := <-acted:
		if err != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
	}
	find := l.inBridges(ctx, "ovs-vsctl", "--bare", "--columns=name,error", "find", "interface", "ofport<1")
	refused, err := find.Output()
	if err == nil && len(refused) > 0 {
		return fmt.Errorf("a port was refused by Open vSwitch: %s", oneLine(refused))
	}
	return err
}

// run runs a command whose output matters only if it fails.
func run(command *exec.Cmd) error {
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%s (%w)", oneLine(output), err)
	}
	return nil
}

func oneLine(output []byte) string { return strings.Join(strings.Fields(string(output)), " ") }
