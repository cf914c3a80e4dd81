//go:build linux

package lab

import (
	"cmp"
	"fmt"
	"os"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"lightloom/topology"
)

const (
	tunDevice = "/dev/net/tun"
	// bridgeMTU leaves room for tags on a host's largest frame.
	bridgeMTU = 1600
	// largestFrame is what a tap can yield, whatever a user makes its MTU.
	largestFrame = 1 << 16
)

// tap is an interface whose wire is this process: it joins a real port to the emulated links. The
// kernel queues 1,000 frames for it and drops the rest, and removes it when its file is closed.
type tap struct {
	name string
	home namespace
	file *os.File
}

// addTap makes the interface that stands for a port, and leaves it down.
func (l *Lab) addTap(home namespace, name string, end topology.End) error {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI)
	return home.do(func() error {
		fd, err := unix.Open(tunDevice, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
		if err != nil {
			return fmt.Errorf("opening %s: %w", tunDevice, err)
		}
		if err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); err != nil {
			_ = unix.Close(fd)
			return fmt.Errorf("making the tap %s: %w", name, err)
		}
		file := os.NewFile(uintptr(fd), name)
		l.onClose(func() { _ = file.Close() })
		l.taps[end] = &tap{name: name, home: home, file: file}
		return nil
	})
}

// carry passes on the frames that leave the interface, until stop is called.
func (t *tap) carry(send func(frame []byte)) (stop func()) {
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		buffer := make([]byte, largestFrame)
		for {
			n, err := t.file.Read(buffer)
			if err != nil {
				return
			}
			send(buffer[:n])
		}
	}()
	return func() {
		_ = t.file.Close()
		<-ended
	}
}

// deliver makes a frame arrive at the interface. One that is down loses it.
func (t *tap) deliver(frame []byte) { _, _ = t.file.Write(frame) }

func (t *tap) setCarrier(on bool) error {
	raw, err := t.file.SyscallConn()
	if err != nil {
		return err
	}
	carrier := 0
	if on {
		carrier = 1
	}
	var refusal error
	err = raw.Control(func(fd uintptr) { refusal = unix.IoctlSetPointerInt(int(fd), unix.TUNSETCARRIER, carrier) })
	if err != nil || refusal != nil {
		return cmp.Or(err, refusal)
	}
	// The kernel announces changes of carrier only once a second, unless it is asked about the interface.
	return t.home.do(func() error {
		_, err := netlink.LinkByName(t.name)
		return err
	})
}
