package station

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"lightloom/internal/durable"
)

// agreedSuffix names the file with a hash of the token that was last agreed on. By it, a token that the operator has
// replaced is told from one that is out of date.
const agreedSuffix = ".agreed"

var errNoAgreement = errors.New("the administrator's token could not be shared")

// agreeOnToken makes the token's file and the database the same. The database wins, unless the file has been deleted or
// changed since they last were.
func (e *elected) agreeOnToken(ctx context.Context) (string, error) {
	own, err := ReadToken(e.TokenFile)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	last, err := os.ReadFile(e.TokenFile + agreedSuffix)
	replaced := err == nil && string(last) != hashOf(own)
	token, err := e.candidate.AgreeOnToken(ctx, cmp.Or(own, rand.Text()), replaced)
	if err != nil {
		return "", fmt.Errorf("%w: %w", errNoAgreement, err)
	}
	if token == own && string(last) == hashOf(token) {
		return token, nil
	}
	if own != "" && own != token {
		e.log.Warn("the administrator's token is replaced by the one in the database", "token_file", e.TokenFile)
	}
	// The token comes first: after a crash between the two, the process insists on what was agreed.
	if err := durable.WriteFile(e.TokenFile, []byte(token+"\n")); err != nil {
		return "", err
	}
	return token, durable.WriteFile(e.TokenFile+agreedSuffix, []byte(hashOf(token)))
}

func hashOf(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

// TokenOf returns the administrator's token of a data directory, or the empty text if it has none.
func TokenOf(dataDir string) (string, error) {
	token, err := ReadToken(filepath.Join(dataDir, tokenFileName))
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return token, err
}
