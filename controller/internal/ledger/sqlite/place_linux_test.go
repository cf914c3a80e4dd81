package sqlite

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestANetworkFileSystemIsRefusedByName(t *testing.T) {
	must(t, CheckPlace(t.TempDir()), checkFileSystem(unix.EXT4_SUPER_MAGIC))
	for kind, name := range map[uint32]string{0x6969: "on NFS", 0xff534d42: "on CIFS"} {
		if err := checkFileSystem(kind); !strings.Contains(fmt.Sprint(err), name) {
			t.Errorf("%#x: %v", kind, err)
		}
	}
}
