//go:build linux

package lab

import (
	"bufio"
	"errors"
	"fmt"
	"os/exec"
	"syscall"

	"github.com/vishvananda/netns"
)

// Paths in the lab's own /run, which hides the machine's, and with it any other Open vSwitch.
const (
	runDirectory = "/run/openvswitch"
	hostsFile    = "/run/hosts"
)

// keeperScript sets up the lab's files, and waits for the end of its input, which comes however the
// lab ends. Then it kills what users left running in the lab's mount namespace, since that would keep
// a host alive. Later rounds catch what was forked during the first.
const keeperScript = `
set -e
mount -n -t tmpfs -o mode=755,size=64m lightloom /run
mkdir ` + runDirectory + `
touch ` + hostsFile + `
if [ -f /etc/hosts ]; then
	cat /etc/hosts >` + hostsFile + `
	mount -n --bind ` + hostsFile + ` /etc/hosts
fi
set +e
trap '' HUP INT TERM PIPE
echo ready
read -r nothing
cd /proc || exit
for round in 1 2 3; do
	for pid in [0-9]*; do
		if [ "$pid" != $$ ] && [ "$pid/ns/mnt" -ef $$/ns/mnt ]; then kill -KILL "$pid"; fi
	done
done
`

// startKeeper starts the process that holds the lab's mount namespace and the bridges' network namespace.
func (l *Lab) startKeeper() error {
	command := exec.Command("sh", "-c", keeperScript, "lightloom-lab")
	command.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Unshareflags: syscall.CLONE_NEWNS | syscall.CLONE_NEWNET}
	input, err := command.StdinPipe()
	if err != nil {
		return err
	}
	output, err := command.StdoutPipe()
	if err != nil {
		return err
	}
	started, err := l.start("the keeper of the namespaces", command)
	if errors.Is(err, syscall.EPERM) {
		return fmt.Errorf("root may not make namespaces here; a container needs CAP_SYS_ADMIN and CAP_NET_ADMIN: %w", err)
	}
	if err != nil {
		return err
	}
	l.onClose(func() { started.stop(input.Close) })
	if !bufio.NewScanner(output).Scan() {
		return <-l.failed
	}
	l.ID = command.Process.Pid

	handle, err := netns.GetFromPid(l.ID)
	if err != nil {
		return err
	}
	l.inside, err = l.adopt(handle)
	return err
}

// outside returns the path at which this process reaches one of the lab's files.
func (l *Lab) outside(path string) string { return fmt.Sprintf("/proc/%d/root%s", l.ID, path) }
