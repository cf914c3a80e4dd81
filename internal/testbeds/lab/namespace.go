//go:build linux

package lab

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"

	"github.com/vishvananda/netns"
)

// namespace is an anonymous network namespace, which lasts while this process holds it open.
type namespace struct{ handle netns.NsHandle }

func (l *Lab) newNamespace() (namespace, error) {
	var handle netns.NsHandle
	err := onOwnThread(func() (err error) {
		handle, err = netns.New()
		return err
	})
	if err != nil {
		return namespace{}, fmt.Errorf("making a network namespace: %w", err)
	}
	return l.adopt(handle)
}

// adopt holds a namespace until the lab closes. It turns IPv6 off for the interfaces to come, or
// the kernel would send solicitations from each of them.
func (l *Lab) adopt(handle netns.NsHandle) (namespace, error) {
	l.onClose(func() { _ = handle.Close() })
	n := namespace{handle}
	return n, n.do(func() error {
		err := os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0)
		if errors.Is(err, fs.ErrNotExist) { // The kernel has no IPv6.
			return nil
		}
		return err
	})
}

// path is where another process finds the namespace.
func (n namespace) path() string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), n.handle) }

// do calls a function in the namespace. The sockets and devices that it opens stay there.
func (n namespace) do(work func() error) error {
	return onOwnThread(func() error {
		if err := netns.Set(n.handle); err != nil {
			return err
		}
		return work()
	})
}

// onOwnThread calls a function that moves its thread to another namespace, and brings the thread back.
func onOwnThread(work func() error) error {
	result := make(chan error)
	go func() {
		runtime.LockOSThread()
		home, err := netns.Get()
		if err == nil {
			err = work()
			if netns.Set(home) == nil { // Otherwise the thread ends with this goroutine.
				runtime.UnlockOSThread()
			}
			_ = home.Close()
		}
		result <- err
	}()
	return <-result
}
