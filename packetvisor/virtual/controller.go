package virtual

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
)

// Controller is the tenant's.
type Controller struct {
	// Address is HOST:PORT, or is empty if there is none yet.
	Address string `json:"address,omitempty"`
	// Certificate, in PEM, has the controller's own or its authority's. Without one there is no TLS.
	Certificate string `json:"certificate,omitempty"`
}

// ParseCertificates reads PEM that has at least one, and no key.
func ParseCertificates(text string) (certificates []*x509.Certificate, _ error) {
	rest := []byte(strings.TrimPrefix(text, "\ufeff"))
	for {
		var block *pem.Block
		if block, rest = pem.Decode(rest); block == nil {
			break
		} else if block.Type != "CERTIFICATE" {
			return nil, fmt.Errorf("it has a %s; give certificates alone, and keep keys secret", block.Type)
		}
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("certificate %d: %w", len(certificates)+1, err)
		}
		certificates = append(certificates, certificate)
	}
	if certificates == nil {
		return nil, errors.New("it holds no certificate; it should have a BEGIN CERTIFICATE line")
	}
	return certificates, nil
}

// TLS returns how a switch with some certificate dials the controller, or nil for plain TCP.
func (c Controller) TLS(identity tls.Certificate) (*tls.Config, error) {
	if c.Certificate == "" {
		return nil, nil //nolint:nilnil // That is a dialler's word for none.
	}
	trusted, err := ParseCertificates(c.Certificate)
	host, _, _ := net.SplitHostPort(c.Address)
	return &tls.Config{
		MinVersion: tls.VersionTLS12, DynamicRecordSizingDisabled: true,
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &identity, nil },
		InsecureSkipVerify:   true, //nolint:gosec // The usual check would turn away a certificate that names no host.
		VerifyConnection:     func(s tls.ConnectionState) error { return verify(s.PeerCertificates, trusted, host) },
	}, err
}

// verify wants the very certificate that was given, or one that it has signed. That must name the host if it names
// any: those that ovs-pki makes do not.
func verify(chain, trusted []*x509.Certificate, host string) error {
	if slices.ContainsFunc(trusted, chain[0].Equal) {
		return nil
	}
	options := x509.VerifyOptions{Roots: x509.NewCertPool(), Intermediates: x509.NewCertPool()}
	for _, certificate := range trusted {
		options.Roots.AddCert(certificate)
	}
	for _, certificate := range chain[1:] {
		options.Intermediates.AddCert(certificate)
	}
	if len(chain[0].DNSNames)+len(chain[0].IPAddresses) > 0 {
		options.DNSName = host
	}
	_, err := chain[0].Verify(options)
	return err
}
