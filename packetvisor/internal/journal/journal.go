// Package journal keeps what slices have written to one switch in their own terms, which the switch's table no longer
// shows. It is a file of records that is appended to, and not synced: it outlasts the process, and what a crash of the
// machine takes from it is lost like the entries of a switch that reboots.
package journal

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"os"
	"time"

	"lightloom/openflow"
)

// Kind is a sort of thing that is kept.
type Kind uint8

// The kinds.
const (
	Flow Kind = iota
	Group
	Meter
	Port
)

// Key is what a later record has in common with the one that it replaces.
type Key struct {
	Kind  Kind
	Slice uint64
	// ID is a flow's serial number, or the number that the switch knows the thing by.
	ID uint32
}

// Record is the message that would make a thing, or says with a nil one that the thing is gone.
type Record struct {
	Key
	Made    time.Time
	Message openflow.Message
}

// A record is its length, a CRC-32 of the rest, the key, a time in microseconds, and a message.
const (
	prefixSize = 4 + 4
	fixedSize  = 1 + 8 + 4 + 8
	// slack is how many records may be outdated in a journal of any size.
	slack = 4096
	// spare is how much room is kept from one flush to the next. It holds the records of a full burst.
	spare = 128 << 10
)

// Journal is not safe for concurrent use.
type Journal struct {
	path    string
	version openflow.Version
	file    *os.File
	pending []byte
	records int
	// broken says that the file lacks something.
	broken bool
}

// Open returns the journal in a file, and what it has of a version of OpenFlow. It reads as far as the file is sound.
// [Journal.Rewrite] must come before anything is added.
func Open(path string, version openflow.Version) (*Journal, map[Key]Record, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	live := map[Key]Record{}
	for len(data) >= prefixSize {
		size := int(binary.BigEndian.Uint32(data))
		if size < fixedSize || size > len(data)-prefixSize ||
			crc32.ChecksumIEEE(data[prefixSize:][:size]) != binary.BigEndian.Uint32(data[4:]) {
			break
		}
		r := decode(data[prefixSize:][:size], version)
		if live[r.Key], data = r, data[prefixSize+size:]; r.Message == nil {
			delete(live, r.Key)
		}
	}
	return &Journal{path: path, version: version}, live, err
}

func decode(b []byte, version openflow.Version) Record {
	r := Record{
		Key:  Key{Kind(b[0]), binary.BigEndian.Uint64(b[1:]), binary.BigEndian.Uint32(b[9:])},
		Made: time.UnixMicro(int64(binary.BigEndian.Uint64(b[13:]))),
	}
	if message := b[fixedSize:]; len(message) > 0 && openflow.Version(message[0]) == version {
		r.Message, _ = openflow.Decode(message)
	}
	return r
}

// Add keeps a record for the next [Journal.Flush].
func (j *Journal) Add(r Record) {
	start := len(j.pending)
	b := binary.BigEndian.AppendUint64(j.pending, 0)
	b = binary.BigEndian.AppendUint64(append(b, byte(r.Kind)), r.Slice)
	b = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(b, r.ID), uint64(r.Made.UnixMicro()))
	if r.Message != nil {
		b, _ = openflow.Append(b, j.version, 0, r.Message) // It came in that version.
	}
	binary.BigEndian.PutUint32(b[start:], uint32(len(b)-start-prefixSize))
	binary.BigEndian.PutUint32(b[start+4:], crc32.ChecksumIEEE(b[start+prefixSize:]))
	j.pending, j.records = b, j.records+1
}

// Flush writes what has been added. After an error, nothing more is written before [Journal.Rewrite].
func (j *Journal) Flush() (err error) {
	if len(j.pending) == 0 {
		return nil
	}
	if j.file == nil && !j.broken {
		j.file, err = os.OpenFile(j.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	}
	if err == nil && !j.broken {
		_, err = j.file.Write(j.pending)
	}
	if j.pending, j.broken = j.pending[:0], j.broken || err != nil; cap(j.pending) > spare {
		j.pending = nil
	}
	return err
}

// IsDue reports whether a journal of which so many records count should be rewritten.
func (j *Journal) IsDue(live int) bool { return j.broken || j.records > 2*live+slack }

// Rewrite replaces the file with one of just the records that list adds.
func (j *Journal) Rewrite(list func(add func(Record))) error {
	_ = j.Close() // What it has is about to be replaced.
	j.records = 0
	list(j.Add)
	draft := j.path + ".new"
	err := os.WriteFile(draft, j.pending, 0o600)
	if err == nil {
		err = os.Rename(draft, j.path)
	}
	j.pending, j.broken = nil, err != nil
	return err
}

// Remove deletes the file. [Journal.Rewrite] must come before anything more is added.
func (j *Journal) Remove() error {
	_ = j.Close() // What it has is about to go.
	if j.records, j.broken = 0, false; Exists(j.path) {
		return os.Remove(j.path)
	}
	return nil
}

// Exists reports whether there is a journal at a path.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// Close flushes, and lets go of the file.
func (j *Journal) Close() error {
	err := j.Flush()
	if j.file != nil {
		err, j.file = errors.Join(err, j.file.Close()), nil
	}
	return err
}
