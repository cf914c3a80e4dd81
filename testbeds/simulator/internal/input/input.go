// Package input reads the text files that a simulation is given.
package input

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"lightloom/internal/text"
)

// MaxSize limits a file, in bytes.
const MaxSize = 8 << 20

// Read returns a file's text. Its errors leave the path to [text.Locate].
func Read(path string) (string, error) {
	data, err := readSome(path)
	if pathErr, is := errors.AsType[*fs.PathError](err); is {
		return "", pathErr.Err
	}
	if len(data) > MaxSize {
		return "", fmt.Errorf("the file is too large; the limit is %d MiB", MaxSize>>20)
	}
	content, _, err := text.Decode(data)
	if err != nil {
		return "", errors.New("this is binary data, not text; save a workbook as CSV")
	}
	return content, nil
}

func readSome(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, MaxSize+1))
}
