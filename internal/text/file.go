package text

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"
	"time"
)

const (
	// MaxFileSize is in bytes.
	MaxFileSize = 8 << 20
	// pipePatience is how long a pipe may take to deliver a whole file.
	pipePatience = 30 * time.Second
)

// ErrTooLarge refuses more than [MaxFileSize].
var ErrTooLarge = fmt.Errorf("the file is too large; the limit is %d MiB", MaxFileSize>>20)

// ReadFile ends even on an endless device or a silent pipe. wanted is what the file should be, as in "a
// topology". Its errors leave the path to [Locate].
func ReadFile(path, wanted string) (data []byte, err error) {
	defer func() {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
	}()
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
		return nil, fmt.Errorf("not %s: it is a directory; name a file in it", wanted)
	case info.Size() > MaxFileSize:
		return nil, ErrTooLarge
	}
	_ = file.SetReadDeadline(time.Now().Add(pipePatience)) // a regular file has no deadlines, and needs none
	data, err = io.ReadAll(io.LimitReader(file, MaxFileSize+1))
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, fmt.Errorf("the pipe did not end within %v", pipePatience)
	case len(data) > MaxFileSize:
		return nil, ErrTooLarge
	case len(data) == 0 && info.Mode()&fs.ModeNamedPipe != 0:
		return nil, fmt.Errorf("not %s: it is a pipe that nothing writes to", wanted)
	}
	return data, err
}

// Read is [ReadFile] and then [Decode], for a file that must be text.
func Read(path, wanted string) (string, error) {
	data, err := ReadFile(path, wanted)
	if err != nil {
		return "", err
	}
	content, _, err := Decode(data)
	if err != nil {
		return "", fmt.Errorf("not %s: it is binary data; save it as plain text, or a workbook as CSV", wanted)
	}
	return content, nil
}
