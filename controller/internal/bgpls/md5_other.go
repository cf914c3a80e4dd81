//go:build !linux

package bgpls

import (
	"fmt"
	"net/netip"
	"syscall"
)

func sign(_ syscall.RawConn, host netip.Addr, _ string) error {
	return fmt.Errorf("set the password for %v: TCP MD5 needs Linux", host)
}
