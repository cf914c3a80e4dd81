//go:build linux

package lab

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"
)

const (
	// socketPrefix and a lab's id name the socket that gives out its map. It is abstract: no file outlives it.
	socketPrefix = "@lightloom-lab/"
	mapPatience  = 5 * time.Second
)

// announce lets other processes of root find the lab.
func (l *Lab) announce() error {
	l.Network = l.network.Name
	listener, err := net.ListenUnix("unix", socketOf(l.ID))
	if err != nil {
		return err
	}
	var serving sync.WaitGroup
	serving.Go(func() {
		for {
			conn, err := listener.AcceptUnix()
			if err != nil {
				return
			}
			if isRoot(conn) {
				_ = conn.SetDeadline(time.Now().Add(mapPatience))
				_ = json.NewEncoder(conn).Encode(l.Map) // It fails only when the other has gone.
			}
			_ = conn.Close()
		}
	})
	l.onClose(func() {
		_ = listener.Close()
		serving.Wait()
	})
	return nil
}

func socketOf(id int) *net.UnixAddr {
	return &net.UnixAddr{Net: "unix", Name: socketPrefix + strconv.Itoa(id)}
}

var errNotRoot = errors.New("entering a lab needs root")

// Find returns the map of the running lab that has the given id.
func Find(id int) (Map, error) {
	var m Map
	if os.Geteuid() != 0 {
		return m, errNotRoot
	}
	conn, err := net.DialUnix("unix", nil, socketOf(id))
	if err == nil {
		defer conn.Close()
	}
	// Anybody can take an abstract name, and root must not enter namespaces on another user's word.
	if err != nil || !isRoot(conn) {
		return m, fmt.Errorf("no lab %d is running", id)
	}
	_ = conn.SetDeadline(time.Now().Add(mapPatience))
	if err := json.NewDecoder(conn).Decode(&m); err != nil {
		return m, fmt.Errorf("lab %d does not answer: %w", id, err)
	}
	return m, nil
}

// Running returns the maps of all labs that are running, in the order of their ids.
func Running() ([]Map, error) {
	if os.Geteuid() != 0 {
		return nil, errNotRoot
	}
	proc, err := procfs.NewFS("/proc/thread-self")
	if err != nil {
		return nil, err
	}
	sockets, err := proc.NetUNIX()
	if err != nil {
		return nil, err
	}
	var ids []int
	for _, socket := range sockets.Rows {
		suffix, ours := strings.CutPrefix(socket.Path, socketPrefix)
		if id, err := strconv.Atoi(suffix); ours && err == nil {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	var labs []Map
	for _, id := range slices.Compact(ids) {
		if m, err := Find(id); err == nil {
			labs = append(labs, m)
		}
	}
	return labs, nil
}

func isRoot(conn *net.UnixConn) (root bool) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return false
	}
	err = raw.Control(func(fd uintptr) {
		peer, err := unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED)
		root = err == nil && peer.Uid == 0
	})
	return root && err == nil
}
