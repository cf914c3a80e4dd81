package sqlite

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/mattn/go-sqlite3"
)

// The layout of SQLite's files: https://www.sqlite.org/fileformat.html.
const (
	magic       = "SQLite format 3\x00"
	headerBytes = 100
	// The offsets in the header.
	pageSizeAt, pageCountAt, userVersionAt = 16, 28, 60

	logSuffix, indexSuffix = "-wal", "-shm"
	logMagic               = "\x37\x7f\x06"
	logHeaderBytes         = 32
)

// Check is how hard SQLite looks for damage. Both read every page.
type Check string

// Thorough also compares each index with its table.
const (
	Quick    Check = "quick_check"
	Thorough Check = "integrity_check"
)

// Examine says why a file is no sound database, or else what vet says of its content.
//
// A file without a log is read without locks, and looks damaged if another program, such as SQLite's shell, commits to
// it meanwhile. So a fault must show twice: by then that program is done, or has a log and is waited for.
func Examine(ctx context.Context, path string, how Check, vet func(context.Context, *sql.DB) error) error {
	if examine(ctx, path, how, vet) == nil {
		return nil
	}
	return examine(ctx, path, how, vet)
}

func examine(ctx context.Context, path string, how Check, vet func(context.Context, *sql.DB) error) error {
	db, err := OpenUnchanged(path)
	if err != nil {
		return err
	}
	defer db.Close()
	var finding string
	err = db.QueryRowContext(ctx, "PRAGMA "+string(how)+"(1)").Scan(&finding)
	switch refusal, _ := errors.AsType[sqlite3.Error](err); {
	case refusal.Code == sqlite3.ErrCorrupt || refusal.Code == sqlite3.ErrNotADB:
		return fmt.Errorf("it is corrupt: %w", err)
	case err != nil:
		return err
	case finding != "ok":
		return fmt.Errorf("it is corrupt: %s", strings.TrimPrefix(finding, "*** in database main ***\n"))
	}
	return vet(ctx, db)
}

// OpenUnchanged opens a database for reading, and changes neither the file nor its log, as [Open] would: SQLite deletes
// a log that it finds no use for, and moves a good one into the database.
func OpenUnchanged(path string) (*sql.DB, error) {
	path = Resolve(path)
	logged, err := examineLog(path + logSuffix)
	if err != nil {
		return nil, err
	}
	if err := examineHeader(path, logged); err != nil {
		return nil, err
	}
	if _, err := os.Stat(path + logSuffix); err != nil { // Then no file is made beside it either.
		return open(path, "mode=ro&immutable=1")
	}
	return open(path, "mode=ro")
}

// beginning returns the first bytes of a file, and its size.
func beginning(path string, most int64) ([]byte, int64, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, 0, err
	case info.IsDir():
		return nil, 0, fmt.Errorf("%s is a directory", filepath.Base(path))
	case !info.Mode().IsRegular():
		return nil, 0, fmt.Errorf("%s is not a regular file", filepath.Base(path))
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, 0, err
	}
	defer file.Close()
	header, err := io.ReadAll(io.LimitReader(file, most))
	return header, info.Size(), err
}

// examineLog reports whether there is a log that may hold commits. A power cut can leave one of zeros.
func examineLog(path string) (logged bool, _ error) {
	header, size, err := beginning(path, logHeaderBytes)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil || size <= logHeaderBytes:
		return false, err
	case !bytes.HasPrefix(header, []byte(logMagic)) && len(bytes.Trim(header, "\x00")) > 0:
		return false, fmt.Errorf("it is corrupt: %s, which has its latest commits, is no SQLite log", filepath.Base(path))
	default:
		return true, nil
	}
}

func examineHeader(path string, logged bool) error {
	header, size, err := beginning(path, headerBytes)
	switch {
	case logged && (errors.Is(err, fs.ErrNotExist) || err == nil && size == 0):
		return fmt.Errorf("it is missing or empty, though %s has commits to it", filepath.Base(path)+logSuffix)
	case err != nil:
		return err
	case size == 0:
		return errors.New("it is empty")
	case !strings.HasPrefix(magic, string(header[:min(len(header), len(magic))])):
		return errors.New("it is not a database of SQLite")
	case size < headerBytes:
		return fmt.Errorf("it is truncated to %d bytes", size)
	case logged && sealIn(header) != 0: // SQLite cannot tell whose a log is, and would mix the two.
		return fmt.Errorf("it is a backup, and %s beside it is the log of another ledger; move the backup away from that",
			filepath.Base(path)+logSuffix)
	}
	pageSize := int64(binary.BigEndian.Uint16(header[pageSizeAt:]))
	// With a log, a checkpoint may have been cut short, and the log then has the pages that are missing.
	if whole := pageSize * int64(binary.BigEndian.Uint32(header[pageCountAt:])); size < whole && !logged {
		return fmt.Errorf("it is truncated to %d bytes of %d", size, whole)
	}
	return nil
}
