package sqlite

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// remote has the file systems that reach over a network, by their numbers in statfs(2).
var remote = map[uint32]string{
	unix.NFS_SUPER_MAGIC: "NFS", unix.SMB_SUPER_MAGIC: "SMB", unix.SMB2_SUPER_MAGIC: "SMB", unix.CIFS_SUPER_MAGIC: "CIFS",
	unix.AFS_SUPER_MAGIC: "AFS", unix.AFS_FS_MAGIC: "AFS", unix.CEPH_SUPER_MAGIC: "CephFS",
}

// CheckPlace says why no database should be kept in a folder. The log needs memory that all its users share, and locks
// and syncs that can be trusted, and a network gives none of them.
func CheckPlace(dir string) error {
	var place unix.Statfs_t
	if err := unix.Statfs(dir, &place); err != nil {
		return err
	}
	return checkFileSystem(uint32(place.Type))
}

func checkFileSystem(kind uint32) error {
	if name, is := remote[kind]; is {
		return fmt.Errorf("it would be on %s, and SQLite is not safe over a network; "+
			"give --data a folder on a local disk, or use --database", name)
	}
	return nil
}
