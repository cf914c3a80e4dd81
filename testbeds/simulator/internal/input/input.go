// Package input reads the text files that a simulation is given.
package input

import (
	"errors"

	"lightloom/internal/text"
)

// Read returns a file's text. Its errors leave the path to [text.Locate].
func Read(path string) (string, error) {
	data, err := text.ReadFile(path, "a text file")
	if err != nil {
		return "", err
	}
	content, _, err := text.Decode(data)
	if err != nil {
		return "", errors.New("this is binary data, not text; save a workbook as CSV")
	}
	return content, nil
}
