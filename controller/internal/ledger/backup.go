package ledger

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
)

// Backup returns a copy of the ledger as it is after all the commits so far, in a file that has no name and goes
// when it is closed. The writer goes on meanwhile. The copy is made in the directory for temporary files, so
// that it can be had when the ledger's own disk is full. It is a SQLite ledger, wherever this one is.
func (l *Ledger) Backup(ctx context.Context) (*os.File, error) {
	select {
	case l.copying <- struct{}{}:
		defer func() { <-l.copying }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	dir, err := os.MkdirTemp("", "lightloom-backup-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, FileName)
	l.Flush()
	if l.shared != nil {
		err = l.export(ctx, path)
	} else {
		_, err = l.db.ExecContext(ctx, `VACUUM INTO ?`, path)
	}
	if err != nil {
		return nil, fmt.Errorf("copying the ledger into %s: %w", os.TempDir(), err)
	}
	if err := seal(path); err != nil {
		return nil, err
	}
	return os.Open(path)
}

// seal puts a checksum in the place of the header that SQLite leaves to applications. SQLite's own checks would
// not notice a changed name or frequency.
func seal(path string) error {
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
	stored = binary.BigEndian.Uint32(header[userVersionAt:])
	binary.BigEndian.PutUint32(header[userVersionAt:], 0)
	_, _ = hash.Write(header) // A hash never fails.
	_, err := io.Copy(hash, file)
	return stored, hash.Sum32(), err
}

// CheckBackup says why a file cannot be restored. A ledger that was not in use when it was copied passes too.
func CheckBackup(ctx context.Context, path string) error {
	verdict := examine(ctx, path, thorough)
	if verdict != nil && !errors.Is(verdict, ErrNewer) {
		return verdict
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	switch stored, computed, err := checksums(file); {
	case err != nil:
		return err
	case stored != 0 && stored != computed:
		return errors.New("it is corrupt, or was edited: its checksum is wrong")
	default:
		return verdict
	}
}
