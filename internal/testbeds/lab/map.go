//go:build linux

package lab

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"slices"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// Map says what a running lab holds. It is all that a process needs to run commands there.
type Map struct {
	// ID tells the labs of a machine apart. It is the id of the process that holds the lab's files.
	ID       int
	Network  string
	Hosts    []Host
	Switches []Switch
}

// Host is a network namespace with one interface, eth0.
type Host struct {
	Name   string
	IP     netip.Addr
	MAC    string
	Switch string
	Port   topology.PortNumber
	// Namespace is a path that "nsenter --net=" takes.
	Namespace string
}

// Switch is a packet switch, and the bridge that stands for it.
type Switch struct {
	Name, Bridge string
	Datapath     topology.DatapathID
	OpenFlow     topology.OpenFlowVersion
}

// Command returns a command that runs in a host or, given a packet switch, beside the bridges. It runs
// in the caller's present directory, and knows the hosts by name. The process is the program's own, so
// signals and the exit status pass unchanged. An unknown name is the command's Err.
func (m *Map) Command(ctx context.Context, place string, args ...string) *exec.Cmd {
	var known []string
	for _, host := range m.Hosts {
		if known = append(known, host.Name); host.Name == place {
			return m.enter(ctx, host.Namespace, inPresentDirectory(args))
		}
	}
	if known = append(known, m.switchNames()...); slices.Contains(known, place) {
		return m.inBridges(ctx, inPresentDirectory(args)...)
	}
	return unknown("host or packet switch", place, known)
}

// Ofctl returns the command "ovs-ofctl VERB BRIDGE ARGS", in the version of a packet switch's bridge.
func (m *Map) Ofctl(ctx context.Context, name, verb string, args ...string) *exec.Cmd {
	for _, s := range m.Switches {
		if s.Name == name {
			ofctl := append([]string{"ovs-ofctl", "-O", protocols[s.OpenFlow], verb, s.Bridge}, args...)
			return m.inBridges(ctx, inPresentDirectory(ofctl)...)
		}
	}
	return unknown("packet switch", name, m.switchNames())
}

func (m *Map) switchNames() (names []string) {
	for _, s := range m.Switches {
		names = append(names, s.Name)
	}
	return names
}

func unknown(kind, name string, known []string) *exec.Cmd {
	return &exec.Cmd{Err: fmt.Errorf("the lab has no %s %s%s", kind, suggest.Quote(name), suggest.Hint(name, known))}
}

// inPresentDirectory makes up for the change to / that comes with entering a mount namespace.
func inPresentDirectory(args []string) []string {
	directory, err := os.Getwd()
	if err != nil {
		return args
	}
	return append([]string{"env", "-C", directory, "--"}, args...)
}

func (m *Map) inBridges(ctx context.Context, args ...string) *exec.Cmd {
	return m.enter(ctx, fmt.Sprintf("/proc/%d/ns/net", m.ID), args)
}

// enter overrides the caller's settings for Open vSwitch, which could lead its tools to another.
func (m *Map) enter(ctx context.Context, namespace string, args []string) *exec.Cmd {
	nsenter := []string{fmt.Sprintf("--mount=/proc/%d/ns/mnt", m.ID), "--net=" + namespace, "--"}
	command := exec.CommandContext(ctx, "nsenter", append(nsenter, args...)...)
	command.Env = append(os.Environ(), "OVS_SYSLOG_METHOD=null",
		"OVS_RUNDIR="+runDirectory, "OVS_DBDIR="+runDirectory, "OVS_LOGDIR="+runDirectory, "OVS_SYSCONFDIR="+runDirectory)
	return command
}
