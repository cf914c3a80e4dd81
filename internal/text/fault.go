// Package text turns a file's bytes into text, and ties faults to the lines of that text.
// It knows nothing of what the text says.
package text

import (
	"errors"
	"fmt"
)

// Fault is an error on one line of a file. Lines count from 1.
type Fault struct {
	Line int
	Err  error
}

func (f *Fault) Error() string { return f.Err.Error() }
func (f *Fault) Unwrap() error { return f.Err }

// Faultf returns a [Fault].
func Faultf(line int, format string, args ...any) error {
	return &Fault{Line: line, Err: fmt.Errorf(format, args...)}
}

// Locate makes an error read "path:LINE: cause", or "path: cause" if it is no [Fault].
func Locate(path string, err error) error {
	if fault, ok := errors.AsType[*Fault](err); ok {
		return fmt.Errorf("%s:%d: %w", path, fault.Line, err)
	}
	return fmt.Errorf("%s: %w", path, err)
}
