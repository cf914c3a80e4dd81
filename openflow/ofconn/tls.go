package ofconn

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"

	"lightloom/internal/text"
)

// TLSFiles names the PEM files of one side of a connection.
type TLSFiles struct {
	Certificate string // this side's, followed by any intermediates
	Key         string // the certificate's private key
	CA          string // the authorities, one of which must have signed the peer's certificate
}

// ServerTLS returns the configuration for [tls.NewListener]. With a CA file, every client must show
// a certificate that it vouches for. Without one, traffic is encrypted but anyone may connect.
func ServerTLS(files TLSFiles) (*tls.Config, error) {
	if files.Certificate == "" && files.Key == "" {
		return nil, errors.New("a TLS server needs a certificate file and a key file")
	}
	config, authorities, err := files.load()
	if authorities != nil {
		config.ClientAuth, config.ClientCAs = tls.RequireAndVerifyClientCert, authorities
	}
	return config, err
}

// ClientTLS returns the configuration for a [tls.Dialer]. Without a CA file, the system's
// authorities are trusted. Without a certificate and a key, the client shows none.
func ClientTLS(files TLSFiles) (*tls.Config, error) {
	config, authorities, err := files.load()
	if authorities != nil {
		config.RootCAs = authorities
	}
	return config, err
}

func (f TLSFiles) load() (*tls.Config, *x509.CertPool, error) {
	identity, err := f.identity()
	if err != nil {
		return nil, nil, err
	}
	authorities, err := f.authorities()
	if err != nil {
		return nil, nil, err
	}
	return &tls.Config{
		MinVersion:                  tls.VersionTLS12,
		Certificates:                identity,
		DynamicRecordSizingDisabled: true, // or a batch would leave in many small writes
	}, authorities, nil
}

func (f TLSFiles) identity() ([]tls.Certificate, error) {
	switch {
	case f.Certificate == "" && f.Key == "":
		return nil, nil
	case f.Key == "":
		return nil, fmt.Errorf("the TLS certificate %s needs a key file", f.Certificate)
	case f.Certificate == "":
		return nil, fmt.Errorf("the TLS key %s needs a certificate file", f.Key)
	}
	pair, err := text.ReadKeyPair(f.Certificate, f.Key)
	if err != nil {
		return nil, fmt.Errorf("cannot load the TLS certificate %s with the key %s: %w", f.Certificate, f.Key, err)
	}
	return []tls.Certificate{pair}, nil
}

func (f TLSFiles) authorities() (*x509.CertPool, error) {
	if f.CA == "" {
		return nil, nil
	}
	blocks, err := text.ReadPEM(f.CA)
	if err != nil {
		return nil, fmt.Errorf("cannot read the TLS CA file: %w", err)
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(blocks) {
		return nil, fmt.Errorf("the TLS CA file %s holds no certificate; it should have a BEGIN CERTIFICATE line", f.CA)
	}
	return pool, nil
}
