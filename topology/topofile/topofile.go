// Package topofile reads and writes networks in the field's file formats, which it tells apart by
// their content. docs/topologies.md describes the formats, and what is assumed where a file is silent.
package topofile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"lightloom/internal/text"
	"lightloom/topology"
	"lightloom/topology/internal/foreign"
)

const (
	maxFileSize = 8 << 20
	// pipePatience is how long a pipe may take to deliver a whole file.
	pipePatience = 30 * time.Second
)

var errTooLarge = fmt.Errorf("the file is too large; the limit is %d MiB", maxFileSize>>20)

// File is a network, and what was learnt while reading it.
type File struct {
	Network *topology.Network
	// Format is a name such as "yaml", "csv", "zoo-graphml" or "gnpy-json".
	Format string
	// Warnings say what was dropped or assumed. Each covers all the nodes or links that it concerns.
	Warnings []string
}

// Load reads the file at path. Its errors read "path:LINE: cause", or "path: cause" for the whole file.
func Load(path string) (*File, error) {
	data, err := readBounded(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return nil, text.Locate(path, err)
	}
	return Parse(path, data)
}

// Parse reads a file's content. The name appears in errors, and names a network that has no name.
func Parse(name string, data []byte) (*File, error) {
	base := filepath.Base(name)
	file, err := parse(strings.TrimSuffix(base, filepath.Ext(base)), data)
	if err != nil {
		return nil, text.Locate(name, err)
	}
	return file, nil
}

func parse(defaultName string, data []byte) (*File, error) {
	if len(data) > maxFileSize {
		return nil, errTooLarge
	}
	if err := foreign.ByMagic(data); err != nil {
		return nil, err
	}
	content, guessed, err := text.Decode(data)
	if err != nil {
		return nil, foreign.Error("binary data")
	}
	format, read, err := detect(content)
	if err != nil {
		return nil, err
	}
	d, err := read()
	if err != nil {
		return nil, err
	}
	if guessed {
		d.Warnf("the file is not UTF-8; read it as Windows-1252")
	}
	network, err := d.Finish(defaultName)
	if err != nil {
		return nil, err
	}
	return &File{Network: network, Format: format, Warnings: d.Warnings}, nil
}

// readBounded ends even on an endless device or a silent pipe. It reads one byte past the size limit.
func readBounded(path string) ([]byte, error) {
	// Without O_NONBLOCK, opening a pipe waits for a writer that may never come.
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("not a topology: it is a directory; name a file in it")
	case info.Size() > maxFileSize:
		return nil, errTooLarge
	}
	_ = file.SetReadDeadline(time.Now().Add(pipePatience)) // a regular file has no deadlines, and needs none
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, fmt.Errorf("the pipe did not end within %v", pipePatience)
	case len(data) == 0 && info.Mode()&fs.ModeNamedPipe != 0:
		return nil, errors.New("not a topology: it is a pipe that nothing writes to")
	}
	return data, err
}

// each converts every item.
func each[From, To any](items []From, convert func(From) To) []To {
	var converted []To
	for _, item := range items {
		converted = append(converted, convert(item))
	}
	return converted
}
