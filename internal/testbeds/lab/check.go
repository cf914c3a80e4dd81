//go:build linux

package lab

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// lastPort is the highest number that Open vSwitch gives a port, in any version of OpenFlow.
const lastPort topology.PortNumber = 0xfeff

// programs are those that a lab runs, with the Debian package of each.
var programs = [][2]string{
	{"ovs-vswitchd", "openvswitch-switch"}, {"ovsdb-server", "openvswitch-switch"},
	{"ovs-vsctl", "openvswitch-switch"}, {"ovsdb-tool", "openvswitch-switch"}, {"ovs-ofctl", "openvswitch-switch"},
	{"ovs-appctl", "openvswitch-switch"}, {"nsenter", "util-linux"}, {"mount", "mount"},
}

// check finds, before anything is made, what would keep the lab from being built.
func check(network *topology.Network, options Options) error {
	if _, known := protocols[options.OpenFlow]; !known && options.OpenFlow != "" {
		return fmt.Errorf("a bridge speaks OpenFlow 1.0 or 1.3, not %s", suggest.Quote(string(options.OpenFlow)))
	}
	if err := checkNetwork(network); err != nil {
		return err
	}
	if os.Geteuid() != 0 {
		return errors.New("a lab needs root, to make network namespaces; 'lightloom demo' runs without")
	}
	for _, program := range programs {
		if _, err := exec.LookPath(program[0]); err != nil {
			return fmt.Errorf("a lab needs %s, which is not on the PATH; Debian has it in %s", program[0], program[1])
		}
	}
	if _, err := os.Stat(tunDevice); err != nil {
		return fmt.Errorf("a lab needs the kernel's tap devices: %w", err)
	}
	return nil
}

func checkNetwork(network *topology.Network) error {
	const instead = "'lightloom emulate' runs any network"
	if !slices.ContainsFunc(network.Nodes, func(n topology.Node) bool { return n.Kind == topology.PacketSwitch }) {
		return fmt.Errorf("the network has no packet switches to build as bridges; %s", instead)
	}
	if len(network.Hosts) == 0 {
		return fmt.Errorf("the network has no hosts to send traffic; %s", instead)
	}
	for i := range network.Nodes {
		node := &network.Nodes[i]
		if node.Kind != topology.PacketSwitch {
			continue
		}
		for _, port := range portsOf(network, topology.NodeIndex(i)) {
			if port > lastPort {
				return fmt.Errorf("node %s has a port %d, and those of Open vSwitch end at %d",
					suggest.Quote(node.Name), port, lastPort)
			}
		}
	}
	return nil
}

// portsOf lists a packet switch's ports towards links and hosts.
func portsOf(network *topology.Network, node topology.NodeIndex) (ports []topology.PortNumber) {
	for _, cable := range network.Nodes[node].Cables {
		ports = append(ports, cable.Port)
	}
	for _, host := range network.Hosts {
		if host.At.Node == node {
			ports = append(ports, host.At.Port)
		}
	}
	return ports
}
