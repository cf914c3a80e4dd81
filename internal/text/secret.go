package text

import (
	"bytes"
	"crypto/tls"
	"errors"
	"slices"
	"strings"
	"unicode"
)

// ReadSecret reads a key, a token or a password, without what an editor or a shell adds: the line ending, a byte-order
// mark, and UTF-16. Bytes that are not such text are the secret as they stand. Its errors name the path.
func ReadSecret(path string) ([]byte, error) {
	data, err := ReadFile(path, "a secret")
	if err != nil {
		return nil, Locate(path, err)
	}
	isOdd := func(r rune) bool { return r == unicode.ReplacementChar || !unicode.IsGraphic(r) && !unicode.IsSpace(r) }
	isMarked := slices.ContainsFunc([]string{"\ufeff", "\xff\xfe", "\xfe\xff"}, func(mark string) bool {
		return bytes.HasPrefix(data, []byte(mark))
	})
	content, guessed, err := Decode(data)
	if isMarked && err == nil && !guessed && !strings.ContainsFunc(content, isOdd) {
		data = []byte(content)
	}
	return bytes.TrimRight(data, "\r\n"), nil
}

// ReadPEM reads certificates or a key, however an editor has encoded or indented them. Its errors name the path.
func ReadPEM(path string) ([]byte, error) {
	data, err := ReadFile(path, "a PEM file")
	if err != nil {
		return nil, Locate(path, err)
	}
	content, _, err := Decode(data)
	if err != nil {
		return nil, Locate(path, errors.New("it is binary data, perhaps DER or PKCS #12; convert it to PEM"))
	}
	var blocks []byte
	for line := range strings.Lines(content) {
		blocks = append(append(blocks, strings.TrimSpace(line)...), '\n')
	}
	return blocks, nil
}

// ReadKeyPair is [tls.LoadX509KeyPair] by way of [ReadPEM].
func ReadKeyPair(certificateFile, keyFile string) (tls.Certificate, error) {
	certificate, err := ReadPEM(certificateFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	key, err := ReadPEM(keyFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(certificate, key)
}
