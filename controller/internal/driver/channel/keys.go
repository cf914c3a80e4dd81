package channel

import (
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"fmt"
	"hash"
)

const protocol = "lightloom-channel/1"

// pact is a secret, and the two islands that share it.
type pact struct{ own, other, secret string }

// derive returns a key for one purpose and one direction, so that nothing can be reflected to its sender.
func (p pact) derive(purpose, from, to string) []byte {
	// It fails only for a length that SHA-256 cannot give.
	key, _ := hkdf.Key(sha256.New, []byte(p.secret), []byte(protocol), purpose+named(from)+named(to), sha256.Size)
	return key
}

// named puts a name's length before it.
func named(name string) string { return string([]byte{byte(len(name))}) + name }

func (p pact) frameKeys() (sending, receiving hash.Hash) {
	return hmac.New(sha256.New, p.derive("frames", p.own, p.other)),
		hmac.New(sha256.New, p.derive("frames", p.other, p.own))
}

// tlsConfig serves both ends of a connection. Go's TLS takes no shared key, so each island's signing key is derived
// from the secret, and the other accepts that key alone.
func (p pact) tlsConfig() (*tls.Config, error) {
	own := ed25519.NewKeyFromSeed(p.derive("streams", p.own, p.other))
	expected := ed25519.NewKeyFromSeed(p.derive("streams", p.other, p.own)).Public().(ed25519.PublicKey)
	certificate, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, own.Public(), own)
	if err != nil {
		return nil, fmt.Errorf("making a certificate: %w", err)
	}
	return &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: own}},
		MinVersion:   tls.VersionTLS13, NextProtos: []string{protocol}, ServerName: "lightloom",
		ClientAuth: tls.RequireAnyClientCert, SessionTicketsDisabled: true,
		InsecureSkipVerify: true, // There is no chain to verify. VerifyConnection does the checking.
		VerifyConnection: func(state tls.ConnectionState) error {
			if len(state.PeerCertificates) == 0 || !expected.Equal(state.PeerCertificates[0].PublicKey) {
				return fmt.Errorf("the other end lacks the secret of island %q", p.other)
			}
			return nil
		},
	}, nil
}

func randomNumber() uint64 {
	var b [8]byte
	rand.Read(b[:])
	return binary.BigEndian.Uint64(b[:])
}
