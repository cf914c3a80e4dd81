package station

import (
	"fmt"
	"syscall"
)

// spareFiles is the room for the ledger, the listeners and the API's clients.
const spareFiles = 128

// CheckFileLimit refuses to start what would run out of file descriptors. Its devices would take them
// all, and the API would never answer.
func CheckFileLimit(sockets int) error {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		return err
	}
	if needed := uint64(sockets + spareFiles); needed > limit.Cur {
		return fmt.Errorf("this network needs %d open files, and the limit is %d; raise it with 'ulimit -n'",
			needed, limit.Cur)
	}
	return nil
}
