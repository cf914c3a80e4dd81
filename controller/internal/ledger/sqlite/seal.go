package sqlite

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
)

// Unseal is the statement that makes a backup a database like any other.
const Unseal = "PRAGMA user_version = 0"

// Seal marks a file as a backup, with a checksum in the place of the header that SQLite leaves to applications.
// SQLite's own checks would not notice a changed name or frequency.
func Seal(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	_, sum, err := checksums(file)
	if err == nil {
		_, err = file.WriteAt(binary.BigEndian.AppendUint32(nil, sum), userVersionAt)
	}
	return errors.Join(err, file.Close())
}

// checksums returns the one that a file has, which is zero if it has none, and the one that it should have.
func checksums(file io.Reader) (stored, computed uint32, _ error) {
	header, hash := make([]byte, headerBytes), crc32.NewIEEE()
	if _, err := io.ReadFull(file, header); err != nil {
		return 0, 0, err
	}
	stored = sealIn(header)
	binary.BigEndian.PutUint32(header[userVersionAt:], 0)
	_, _ = hash.Write(header) // A hash never fails.
	_, err := io.Copy(hash, file)
	return stored, hash.Sum32(), err
}

func sealIn(header []byte) uint32 { return binary.BigEndian.Uint32(header[userVersionAt:]) }

// CheckSeal says whether a backup has changed. A database that is no backup passes.
func CheckSeal(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	stored, computed, err := checksums(file)
	if err == nil && stored != 0 && stored != computed {
		return errors.New("it is corrupt, or was edited: its checksum is wrong")
	}
	return err
}

// IsSealed reports whether a file is a backup.
func IsSealed(path string) bool {
	header, _, _ := beginning(path, headerBytes) // What cannot be read is none.
	return len(header) == headerBytes && sealIn(header) != 0
}
