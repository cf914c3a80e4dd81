package bgpls

import (
	"cmp"
	"fmt"
	"net/netip"
	"syscall"

	"golang.org/x/sys/unix"
)

// sign has a socket sign and check all segments that it exchanges with a host. An empty password ends that.
func sign(socket syscall.RawConn, host netip.Addr, password string) error {
	var err error
	controlErr := socket.Control(func(fd uintptr) {
		var domain int
		if domain, err = unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_DOMAIN); err != nil {
			return
		}
		key := unix.TCPMD5Sig{Keylen: uint16(len(password))}
		copy(key.Key[:], password)
		key.Addr.Family = uint16(domain)
		if wide := host.As16(); domain == unix.AF_INET6 {
			copy(key.Addr.Data[6:], wide[:]) // After the port and the flow label.
		} else {
			copy(key.Addr.Data[2:], wide[12:])
		}
		err = unix.SetsockoptTCPMD5Sig(int(fd), unix.IPPROTO_TCP, unix.TCP_MD5SIG, &key)
	})
	if err := cmp.Or(controlErr, err); err != nil {
		return fmt.Errorf("set the password for %v, which needs a kernel with TCP MD5: %w", host, err)
	}
	return nil
}
