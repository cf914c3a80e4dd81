package verb

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"lightloom/internal/text"
)

const maxFileSize = 4 << 20

// ReadFile reads the text that a flag names. It takes - for the command's input.
func ReadFile(command *cobra.Command, path string) (string, error) {
	input := command.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return "", err
		}
		defer file.Close()
		input = file
	}
	data, err := io.ReadAll(io.LimitReader(input, maxFileSize+1))
	if err != nil {
		return "", err
	}
	content, _, err := text.Decode(data)
	if err != nil || content == "" || len(data) > maxFileSize {
		return "", fmt.Errorf("%s is empty, binary or larger than %d MiB; is this the right file?", path, maxFileSize>>20)
	}
	return content, nil
}
