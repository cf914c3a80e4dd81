package ledger

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/mattn/go-sqlite3"
)

// ErrNewer says that a sound ledger has a format that is yet to come.
var ErrNewer = errors.New("run a newer one")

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

// check is how hard SQLite looks for damage. Both read every page.
type check string

const (
	quick check = "quick_check"
	// thorough also compares each index with its table.
	thorough check = "integrity_check"
)

// examine says why a file is no ledger that can be opened. It changes neither the file nor its log, as opening it
// would: SQLite deletes a log that it finds no use for, and moves a good one into the database.
func examine(ctx context.Context, path string, how check) error {
	path = followLinks(path)
	logged, err := examineLog(path + logSuffix)
	if err != nil {
		return err
	}
	if err := examineHeader(path, logged); err != nil {
		return err
	}
	db, err := openUnchanged(path)
	if err != nil {
		return err
	}
	defer db.Close()
	err = examineContent(ctx, db, how)
	if refusal, is := errors.AsType[sqlite3.Error](err); is &&
		(refusal.Code == sqlite3.ErrCorrupt || refusal.Code == sqlite3.ErrNotADB) {
		return fmt.Errorf("it is corrupt: %w", err)
	}
	return err
}

// followLinks returns the path beside which SQLite keeps a database's log.
func followLinks(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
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
	}
	pageSize := int64(binary.BigEndian.Uint16(header[pageSizeAt:]))
	// With a log, a checkpoint may have been cut short, and the log then has the pages that are missing.
	if whole := pageSize * int64(binary.BigEndian.Uint32(header[pageCountAt:])); size < whole && !logged {
		return fmt.Errorf("it is truncated to %d bytes of %d", size, whole)
	}
	return nil
}

// openUnchanged opens a database for reading. Unless it has a log, no file is made beside it either.
func openUnchanged(path string) (*sql.DB, error) {
	if _, err := os.Stat(path + logSuffix); err != nil {
		return openFile(path, "mode=ro&immutable=1")
	}
	return openFile(path, "mode=ro")
}

func openFile(path, options string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	address := url.URL{Scheme: "file", Path: path, RawQuery: options + "&_busy_timeout=5000&_mutex=no"}
	return sql.Open("sqlite3", address.String())
}

func examineContent(ctx context.Context, db *sql.DB, how check) error {
	var isLedger bool
	err := db.QueryRowContext(ctx, `SELECT count(*) = 3 FROM sqlite_schema
		WHERE type = 'table' AND name IN ('goose_db_version', 'services', 'claims')`).Scan(&isLedger)
	if err != nil {
		return err
	} else if !isLedger {
		return errors.New("it is a database of SQLite, but not a ledger")
	}
	var finding string
	if err := db.QueryRowContext(ctx, "PRAGMA "+string(how)+"(1)").Scan(&finding); err != nil {
		return err
	} else if finding != "ok" {
		return fmt.Errorf("it is corrupt: %s", strings.TrimPrefix(finding, "*** in database main ***\n"))
	}
	var stored int64
	err = db.QueryRowContext(ctx, `SELECT coalesce(max(version_id), 0) FROM goose_db_version`).Scan(&stored)
	if err != nil {
		return err
	}
	return checkFormat(stored)
}
