package station

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"lightloom/internal/durable"
	"lightloom/internal/text"
)

const (
	tokenFileName  = "admin.token"
	minTokenLength = 16
)

// ReadToken reads a token from its file.
func ReadToken(path string) (string, error) {
	secret, err := text.ReadSecret(path)
	if err != nil {
		return "", err
	}
	token := strings.TrimSpace(string(secret))
	if len(token) < minTokenLength || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", fmt.Errorf("%s must hold one word of at least %d ASCII characters; delete it to get a new token",
			path, minTokenLength)
	}
	return token, nil
}

// ensureToken writes a new token unless the file has one. A crash leaves a whole file, or none.
func ensureToken(path string) (string, error) {
	token, err := ReadToken(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return token, err
	}
	token = rand.Text()
	return token, durable.WriteFile(path, []byte(token+"\n"))
}
