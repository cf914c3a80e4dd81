//go:build linux

package lab

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"strings"
	"unicode"
	"unsafe"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

const (
	hostInterface = "eth0"
	hostMTU       = 1500
)

func (l *Lab) addHosts() error {
	for _, host := range l.network.Hosts {
		if err := l.addHost(host); err != nil {
			return fmt.Errorf("host %s: %w", suggest.Quote(host.Name), err)
		}
	}
	return l.nameHosts()
}

// addHost joins a host to a bridge by a veth, or to an emulated switch by a tap.
func (l *Lab) addHost(host topology.Host) error {
	home, err := l.newNamespace()
	if err != nil {
		return err
	}
	if bridge, isReal := l.bridges[host.At.Node]; isReal {
		err = l.addVeth(bridge.portName(host.At.Port), home)
	} else {
		err = l.addTap(home, hostInterface, host.At)
	}
	if err != nil {
		return err
	}
	l.Hosts = append(l.Hosts, Host{
		Name: host.Name, IP: host.IP, MAC: host.MAC.String(),
		Switch: l.network.Nodes[host.At.Node].Name, Port: host.At.Port, Namespace: home.path(),
	})
	var gateway netip.Prefix
	if edge, found := l.network.EdgeOf(host.IP); found {
		gateway = l.network.Nodes[edge].Gateway
	}
	return home.do(func() error { return configure(host, gateway) })
}

func (l *Lab) addVeth(name string, host namespace) error {
	veth := netlink.NewVeth(netlink.NewLinkAttrs())
	veth.Name, veth.PeerName, veth.PeerNamespace = name, hostInterface, netlink.NsFd(host.handle)
	return l.inside.do(func() error {
		if err := netlink.LinkAdd(veth); err != nil {
			return fmt.Errorf("making the veth %s: %w", name, err)
		}
		return raise(name, bridgeMTU)
	})
}

// configure sets up the host whose namespace the thread is in. Unless it has a gateway, its one route puts
// every address on its link, so that hosts reach each other without a router, whatever their addresses.
func configure(host topology.Host, gateway netip.Prefix) error {
	if err := netlink.LinkSetUp(named("lo")); err != nil {
		return err
	}
	link, err := netlink.LinkByName(hostInterface)
	if err != nil {
		return err
	}
	if err := netlink.LinkSetHardwareAddr(link, host.MAC[:]); err != nil {
		return fmt.Errorf("setting the address %s: %w", host.MAC, err)
	}
	if err := stopChecksumOffload(hostInterface); err != nil {
		return fmt.Errorf("turning checksum offload off: %w", err)
	}
	address, everywhere := netlink.NewIPNet(host.IP.AsSlice()), &net.IPNet{IP: net.IPv4zero, Mask: net.CIDRMask(0, 32)}
	route := &netlink.Route{LinkIndex: link.Attrs().Index, Dst: everywhere, Scope: netlink.SCOPE_LINK}
	if gateway.IsValid() {
		address.Mask = net.CIDRMask(gateway.Bits(), 32)
		route.Gw, route.Scope = gateway.Addr().AsSlice(), netlink.SCOPE_UNIVERSE
	}
	if err := netlink.AddrAdd(link, &netlink.Addr{IPNet: address}); err != nil {
		return fmt.Errorf("setting the address %s: %w", host.IP, err)
	}
	if err := raise(hostInterface, hostMTU); err != nil {
		return err
	}
	return netlink.RouteAdd(route)
}

func named(name string) netlink.Link {
	return &netlink.Device{LinkAttrs: netlink.LinkAttrs{Name: name}}
}

// raise brings up an interface of the thread's namespace.
func raise(name string, mtu int) error {
	link := named(name)
	if err := netlink.LinkSetMTU(link, mtu); err != nil {
		return fmt.Errorf("setting the MTU of %s: %w", name, err)
	}
	return netlink.LinkSetUp(link)
}

// stopChecksumOffload is "ethtool -K NAME tx off". A veth leaves checksums to hardware, and Open
// vSwitch in userspace would forward the frames without them.
func stopChecksumOffload(name string) error {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(socket)
	type setting struct{ command, value uint32 }
	request := struct { // struct ifreq
		name [unix.IFNAMSIZ]byte
		data *setting
		_    [16]byte
	}{data: &setting{command: unix.ETHTOOL_STXCSUM, value: 0}}
	copy(request.name[:], name)
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(socket), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request)))
	if errno != 0 {
		return errno
	}
	return nil
}

// nameHosts puts the hosts in the lab's own /etc/hosts, ahead of the machine's entries.
func (l *Lab) nameHosts() error {
	machine, err := os.ReadFile(l.outside(hostsFile))
	if err != nil {
		return err
	}
	var lines []byte
	for _, host := range l.Hosts {
		if !strings.ContainsFunc(host.Name, func(r rune) bool { return r == '#' || unicode.IsSpace(r) }) {
			lines = fmt.Appendf(lines, "%s\t%s\n", host.IP, host.Name)
		}
	}
	return os.WriteFile(l.outside(hostsFile), append(lines, machine...), 0)
}
